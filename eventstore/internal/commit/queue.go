package commit

import (
	"context"
	"slices"
	"sync"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// The bounds on a group. A single write may be larger.
const (
	maxGroupWrites = 512
	maxGroupEvents = 2000
)

// request is one write on its way through the writer.
type request struct {
	ctx context.Context
	Proposal
	decision  Decision     // runs again if the proposal is stale; if nil, the answer is then ErrStale
	deciding  sync.Mutex   // held while it does
	unlimited bool         // decision may take as long as it needs
	reserves  *Reservation // if set, the request stores nothing, and asks for this to take effect
	reruns    int          // off the lock, and not yet counted in any group's Stats

	arrival uint64       // its place in line, which it keeps if it is submitted again
	behind  *Reservation // what it was last postponed for

	done   chan struct{}
	answer error
	after  int64            // the position before its events
	found  eventlog.Entries // the entries that it took to be new, but which exist
}

// queue holds the writes that wait for one ledger, and runs commit on one goroutine while any can go ahead.
type queue struct {
	ledger string
	depth  int
	commit func(group []*request)

	mu           sync.Mutex
	waiting      []*request
	reservations []*Reservation // those in effect
	arrivals     uint64
	running      bool
}

func (q *queue) add(r *request) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) >= q.depth {
		return eventlog.Errorf(eventlog.ErrOverloaded, "%d writes are waiting for ledger %s, which is the limit", len(q.waiting), q.ledger)
	}
	if r.arrival == 0 {
		q.arrivals++
		r.arrival = q.arrivals
	}
	q.waiting = append(q.waiting, r)
	q.wake()
	return nil
}

// wake starts the goroutine unless it is running. The caller holds q.mu.
func (q *queue) wake() {
	if q.running || len(q.waiting) == 0 {
		return
	}
	q.running = true
	go func() {
		for group := q.fill(nil); len(group) > 0; group = q.fill(nil) {
			q.commit(group)
		}
	}()
}

// fill adds to a group the requests that can go ahead, within a group's bounds. It never waits for more.
// If it returns an empty group, the goroutine must stop.
func (q *queue) fill(group []*request) []*request {
	q.mu.Lock()
	defer q.mu.Unlock()
	events, full := countEvents(group), false
	q.waiting = slices.DeleteFunc(q.waiting, func(r *request) bool {
		if full || r.behind != nil && slices.Contains(q.reservations, r.behind) {
			return false
		}
		events += len(r.Events)
		if full = len(group) == maxGroupWrites || len(group) > 0 && events > maxGroupEvents; !full {
			group = append(group, r)
		}
		return !full
	})
	q.running = len(group) > 0
	return group
}

// withdraw takes r back, unless the writer has it.
func (q *queue) withdraw(r *request) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	i := slices.Index(q.waiting, r)
	if i >= 0 {
		q.waiting = slices.Delete(q.waiting, i, i+1)
	}
	return i >= 0
}

// putBack returns postponed requests to the front of the queue, but for those whose callers have given up.
func (q *queue) putBack(requests []*request) {
	if len(requests) == 0 {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	requests = slices.DeleteFunc(requests, func(r *request) bool {
		if r.answer = r.ctx.Err(); r.answer == nil {
			return false
		}
		close(r.done)
		return true
	})
	q.waiting = append(requests, q.waiting...)
}

func countEvents(group []*request) (events int) {
	for _, r := range group {
		events += len(r.Events)
	}
	return events
}
