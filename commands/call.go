package commands

import (
	"cmp"
	"errors"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/permit"
)

// call is a checked command with its id and inputs worked out. That is done
// once, before the decision, which may run again under the ledger's lock.
type call[R any] struct {
	cmd     Command[R]
	entry   eventstore.Entry
	derived bool // the id is still to be derived
	seen    *eventstore.Head
	dryRun  bool
	inTx    bool
	own     bool // it is a user's, made by Own
}

func prepare[R any](cmd Command[R], o options) (call[R], error) {
	if err := o.validate(); err != nil {
		return call[R]{}, err
	}
	user, isOwn := cmd.(own[R])
	if user.mistake != nil {
		return call[R]{}, user.mistake
	}
	id, err := identity.IDOf(inputsOf(cmd))
	if err != nil {
		return call[R]{}, err
	}
	inputs, err := identity.Fingerprint(inputsOf(cmd))
	if err != nil {
		return call[R]{}, err
	}
	if err := cmp.Or(cmd.validate(), checkIDGiven(cmd, id, o)); err != nil {
		return call[R]{}, err
	}
	if id.Field != "" && id.Value == "" && o.key != "" {
		cmd = withID(cmd, o.key) // so that its events record the caller's id
	}
	entry := eventstore.Entry{Command: cmd.name(), Key: cmp.Or(id.Value, o.key), Inputs: inputs, Actor: o.actor}
	if !isOwn {
		entry.Permit = permit.ReservedTypes
	}
	return call[R]{cmd: cmd, entry: entry, derived: id.Derivable && entry.Key == "", seen: o.seen, dryRun: o.dryRun, own: isOwn}, nil
}

// resolve adds what only the unit of work knows: the ledger's defaults, and a derived id.
func (c call[R]) resolve(u *eventstore.Unit) (_ call[R], err error) {
	cmd, hasDefaults := c.cmd.(defaulter[R])
	if hasDefaults {
		c.cmd = cmd.withDefaults(u.Ledger())
	}
	if c.derived {
		c.entry.Key, c.entry.Inputs, err = deriveID(u, c.cmd.name(), c.cmd.(derivable))
	} else if hasDefaults {
		c.entry.Inputs, err = identity.Fingerprint(c.cmd)
	}
	return c, err
}

func (c call[R]) execute(u *eventstore.Unit) (execution[R], error) {
	var done execution[R]
	c, err := c.resolve(u)
	if err != nil {
		return done, err
	}
	done.outcome, err = u.Once(c.entry, func() (_ jsontext.Value, err error) {
		if err := checkSeen(u, c.seen); err != nil {
			return nil, err
		}
		if narrow, ok := c.cmd.(commuter[R]); ok && c.inTx {
			done.result, err = narrow.decideInTx(u)
		} else {
			done.result, err = c.cmd.decide(u)
		}
		if err != nil {
			return nil, err
		}
		return encodeResult(&done.result)
	})
	return done, explainReuse(err, c.entry)
}

// explainReuse makes a refusal of the store's ErrIDReused.
func explainReuse(err error, entry eventstore.Entry) error {
	if !errors.Is(err, eventstore.ErrIDReused) || domain.CodeOf(err) != "" {
		return err
	}
	return reusedError{domain.Refuse(domain.CodeIDReused,
		"the id %q belongs to an earlier %s with other inputs; send the same inputs, or use a new id", entry.Key, entry.Command)}
}

// reusedError is a refusal that errors.Is also knows as eventstore.ErrIDReused.
type reusedError struct{ error }

func (e reusedError) Unwrap() []error { return []error{e.error, eventstore.ErrIDReused} }

// checkCursor fails with a conflict if a stored event after the cursor matches
// the query, which should name our own event types only: a user's event with
// the same tag changes nothing that a command names. No cursor passes.
func checkCursor(u *eventstore.Unit, cursor *int64, query eventstore.Query) error {
	if cursor == nil {
		return nil
	}
	if *cursor < 0 {
		return domain.Refuse(domain.CodeInvalid, "cursor must be zero or more, not %d", *cursor)
	}
	return u.Unchanged(query, *cursor)
}
