package commit

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const (
	// SlowAfter is how long a decision may take and still be run again while other writes wait.
	SlowAfter = 10 * time.Millisecond
	// maxSlowReruns is how often a slow decision is run again off the lock. If that does not settle it,
	// as when another process keeps writing what it reads, it runs under the lock.
	maxSlowReruns = 4
)

// ErrStale means that what a proposal read has changed, and that it was not decided again.
var ErrStale = errors.New("what was read has changed")

// Proposal is the result of one run of a decision.
type Proposal struct {
	Reads      *cache.Reads
	Events     []eventlog.Event     // none if it is a refusal
	Statements []eventlog.Statement // likewise
	Refusal    error
}

// Decision runs a decision on what a reader sees. It must not panic.
type Decision func(*cache.Reader) Proposal

// Decide runs a decision, as often as it takes, and commits the events of its last run. It returns the
// position that the ledger had just before them. A refusal is returned only once it is known to be right.
func (w *Writer) Decide(ctx context.Context, decision Decision) (after int64, err error) {
	reader := w.ledger.Reader(ctx)
	reader.AssumeNewEntries(nil)
	began := time.Now()
	r := &request{ctx: ctx, Proposal: decision(reader), decision: decision}
	if r.Refusal != nil && r.Reads.Empty() {
		return reader.Head(), r.Refusal
	}
	if time.Since(began)-reader.CachedTime() < SlowAfter {
		if after, err := w.submit(r); !errors.Is(err, ErrStale) {
			return after, err
		}
	}
	return w.decideSlow(r)
}

// decideSlow settles a decision that is too slow to run under the lock. Each time it is stale, it
// reserves what it read, so that no write of this process can change that, and runs again off the lock.
func (w *Writer) decideSlow(r *request) (after int64, err error) {
	decision := r.decision
	r.decision = nil
	for range maxSlowReruns {
		if after, err := w.submitSlow(r); !errors.Is(err, ErrStale) {
			return after, err
		}
		if r.Refusal == nil || r.Reads.Void { // a refusal needs no reservation: see rerun
			reservation, err := w.reserve(r)
			if err != nil {
				return 0, err
			}
			defer reservation.Release()
		}
		if err := w.rerun(r, decision); err != nil {
			return 0, err
		}
	}
	r.decision, r.unlimited = decision, true
	return w.submit(r)
}

// rerun decides again, off the lock, at one position.
func (w *Writer) rerun(r *request, decision Decision) error {
	reader, err := w.ledger.FixedReader(r.ctx)
	if err != nil {
		return err
	}
	reader.AssumeNewEntries(r.found)
	r.Proposal, r.reruns = w.pipeline.runAgain(decision, reader), r.reruns+1
	if r.Refusal != nil {
		// It was right at a moment during the call, so later writes cannot make it wrong. It still goes through
		// the writer, in case its id is a repeat, and to be sure that what it saw is durable.
		r.Reads.Conditions = nil
	}
	return reader.Close()
}

// Submit commits a proposal that cannot be decided again, or returns [ErrStale]. reserved may be nil.
// Either way it returns the position that the ledger had when it judged the proposal.
func (w *Writer) Submit(ctx context.Context, proposal Proposal, reserved *Reservation) (after int64, err error) {
	r := &request{ctx: ctx, Proposal: proposal}
	if reserved != nil {
		r.arrival = reserved.arrival
	}
	return w.submitSlow(r)
}

// submitSlow checks a request's reads before it submits it, so that little is left to check under the lock.
func (w *Writer) submitSlow(r *request) (after int64, err error) {
	if err := w.ledger.Refresh(r.ctx); err != nil {
		return 0, err
	}
	reader := w.ledger.Reader(r.ctx)
	if holds, err := reader.Confirms(r.Reads); !holds {
		return reader.Head(), cmp.Or(err, ErrStale)
	}
	return w.submit(r)
}

// submit hands a request to the writer and waits for its answer. If the context ends first, the request
// is taken back, unless its commit has begun.
func (w *Writer) submit(r *request) (after int64, err error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	if w.pipeline.runningAgain.Inside() {
		return 0, errNested
	}
	if err := w.pipeline.enter(); err != nil {
		return 0, err
	}
	defer w.pipeline.underWay.Done()
	r.done = make(chan struct{})
	if err := w.queue.add(r); err != nil {
		return 0, err
	}
	select {
	case <-r.done:
		return r.after, r.answer
	case <-r.ctx.Done():
	}
	if w.queue.withdraw(r) {
		return 0, r.ctx.Err()
	}

	// A deadline is overrun by little more than a wait for the lock. A commit that takes longer is stuck.
	var stuck <-chan time.Time
	if errors.Is(r.ctx.Err(), context.DeadlineExceeded) && r.reserves == nil {
		stuck = time.After(w.pipeline.config.DB.LockTimeout + time.Second)
	}
	select {
	case <-r.done:
		return r.after, r.answer
	case <-stuck:
		r.deciding.Lock() // the decision must not outlive this call
		defer r.deciding.Unlock()
		return 0, eventlog.Errorf(eventlog.ErrUnavailable, "the commit has not ended in time: %w", r.ctx.Err())
	}
}

// decideAgain runs a request's decision on the writer's goroutine, unless its caller may have left.
func (w *Writer) decideAgain(r *request, reader *cache.Reader) {
	r.deciding.Lock()
	defer r.deciding.Unlock()
	if reader.Err() == nil {
		r.Proposal = w.pipeline.runAgain(r.decision, reader)
	}
}
