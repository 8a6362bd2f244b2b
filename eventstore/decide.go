package eventstore

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/commit"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/internal/requestid"
)

// logSlowAfter is how long a decision may take, its wait for the commit included, before it is logged.
const logSlowAfter = time.Second

// Decide runs a decision and stores its events, on the condition that nothing it read has changed.
//
// decision first runs on the calling goroutine with no lock held. If what it read has changed by the
// time of its commit, it runs again, so it never fails with a conflict of its own, however busy its
// boundary is. A quick decision runs again while other writes wait. One that takes over 10 ms runs again
// with no lock held, and only the writes that would change what it read wait for it.
//
// decision must not start a write of its own, as with commands.Run. When it runs again, that write would
// wait for it, and so gets [ErrNestedTx].
//
// An error from decision is a refusal: nothing is stored, and it is returned once it is known to rest on
// a state that the ledger had during the call. A run in which a read failed does not count, whatever
// decision makes of the failure.
//
// If ctx ends while the write is waiting, nothing is stored. Once its commit has begun, Decide waits
// for the result, but past a deadline only for [Options.LockTimeout] and a second: then it returns [ErrUnavailable].
func (l *Ledger) Decide(ctx context.Context, decision func(*Unit) error) error {
	_, err := l.decide(ctx, decision)
	return err
}

// decide returns the position of the last event that it stored.
func (l *Ledger) decide(ctx context.Context, decision func(*Unit) error) (position int64, err error) {
	if inTx(ctx) {
		return 0, ErrNestedTx
	}
	cached, err := l.cached(ctx)
	if err != nil {
		return 0, err
	}
	var u *Unit // of the latest run
	began := time.Now()
	after, err := l.store.pipeline.Writer(cached).Decide(ctx, func(reader *cache.Reader) commit.Proposal {
		u = &Unit{reader: reader, now: l.store.Now()}
		if refusal := eventlog.Safely(func() error { return u.run(decision) }); refusal != nil {
			return commit.Proposal{Reads: reader.Reads(), Refusal: refusal}
		}
		return commit.Proposal{Reads: reader.Reads(), Events: u.pending.Events, Statements: u.statementsToRun()}
	})
	l.logIfSlow(ctx, u, began)
	if conflict, ok := errors.AsType[*ConflictError](err); ok && !u.reader.Reads().Empty() {
		conflict.Cursor = after
	}
	if err != nil {
		return 0, err
	}
	u.committed(after)
	return after + int64(u.pending.Len()), nil
}

// DryRun runs a decision once and stores nothing. It sees the ledger at one position, which includes every
// write acknowledged before the call. It takes no lock, so it holds up nobody, however long it takes.
func (l *Ledger) DryRun(ctx context.Context, decision func(*Unit) error) error {
	if inTx(ctx) {
		return ErrNestedTx
	}
	cached, err := l.cached(ctx)
	if err != nil {
		return err
	}
	reader, err := cached.FixedReader(ctx)
	if err != nil {
		return err
	}
	u := &Unit{reader: reader, now: l.store.Now()}
	defer l.logIfSlow(ctx, u, time.Now())
	refusal := eventlog.Safely(func() error { return u.run(decision) })
	return cmp.Or(reader.Close(), ctx.Err(), refusal)
}

func (l *Ledger) logIfSlow(ctx context.Context, u *Unit, began time.Time) {
	took := time.Since(began)
	if took <= logSlowAfter {
		return
	}
	attributes := []any{"ledger", l.id, "command", u.command, "took", took.Round(time.Millisecond)}
	if id := requestid.From(ctx); id != "" {
		attributes = append(attributes, "request_id", id)
	}
	l.store.log.WarnContext(ctx, "slow command", attributes...)
}

// Append adds events, all or none, and returns the position of the last.
func (l *Ledger) Append(ctx context.Context, events ...Event) (int64, error) {
	return l.appendIf(ctx, nil, events)
}

// AppendIf is [Ledger.Append] unless an event after condition.After matches condition.Query, in
// which case it returns a [ConflictError].
func (l *Ledger) AppendIf(ctx context.Context, condition Condition, events ...Event) (int64, error) {
	return l.appendIf(ctx, &condition, events)
}

func (l *Ledger) appendIf(ctx context.Context, condition *Condition, events []Event) (int64, error) {
	if len(events) == 0 {
		return 0, errorf(ErrInvalid, "an append needs at least one event")
	}
	return l.decide(ctx, func(u *Unit) error {
		if err := u.Append(events...); err != nil || condition == nil {
			return err
		}
		return u.require(*condition)
	})
}
