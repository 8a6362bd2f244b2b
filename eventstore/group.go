package eventstore

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// A group that has not committed in this time is given up, so that a dead network cannot hold a
// ledger's writer for ever.
const (
	groupTimeout         = time.Minute
	groupTimeoutPerEvent = time.Millisecond
)

// sendAheadEvents is how many admitted events are worth sending while the rest of a group is admitted.
const sendAheadEvents = 100

// group is the requests of one commit.
type group struct {
	requests []*request
	open     bool // to those that come while it waits for another process
}

// settle commits a group and answers its requests. No answer, not even a refusal, is given before
// the events that it may have seen are durable.
func (b *book) settle(g *group) {
	stats := CommitStats{Ledger: b.info.ID}
	began := time.Now()
	var publish func()
	stats.Err = safely(func() (err error) {
		if publish, err = b.commitGroup(g, &stats); errors.Is(err, errNotAsAssumed) {
			publish, err = b.commitGroup(g, &stats)
		}
		return err
	})
	stats.Writes, stats.Duration = len(g.requests), time.Since(began)
	// What follows a commit is kept apart from it: no fault here may pass for the commit's, and have it tried again.
	if err := safely(func() error { b.afterGroup(publish, stats); return nil }); err != nil {
		b.store.log.Error("failure after a commit", "ledger", b.info.ID, "error", err)
	}

	if half := len(g.requests) / 2; stats.Err != nil && half > 0 && !errors.Is(stats.Err, ErrUnavailable) {
		// The database or a projection refused somebody's data, and nothing was stored. Halving
		// the group finds whose, and lets the neighbours through.
		b.settle(&group{requests: g.requests[:half]})
		b.settle(&group{requests: g.requests[half:]})
		return
	}
	for _, r := range g.requests {
		if stats.Err != nil {
			r.err = stats.Err
		}
		close(r.done)
	}
}

func (b *book) afterGroup(publish func(), stats CommitStats) {
	if publish != nil {
		publish()
	}
	if onCommit := b.store.options.OnCommit; onCommit != nil {
		onCommit(stats)
	}
}

// commitGroup is the write path: lock the head, catch up, admit each request in order, commit.
// If it succeeds, publish gives the outcomes their cursors and the book its events.
func (b *book) commitGroup(g *group, stats *CommitStats) (publish func(), err error) {
	timeout := groupTimeout + b.store.options.LockTimeout + time.Duration(pendingEvents(g.requests))*groupTimeoutPerEvent
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()

	began := time.Now()
	lock, looked, err := b.takeTurn(ctx, g)
	stats.LockWait = time.Since(began)
	if err != nil {
		return nil, err
	}
	defer lock.release(ctx)

	u := b.newUnit(ctx, lock)
	u.locked, u.looked, u.pending.events = true, looked, make([]Event, 0, pendingEvents(g.requests))
	start, appended := lock.head.Position, 0
	for i, r := range g.requests {
		r.err = u.admit(r, stats)
		lock.number(u.pending.events[u.own:], start+int64(u.own))
		u.own = u.pending.len()
		r.position = start + int64(u.own)
		if u.own-appended >= sendAheadEvents && i+1 < len(g.requests) {
			if err := cmp.Or(lock.append(ctx, u.pending.events[appended:]), lock.sendAhead(ctx)); err != nil {
				return nil, err
			}
			appended = u.own
		}
	}

	if err := lock.append(ctx, u.pending.events[appended:]); err != nil {
		return nil, err
	}
	b.queueSnapshots(lock)
	if err := lock.commit(ctx); err != nil {
		return nil, err
	}
	stats.Events = u.pending.len()
	b.streak.extend(lock)
	return func() {
		for _, p := range u.outcomes {
			p.outcome.Cursor = lock.head.Position - int64(u.pending.len()-1-p.index)
		}
		b.advance(u.epoch, u.pending.events, lock.head)
	}, nil
}

// admit adds a request's events to the group's unit u, or returns why not.
func (u *Unit) admit(r *request, stats *CommitStats) error {
	holds, err := u.upholds(r.unit)
	switch {
	case err != nil:
		return err
	case holds:
		if r.verdict == nil && !r.dry {
			u.adopt(r.unit)
		}
		if conflict, ok := errors.AsType[*ConflictError](r.verdict); ok {
			conflict.Cursor = u.position()
		}
		return r.verdict
	case r.decision == nil:
		return errTxConflict(u.position())
	}

	stats.Redone++
	start := u.Savepoint()
	u.now, u.reads = u.book.store.Now(), u.reads[:0]
	err = safely(func() error { return r.decision(u) })
	if err != nil || r.dry {
		u.RollbackTo(start)
	}
	// Should the group fail and be halved, the caller holds the results of this run, not the first.
	r.unit.unsure = true
	return err
}

// upholds reports whether everything that decided rests on is still true, as u sees the ledger.
func (u *Unit) upholds(decided *Unit) (bool, error) {
	if decided.unsure || decided.epoch != u.epoch {
		return false, nil
	}
	for id, last := range decided.looked {
		if _, pending := u.closedAt[id]; last == nil && (pending || u.looked[id] != nil) {
			return false, nil
		}
	}
	for i, read := range decided.reads {
		changed, through, err := u.changed(read)
		if changed || err != nil {
			return false, err
		}
		decided.reads[i].After = max(read.After, through)
	}
	return true, nil
}

func (u *Unit) adopt(decided *Unit) {
	for _, p := range decided.outcomes {
		u.outcomes = append(u.outcomes, pendingOutcome{p.outcome, u.own + p.index})
	}
	for _, e := range decided.pending.events {
		u.push(e)
	}
}

// position is where the ledger will stand once the requests admitted so far are committed.
func (u *Unit) position() int64 { return u.book.head().Position + int64(u.own) }
