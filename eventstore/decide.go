package eventstore

import (
	"context"
	"time"
)

// Decide runs a decision and stores its events, on the condition that nothing it read has changed.
//
// decision first runs on the calling goroutine with no lock held. If what it read has moved by the
// time its turn comes, it runs again while other writes wait. So it never fails with a conflict
// of its own, however busy its boundary is. An error from decision is a refusal: nothing is stored,
// and it is returned once it is known to rest on the current head.
//
// If ctx ends while the write is waiting, nothing is stored. Once its commit has begun, Decide waits
// for the result.
func (l *Ledger) Decide(ctx context.Context, decision func(*Unit) error) error {
	return l.decide(ctx, &request{decision: decision})
}

// DryRun is [Ledger.Decide] that stores nothing.
func (l *Ledger) DryRun(ctx context.Context, decision func(*Unit) error) error {
	return l.decide(ctx, &request{decision: decision, dry: true})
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
	r := &request{decision: func(u *Unit) error {
		if err := u.Append(events...); err != nil || condition == nil {
			return err
		}
		return u.require(*condition)
	}}
	if err := l.decide(ctx, r); err != nil {
		return 0, err
	}
	return r.position, nil
}

func (l *Ledger) decide(ctx context.Context, r *request) error {
	if inTx(ctx) {
		return ErrNestedTx
	}
	b, err := l.book(ctx)
	if err != nil {
		return err
	}
	u := b.newUnit(ctx, l.store.pool)
	u.hopeful = true
	defer u.borrowRoom().giveBack(u)
	r.unit, r.verdict = u, safely(func() error { return r.decision(u) })
	if r.verdict != nil && len(u.reads) == 0 && len(u.looked) == 0 && !u.unsure {
		return r.verdict // it rests on nothing stored
	}
	return b.submit(ctx, r)
}

// Simulate runs a decision on a ledger that holds only the given events, with no database, and
// returns what it emits. Events with no time of their own were recorded at now. Consecutive events
// with one entry id are an entry; to test repeats, give events that Simulate returned.
func Simulate(now time.Time, given []Event, decision func(*Unit) error) ([]Event, error) {
	s := newStore(Options{Clock: func() time.Time { return now }})
	b := s.newBook(LedgerInfo{ID: DefaultLedger, Name: DefaultLedger}, Head{})
	b.known.Position = int64(len(given))
	u := b.newUnit(context.Background(), nil)
	u.looked = map[string]*Event{}

	var stored segment
	entryEvents := map[string]int{}
	for i, e := range given {
		e.Position, e.decoded = int64(i+1), new(decodeMemo)
		if e.RecordedAt.IsZero() {
			e.RecordedAt = u.now
		}
		if id := e.Metadata.EntryID; id != "" {
			e.decodeClosing()
			if entryEvents[id]++; e.closing == nil {
				e.closing = &closing{Events: entryEvents[id]}
			}
			u.looked[id] = &e
		}
		stored.push(e)
	}
	b.tail.segments = []*segment{&stored}
	if err := decision(u); err != nil {
		return nil, err
	}
	return u.pending.events, nil
}
