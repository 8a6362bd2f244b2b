package commands

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/eventstore"
)

// Command is a request to change a ledger, whose result is an R. This package's
// types implement it, and [Own] makes one of a type of yours.
type Command[R any] interface {
	// name is the command's name in batches and in its events' metadata.
	name() string
	// validate refuses what is wrong whatever the ledger holds.
	validate() error
	// decide projects what it needs, then refuses or emits. It may run more than
	// once, so it has no other effect.
	decide(u *eventstore.Unit) (R, error)
}

// defaulter is a command with defaults that never change. They are filled in
// before it is compared with an earlier one, so that spelling a default out
// does not make another request of it. Today's date is not such a default.
type defaulter[R any] interface {
	withDefaults(ledger eventstore.LedgerInfo) Command[R]
}

// commuter is a command that has a narrower boundary for explicit transactions,
// where every read is a possible conflict.
type commuter[R any] interface {
	decideInTx(u *eventstore.Unit) (R, error)
}

// Reply is the answer to a command.
type Reply[R any] struct {
	// EntryID is the UUID that all the command's events carry.
	EntryID string
	// Cursor is the position of its last event. It is 0 while that event is not
	// stored: in a dry run, and in a transaction that is still open.
	Cursor int64
	// Replayed is set if the command had run before, and this is its first reply.
	Replayed bool
	Result   R
}

// Run decides a command on the ledger's current state and commits its events.
func Run[R any](ctx context.Context, ledger *eventstore.Ledger, cmd Command[R], opts ...Option) (Reply[R], error) {
	o := gather(opts)
	c, err := prepare(cmd, o)
	if err != nil {
		return Reply[R]{}, err
	}
	var done execution[R]
	err = o.decide(ctx, ledger, func(u *eventstore.Unit) (err error) {
		done, err = c.execute(u)
		return err
	})
	if err != nil {
		return Reply[R]{}, err
	}
	return done.reply()
}

// In runs a command in an explicit transaction, where it sees the commands
// before it. A refusal leaves the transaction open, and as it was.
func In[R any](tx *eventstore.Tx, cmd Command[R], opts ...Option) (Reply[R], error) {
	c, err := prepare(cmd, gather(opts))
	if err != nil {
		return Reply[R]{}, err
	}
	c.inTx = true
	var reply Reply[R]
	err = tx.Do(func(u *eventstore.Unit) (err error) {
		reply, err = c.within(u)
		return err
	})
	if err != nil {
		return Reply[R]{}, err
	}
	return reply, nil
}

// Decide runs a command inside a decision of the caller's, so that it commits
// together with the caller's own events, or can be tested with eventtest.
func Decide[R any](u *eventstore.Unit, cmd Command[R], opts ...Option) (Reply[R], error) {
	c, err := prepare(cmd, gather(opts))
	if err != nil {
		return Reply[R]{}, err
	}
	return c.within(u)
}

// execution is one run of a call. Its outcome gets a cursor only at the commit,
// so the reply is made from it as late as possible.
type execution[R any] struct {
	outcome *eventstore.Outcome
	result  R // unset in a replay
}

func (e execution[R]) reply() (Reply[R], error) {
	reply := Reply[R]{EntryID: e.outcome.EntryID, Cursor: e.outcome.Cursor, Replayed: e.outcome.Replayed, Result: e.result}
	if reply.Replayed {
		if err := json.Unmarshal(e.outcome.Reply, &reply.Result); err != nil {
			// Not wrapped: a number that cannot be read back is no fault of this request.
			return Reply[R]{}, errors.New("read the first reply of entry " + reply.EntryID + ": " + err.Error())
		}
	}
	return reply, nil
}

// within runs the call in a unit of work that someone else will commit.
func (c call[R]) within(u *eventstore.Unit) (Reply[R], error) {
	if c.dryRun {
		defer u.RollbackTo(u.Savepoint())
	}
	done, err := c.execute(u)
	if err != nil {
		return Reply[R]{}, err
	}
	return done.reply()
}

func encodeResult[R any](result *R) ([]byte, error) {
	data, err := json.Marshal(result)
	if err != nil {
		return nil, fmt.Errorf("encode a command's result: %w", err)
	}
	return data, nil
}
