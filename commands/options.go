package commands

import (
	"context"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Option changes how a command or a batch is run.
type Option func(*options)

// Actor records who asked, on each of the command's events.
func Actor(name string) Option { return func(o *options) { o.actor = name } }

// IdempotencyKey gives an id to a batch, or to a command whose own id field is
// empty. An empty key is no key.
func IdempotencyKey(key string) Option { return func(o *options) { o.key = key } }

// DryRun, when on, decides and replies as usual but stores nothing.
func DryRun(on bool) Option { return func(o *options) { o.dryRun = on } }

// RequireID, when on, refuses a command that can move money or shares and has no id: neither its
// own, nor an [IdempotencyKey], nor that of its batch. An id derived from its inputs does not count,
// since it changes at midnight. A dry run needs none.
func RequireID(on bool) Option { return func(o *options) { o.requireID = on } }

// Saw makes a command or a batch fail with a conflict unless the log holds a head that the caller
// has read. A cursor alone passes if a failover lost its events and others took their positions.
// A repeat still gets its first reply. Nil checks nothing.
func Saw(head *eventstore.Head) Option { return func(o *options) { o.seen = head } }

type options struct {
	seen      *eventstore.Head
	requireID bool
	actor     string
	key       string
	dryRun    bool
}

func gather(opts []Option) options {
	var o options
	for _, opt := range opts {
		opt(&o)
	}
	return o
}

func (o options) validate() error {
	if err := domain.CheckText("the actor", o.actor); err != nil {
		return err
	}
	return checkOptionalID("the idempotency key", o.key)
}

func (o options) decide(ctx context.Context, ledger *eventstore.Ledger, decision func(*eventstore.Unit) error) error {
	if ownDecisions.Inside() {
		return errRunInDecision
	}
	if o.dryRun {
		return ledger.DryRun(ctx, decision)
	}
	return ledger.Decide(ctx, decision)
}

func checkSeen(u *eventstore.Unit, seen *eventstore.Head) error {
	if seen == nil {
		return nil
	}
	return u.Saw(*seen)
}

func checkOptionalID(field, id string) error {
	if id == "" {
		return nil
	}
	return domain.CheckID(field, id)
}
