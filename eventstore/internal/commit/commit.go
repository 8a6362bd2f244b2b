package commit

import (
	"context"
	"errors"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// How a group of writes is committed.
//
// Each caller has already decided, with no lock held, on what this process had cached. Its request carries
// the events or the refusal, and what it read. The ledger's one goroutine takes the requests that are
// waiting as a group, and commits them in one transaction, in four steps. Each returns the next one's input.
//
//  1. hold gets the ledger, in one of two ways. Locked: it begins the transaction, waits for the head row,
//     looks the group's ids up, and brings the cache up to that head. Optimistic: if the latest commits met
//     no other process and no repeated id, it sends nothing. It assumes that the ledger is as the last
//     commit left it and that the ids are new, and leaves the database to check both in step 3.
//
//  2. admit goes through the requests in order. If what one read still holds, counting the events admitted
//     before it, its events get the next positions. If not, it is decided again on the spot. Only quick work
//     may run here: a decision that is slow goes back to its caller (see decideSlow), and a write that would
//     spoil a slow decision's second run goes back into the queue.
//
//  3. store sends the events, their projections' rows and COMMIT in one round trip, or in three if decisions
//     have statements of their own. It commits even if there are no events.
//     A refusal or a repeat rests on the head that it saw, and only a commit waits until that
//     head is on disk and on the synchronous standby.
//
//  4. publish adds the events to the cache. Only then are the callers answered.
//
// When a step fails, nobody has been answered, and none of the group's events is in the cache. An answer
// from step 2 counts for nothing then, not even a refusal. What follows depends on the error:
//
//   - ErrUnavailable: the database was silent, busy or gone, or the wait for its standby was cancelled, which
//     leaves the commit on the primary but not safe (see durable.Confirm). The group may or may not be stored,
//     so it is never tried again. Every caller gets the error, and may repeat its command under the same id.
//     The next group takes the lock, and so learns what happened.
//   - Any other error means that the transaction was rolled back. If the attempt was optimistic, a wrong guess
//     may have been the cause, so the group is tried once more, locked. Its callers never hear of that.
//   - If a locked attempt had an inline projection to catch up first, that may have been the cause. The
//     projection is caught up or stopped apart from the group, which is tried again (see eventlog.BacklogError).
//   - Otherwise the database, a projection or a decision's own statement refuses somebody's write. The group's
//     halves are committed apart, and theirs in turn, until the write at fault is alone and gets the error.
//
// Each new attempt judges every request afresh, so a write that rested on one that failed is decided again.

const (
	// groupRerunTime is how long a group may spend on deciding again. Stale requests past that wait for the next.
	groupRerunTime = 2 * SlowAfter
	// An attempt is given up after this time, so that a dead network cannot hold a ledger's writer for ever.
	attemptTimeout         = time.Minute
	attemptTimeoutPerEvent = time.Millisecond
	// backlogTimeout is how long a group waits for inline projections to catch up. The next goes on from there.
	backlogTimeout = 15 * time.Second
)

// errPostponed is never an answer: the request goes back into the queue.
var errPostponed = errors.New("postponed")

// group is the requests of one commit.
type group struct {
	requests []*request
	open     bool // to the requests that come while it waits for a connection or for another process
	stats    Stats
}

// heldLedger is the result of step 1.
type heldLedger struct {
	tx        ledgerTx
	known     cache.Known      // the cache, at the transaction's head
	entries   eventlog.Entries // the ids that the requests took to be new, with the last event of each that is not
	guessable bool             // it is as an optimistic commit would guess: no other process has written, and no id is a repeat
}

// ledgerTx is an [eventlog.Locked] or an [eventlog.Assumed].
type ledgerTx interface {
	Log() eventlog.Log
	State() eventlog.State
	Store(context.Context, eventlog.Writes) error
	LockWait() time.Duration
	Release(context.Context)
}

// admittedGroup is the result of step 2. Each request has its answer, which stands if step 3 succeeds.
type admittedGroup struct {
	heldLedger
	uncommitted *cache.Uncommitted
	statements  []eventlog.Statement
	rerunTime   time.Duration
}

// storedGroup is the result of step 3.
type storedGroup struct {
	epoch     uint64
	events    []eventlog.Event
	state     eventlog.State
	guessable bool
}

// commit commits requests that have just left the queue, and answers them.
func (w *Writer) commit(requests []*request) { w.commitGroup(&group{requests: requests, open: true}) }

func (w *Writer) commitGroup(g *group) {
	began := time.Now()
	g.stats.Optimistic = w.mayAssume(w.ledger.Known())
	var stored storedGroup
	var err error
	if g.stats.Optimistic {
		stored, err = w.attempt(g, w.holdOptimistic)
		if g.stats.FellBack = rolledBack(err); g.stats.FellBack {
			w.goodGuesses = 0
		}
	}
	if !g.stats.Optimistic || g.stats.FellBack {
		stored, err = w.attemptLocked(g)
	}
	if err == nil {
		w.publish(stored)
	} else {
		w.goodGuesses = 0
	}
	g.stats.Events, g.stats.Duration, g.stats.Err = len(stored.events), time.Since(began), err
	w.report(g)
	g.trace(began)

	if half := len(g.requests) / 2; rolledBack(err) && half > 0 {
		w.commitGroup(&group{requests: g.requests[:half]})
		w.commitGroup(&group{requests: g.requests[half:]})
		return
	}
	w.answer(g, err)
}

// rolledBack reports whether a commit failed in a way that is sure to have stored nothing.
func rolledBack(err error) bool { return err != nil && !errors.Is(err, eventlog.ErrUnavailable) }

// mayAssume reports whether the next commit is to be optimistic.
func (w *Writer) mayAssume(known cache.Known) bool {
	config := &w.pipeline.config
	return config.OptimisticAfter > 0 && w.goodGuesses >= config.OptimisticAfter && known.Is(w.last) && config.DB.CanAssume(w.last)
}

// attemptLocked makes a locked attempt, and another each time that a projection's backlog was in the way.
func (w *Writer) attemptLocked(g *group) (storedGroup, error) {
	for deadline := time.Now().Add(backlogTimeout); ; {
		stored, err := w.attempt(g, w.holdLocked)
		backlog, ok := errors.AsType[*eventlog.BacklogError](err)
		if !ok {
			return stored, err
		}
		ctx, cancel := context.WithDeadline(context.Background(), deadline)
		err = w.ledger.Log().ClearBacklog(ctx, backlog)
		if cancel(); err != nil {
			return stored, err
		}
	}
}

// attempt runs steps 1 to 3.
func (w *Writer) attempt(g *group, hold func(context.Context, *group) (heldLedger, error)) (storedGroup, error) {
	timeout := attemptTimeout + w.pipeline.config.DB.LockTimeout + time.Duration(countEvents(g.requests))*attemptTimeoutPerEvent
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()

	began := time.Now()
	held, err := hold(ctx, g)
	if err != nil {
		g.stats.LockWait += time.Since(began)
		return storedGroup{}, err
	}
	defer held.tx.Release(ctx)
	stored, err := w.store(ctx, w.admit(ctx, g, held))
	g.stats.LockWait += held.tx.LockWait()
	return stored, err
}

// holdOptimistic is step 1 with no round trip.
func (w *Writer) holdOptimistic(ctx context.Context, g *group) (heldLedger, error) {
	held := heldLedger{known: w.ledger.Known(), entries: make(eventlog.Entries, len(g.requests)), guessable: true}
	if !held.known.Is(w.last) {
		return held, errors.New("another process has written since the last commit")
	}
	tx, err := w.ledger.Log().Assume(ctx, w.last)
	if err != nil {
		return held, err
	}
	if g.open { // with many busy ledgers the wait for a connection is long, and others come meanwhile
		g.requests = w.queue.fill(g.requests)
	}
	held.tx = tx
	held.noteNewEntries(g.requests)
	return held, nil
}

// holdLocked is step 1 with the lock.
func (w *Writer) holdLocked(ctx context.Context, g *group) (heldLedger, error) {
	before := w.ledger.Known()
	held := heldLedger{entries: make(eventlog.Entries, len(g.requests))}
	tx, err := w.ledger.Log().Lock(ctx, eventlog.LockOptions{LookUp: held.noteNewEntries(g.requests), Found: held.entries})
	if err != nil {
		return held, err
	}
	state := tx.State()
	err = w.ledger.CatchUp(ctx, tx.Log(), before, state)
	if held.tx, held.known = tx, w.ledger.Known(); err == nil && !held.known.Is(state) {
		err = eventlog.Errorf(eventlog.ErrUnavailable, "the ledger's history changed under a write, as in a failover")
	}
	if err == nil && g.open && state.Head != before.Head {
		// Another process wants the lock too, so do all that can be done with it: take those that came meanwhile.
		had := len(g.requests)
		g.requests = w.queue.fill(g.requests)
		err = tx.Log().Entries(ctx, held.noteNewEntries(g.requests[had:]), held.entries)
	}
	if err != nil {
		tx.Release(ctx)
		return held, err
	}
	held.guessable = state.Head == w.last.Head
	for _, last := range held.entries {
		held.guessable = held.guessable && last == nil
	}
	return held, nil
}

// noteNewEntries notes as absent the ids that the requests took to be new, and returns them.
func (h *heldLedger) noteNewEntries(requests []*request) (ids []string) {
	for _, r := range requests {
		for id, last := range r.Reads.Entries {
			if _, noted := h.entries[id]; last == nil && !noted {
				h.entries[id], ids = nil, append(ids, id)
			}
		}
	}
	return ids
}

// admit is step 2.
func (w *Writer) admit(ctx context.Context, g *group, held heldLedger) *admittedGroup {
	uncommitted := w.ledger.Uncommitted(ctx, held.tx.Log(), held.known, held.tx.State().RecordedAt, countEvents(g.requests))
	uncommitted.Entries = held.entries
	a := &admittedGroup{heldLedger: held, uncommitted: uncommitted}
	for _, r := range g.requests {
		g.stats.Redone, r.reruns = g.stats.Redone+r.reruns, 0
		r.after = uncommitted.Head()
		if r.answer = w.judge(a, r, &g.stats); r.answer == nil && r.reserves == nil {
			uncommitted.Add(r.Events)
			a.statements = append(a.statements, r.Statements...)
		}
	}
	return a
}

// judge returns nil if a request is to be admitted, and otherwise its answer or errPostponed.
func (w *Writer) judge(a *admittedGroup, r *request, stats *Stats) error {
	if w.queue.mustWait(r) {
		return errPostponed
	}
	if r.reserves != nil {
		w.queue.activate(r)
		a.shareEntries(r)
		return nil
	}
	holds, err := a.uncommitted.Reader(r.ctx, time.Time{}).Confirms(r.Reads)
	switch {
	case err != nil:
		return err
	case holds:
		return r.Refusal
	case r.decision == nil:
		a.shareEntries(r)
		return ErrStale
	case a.rerunTime > groupRerunTime:
		return errPostponed
	}

	stats.Redone++
	began, deadline := time.Now(), time.Time{}
	if !r.unlimited {
		deadline = began.Add(SlowAfter)
	}
	reader := a.uncommitted.Reader(r.ctx, deadline)
	w.decideAgain(r, reader) // its reads are void: if this attempt fails, it is decided yet again
	a.rerunTime += time.Since(began)
	switch err := reader.Failure(); {
	case errors.Is(err, cache.ErrTooSlow):
		return ErrStale
	case err != nil: // whatever the decision made of it
		return err
	case w.queue.mustWait(r):
		return errPostponed
	}
	return r.Refusal
}

// shareEntries tells a request which of its ids are stored already, to spare its next run the look-ups.
func (a *admittedGroup) shareEntries(r *request) {
	r.found = eventlog.Entries{}
	for id, last := range r.Reads.Entries {
		if last == nil {
			last = a.entries[id]
		}
		if last != nil && last.Position <= a.known.Position {
			r.found[id] = last
		}
	}
}

// store is step 3.
func (w *Writer) store(ctx context.Context, a *admittedGroup) (storedGroup, error) {
	writes := eventlog.Writes{Events: a.uncommitted.Events(), Statements: a.statements, Snapshots: w.ledger.TakeSnapshots()}
	for id, last := range a.entries {
		if last == nil {
			writes.AbsentEntries = append(writes.AbsentEntries, id)
		}
	}
	if err := a.tx.Store(ctx, writes); err != nil {
		return storedGroup{}, err
	}
	return storedGroup{epoch: a.known.Epoch, events: writes.Events, state: a.tx.State(), guessable: a.guessable}, nil
}

// publish is step 4.
func (w *Writer) publish(stored storedGroup) {
	w.ledger.Advance(stored.epoch, stored.events, stored.state.Head)
	if w.last = stored.state; !stored.guessable {
		w.goodGuesses = 0
	}
	w.goodGuesses++
}

// answer wakes the callers: each with its own answer if the group was committed, and otherwise with err.
func (w *Writer) answer(g *group, err error) {
	var postponed []*request
	for _, r := range g.requests {
		if err != nil {
			r.answer = err
		}
		if r.answer == errPostponed { //nolint:errorlint // errors.Is would run the methods of a caller's error here
			postponed = append(postponed, r)
		} else {
			close(r.done)
		}
	}
	w.queue.putBack(postponed)
}

func (w *Writer) report(g *group) {
	config := &w.pipeline.config
	g.stats.Ledger, g.stats.Writes = w.queue.ledger, len(g.requests)
	if err := eventlog.Safely(func() error { config.OnCommit(g.stats); return nil }); err != nil {
		config.Logger.Error("OnCommit failed", "ledger", g.stats.Ledger, "error", err)
	}
}
