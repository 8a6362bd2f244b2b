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

// sendAheadEvents is how many admitted events are worth a statement of their own, if the database is idle.
const sendAheadEvents = 100

// group is the requests of one commit.
type group struct {
	requests []*request
	open     bool // to those that come while it waits for another process
	began    time.Time
	stats    CommitStats

	answered    bool
	leftWaiting int // requests in the queue when it was

	// Of the latest attempt.
	cancel context.CancelFunc
	turn
	unit *Unit
	err  error // why it was not sent
}

// send makes an attempt to commit a group, and does not wait for the result. before, unless nil, is
// a group whose commit is under way: g is admitted as if that had succeeded, and cannot commit unless it has.
func (b *book) send(g, before *group) {
	timeout := groupTimeout + b.store.options.LockTimeout + time.Duration(pendingEvents(g.requests))*groupTimeoutPerEvent
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	g.began, g.cancel, g.turn = cmp.Or(g.began, time.Now()), cancel, turn{}
	g.err = safely(func() error { return b.commitGroup(ctx, g, before) })
	if g.err != nil && g.lock != nil {
		g.lock.release(ctx)
	}
}

// commitGroup is the write path: take the ledger's turn, admit each request in order, commit.
func (b *book) commitGroup(ctx context.Context, g, before *group) error {
	began := time.Now()
	err := b.takeTurn(ctx, g, before)
	if g.stats.LockWait = time.Since(began); err != nil {
		return err
	}
	lock, u := g.lock, b.newUnit(ctx, g.lock)
	g.unit, u.locked, u.looked = u, true, g.looked
	u.pending.events = make([]Event, 0, pendingEvents(g.requests))
	if before != nil {
		u.before = before.unit.pending
	}

	appended := 0
	for i, r := range g.requests {
		r.err = u.admit(r, &g.stats)
		lock.number(u.pending.events[u.own:], g.start+int64(u.own))
		u.own = u.pending.len()
		r.position = g.start + int64(u.own)
		if u.own-appended >= sendAheadEvents && i+1 < len(g.requests) && lock.idle() {
			if err := cmp.Or(lock.append(ctx, u.pending.events[appended:]), lock.sendAhead(ctx)); err != nil {
				return err
			}
			appended = u.own
		}
	}
	if err := lock.append(ctx, u.pending.events[appended:]); err != nil {
		return err
	}
	lock.queueHeadCheck()
	g.queueAssumedEntries()
	b.queueSnapshots(lock)
	return lock.sendCommit(ctx)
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
	// Should the group be tried again, the caller holds the results of this run, not the first.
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
		if u.before.len() == 0 {
			decided.reads[i].After = max(read.After, through)
		}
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
func (u *Unit) position() int64 { return u.head() + int64(u.own) }
