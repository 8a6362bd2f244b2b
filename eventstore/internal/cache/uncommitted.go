package cache

import (
	"context"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Uncommitted is the events that are about to be committed, on top of a head that the cache has reached.
// It is for one goroutine.
type Uncommitted struct {
	// Entries has those that were looked up for the commit, or are taken to be absent, and those that it adds.
	Entries eventlog.Entries

	ledger     *Ledger
	ctx        context.Context
	log        eventlog.Log
	base       Known
	recordedAt time.Time
	buffer     Buffer
	states     map[StateID]cachedState
}

// Uncommitted starts a run of events after base, whose last event was recorded at the time given. Its
// readers send their queries through log, under ctx. capacity is how many events to expect.
func (l *Ledger) Uncommitted(ctx context.Context, log eventlog.Log, base Known, recordedAt time.Time, capacity int) *Uncommitted {
	return &Uncommitted{
		Entries: eventlog.Entries{}, ledger: l, ctx: ctx, log: log, base: base, recordedAt: recordedAt,
		buffer: Buffer{Events: make([]eventlog.Event, 0, capacity)}, states: map[StateID]cachedState{},
	}
}

// Reader returns a reader that sees the events added so far, and gives up at the deadline unless that is zero.
func (u *Uncommitted) Reader(ctx context.Context, deadline time.Time) *Reader {
	return &Reader{
		ledger: u.ledger, info: u.base.Info, log: u.log, ctx: ctx, queryCtx: u.ctx, deadline: deadline,
		limit: u.base.Position, uncommitted: u, reads: Reads{Epoch: u.base.Epoch, Void: true},
	}
}

// Add copies events in, with the positions and times that append_events_if will give them.
func (u *Uncommitted) Add(events []eventlog.Event) {
	for _, e := range events {
		if e.RecordedAt.After(u.recordedAt) {
			u.recordedAt = e.RecordedAt
		}
		e.Position, e.RecordedAt = u.Head()+1, u.recordedAt
		if u.buffer.Events = append(u.buffer.Events, e); e.Closing != nil {
			u.Entries[e.Metadata.EntryID] = &u.buffer.Events[u.buffer.Len()-1]
		}
	}
}

// Events returns the events, numbered.
func (u *Uncommitted) Events() []eventlog.Event { return u.buffer.Events }

// Head returns the position of the last event.
func (u *Uncommitted) Head() int64 { return u.base.Position + int64(u.buffer.Len()) }

// since returns the events after cursor that match q. There are none if u is nil.
func (u *Uncommitted) since(q eventlog.Query, cursor int64) []*eventlog.Event {
	if u == nil {
		return nil
	}
	return u.buffer.AppendMatches(nil, q, int(max(0, cursor-u.base.Position)))
}

// Given returns a reader of a ledger that holds the given events and has no database. They keep their
// times, and an event with a Closing ends an entry.
func Given(info eventlog.Info, events []eventlog.Event) *Reader {
	l := Detached(info)
	u := l.Uncommitted(context.Background(), l.log, l.known, time.Time{}, len(events))
	for i := range events {
		u.recordedAt = events[i].RecordedAt
		u.Add(events[i : i+1])
	}
	return u.Reader(context.Background(), time.Time{})
}
