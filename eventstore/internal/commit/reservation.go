package commit

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Reservation postpones the writes that would change what a slow decision read, while it is decided again.
// It applies only to writes that arrived after that decision, so two can never wait for each other.
type Reservation struct {
	queue   *queue
	arrival uint64

	byTag    map[string][]eventlog.Item // the items of the reads, by their first tag
	untagged []eventlog.Item
}

// Reserve returns once no later write of this process can break the conditions, and every earlier one that could
// is committed or waiting for an older reservation.
func (w *Writer) Reserve(ctx context.Context, conditions []eventlog.Condition) (*Reservation, error) {
	return w.reserve(&request{ctx: ctx, Proposal: Proposal{Reads: &cache.Reads{Conditions: conditions}}})
}

// reserve sends r through the queue with its stale events. If those touch an older reservation it waits
// there, and does not decide again only to be made stale by that one's owner.
func (w *Writer) reserve(r *request) (*Reservation, error) {
	reservation := &Reservation{queue: &w.queue, byTag: map[string][]eventlog.Item{}}
	for _, c := range r.Reads.Conditions {
		reservation.add(c.Query)
	}
	r.reserves = reservation
	_, err := w.submit(r)
	if r.reserves = nil; err != nil {
		reservation.Release()
		return nil, err
	}
	return reservation, nil
}

func (r *Reservation) add(q eventlog.Query) {
	if len(q) == 0 {
		q = eventlog.Query{{}}
	}
	for _, item := range q {
		if len(item.Tags) == 0 {
			r.untagged = append(r.untagged, item)
		} else {
			r.byTag[item.Tags[0]] = append(r.byTag[item.Tags[0]], item)
		}
	}
}

// postpones reports whether a request must wait for the reservation to end.
func (r *Reservation) postpones(other *request) bool {
	if other.arrival <= r.arrival {
		return false
	}
	for i := range other.Events {
		e := &other.Events[i]
		matches := func(item eventlog.Item) bool { return item.Matches(e) }
		if slices.ContainsFunc(r.untagged, matches) ||
			slices.ContainsFunc(e.Tags, func(tag string) bool { return slices.ContainsFunc(r.byTag[tag], matches) }) {
			return true
		}
	}
	return false
}

// Release ends the reservation. It may be called again.
func (r *Reservation) Release() {
	q := r.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	q.reservations = slices.DeleteFunc(slices.Clone(q.reservations), func(other *Reservation) bool { return other == r })
	q.wake()
}

// activate puts the reservation that r asks for into effect.
func (q *queue) activate(r *request) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !slices.Contains(q.reservations, r.reserves) {
		r.reserves.arrival = r.arrival
		q.reservations = append(slices.Clip(q.reservations), r.reserves)
	}
}

// mustWait reports whether a reservation postpones r, and notes which.
func (q *queue) mustWait(r *request) bool {
	q.mu.Lock()
	reservations := q.reservations // never changed in place
	q.mu.Unlock()
	r.behind = nil
	if i := slices.IndexFunc(reservations, func(reserved *Reservation) bool { return reserved.postpones(r) }); i >= 0 {
		r.behind = reservations[i]
	}
	return r.behind != nil
}
