package eventstore

import (
	"context"
	"slices"
	"sync"
)

// The bounds on a group. A single write may be larger.
const (
	maxGroupWrites = 512
	maxGroupEvents = 2000
)

// request is one write on its way through the ledger's writer.
type request struct {
	unit     *Unit             // what was decided without the lock
	verdict  error             // and whether that was a refusal
	decision func(*Unit) error // decides again if the unit is stale; nil for a transaction, which conflicts
	dry      bool

	done     chan struct{}
	err      error
	position int64 // of the last event, once committed
}

// writeQueue holds the writes that wait for one ledger. Its writer runs only while there are some.
type writeQueue struct {
	mu      sync.Mutex
	waiting []*request
	writing bool

	awaited int           // how many the writer is waiting for
	arrived chan struct{} // closed once they are there; nil unless it is
}

// submit hands r to the ledger's writer and waits for its result.
func (b *book) submit(ctx context.Context, r *request) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	r.done = make(chan struct{})
	if err := b.enqueue(r); err != nil {
		return err
	}
	select {
	case <-r.done:
	case <-ctx.Done():
		if b.queue.withdraw(r) {
			return ctx.Err()
		}
		<-r.done
	}
	return r.err
}

func (b *book) enqueue(r *request) error {
	s, q := b.store, &b.queue
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.closed {
		return errorf(ErrUnavailable, "the store is closed")
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) >= s.options.QueueDepth {
		return errorf(ErrOverloaded, "%d writes are waiting for ledger %s, which is the limit", len(q.waiting), b.info.ID)
	}
	q.waiting = append(q.waiting, r)
	if q.arrived != nil && q.holds(q.awaited) {
		close(q.arrived)
		q.arrived = nil
	}
	if !q.writing {
		q.writing = true
		s.writers.Go(b.write)
	}
	return nil
}

// withdraw takes r back, unless the writer already has it.
func (q *writeQueue) withdraw(r *request) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	i := slices.Index(q.waiting, r)
	if i >= 0 {
		q.waiting = slices.Delete(q.waiting, i, i+1)
	}
	return i >= 0
}

// fill adds to a group whatever is waiting, within a group's bounds. It never waits for more.
func (q *writeQueue) fill(group []*request) []*request {
	q.mu.Lock()
	defer q.mu.Unlock()
	had, events := len(group), pendingEvents(group)
	for _, r := range q.waiting {
		if events += r.unit.pending.len(); len(group) == maxGroupWrites || len(group) > 0 && events > maxGroupEvents {
			break
		}
		group = append(group, r)
	}
	q.waiting = slices.Delete(q.waiting, 0, len(group)-had)
	return group
}

func (q *writeQueue) len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting)
}

// holds reports whether n requests are waiting, or fewer with so many events that more would save little.
func (q *writeQueue) holds(n int) bool {
	return len(q.waiting) >= min(n, sendAheadEvents) || pendingEvents(q.waiting) >= sendAheadEvents
}

// await reports whether the queue comes to hold n requests before until is closed.
func (q *writeQueue) await(n int, until <-chan struct{}) bool {
	q.mu.Lock()
	if q.holds(n) {
		q.mu.Unlock()
		return true
	}
	arrived := make(chan struct{})
	q.awaited, q.arrived = n, arrived
	q.mu.Unlock()
	select {
	case <-arrived:
		return true
	case <-until:
		return false
	}
}

// rest reports whether nothing is waiting, in which case the writer must stop.
func (q *writeQueue) rest() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.writing = len(q.waiting) > 0
	return !q.writing
}

func pendingEvents(group []*request) (events int) {
	for _, r := range group {
		events += r.unit.pending.len()
	}
	return events
}
