package cache

import (
	"context"
	"sync"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// maxCatchUpEvents is how many events are worth adding to the recent ones at once.
// Past that, each cached state advances by a query of its own.
const maxCatchUpEvents = 16384

// Ledger is what this process knows of one ledger.
type Ledger struct {
	cache  *Cache // nil if the ledger is detached
	log    eventlog.Log
	loader loader

	mu        sync.RWMutex
	known     Known
	recent    recentEvents
	pins      []*pin // of the open fixed readers
	snapshots map[eventlog.Hash]eventlog.Snapshot
	movedAt   time.Time
	polledAt  time.Time
	moved     chan struct{} // closed when the head moves; nil if nobody waits
}

// Known is a ledger's info and head, in one epoch. Epochs are unique among all ledgers.
type Known struct {
	Info eventlog.Info
	eventlog.Head
	Epoch uint64
}

// Is reports whether state is the same ledger at the same head.
func (k Known) Is(state eventlog.State) bool { return k.Head == state.Head && k.Info.Equal(state.Info) }

// Known returns the latest that this process knows.
func (l *Ledger) Known() Known {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.known
}

// Log returns the ledger's log, read through the pool.
func (l *Ledger) Log() eventlog.Log { return l.log }

// Since returns the events after cursor that match q, up to the known head, which is at through. They
// lack their raw metadata. If the recent events cannot tell, covered is false and the caller must ask the database.
func (l *Ledger) Since(q eventlog.Query, cursor int64) (events []*eventlog.Event, through int64, covered bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	events, covered = l.recent.since(q, cursor)
	return events, l.known.Position, covered
}

// Refresh brings the cache up to the head that the database has now.
func (l *Ledger) Refresh(ctx context.Context) error {
	if l.cache == nil {
		return nil
	}
	before := l.Known()
	state, err := l.log.HeadRow(ctx)
	if err != nil {
		return err
	}
	return l.CatchUp(ctx, l.log, before, state)
}

// CatchUp moves the cache to state, and reads through log the events that it lacks. before must be
// what was known before state was read, so that a head behind it can only mean another history.
func (l *Ledger) CatchUp(ctx context.Context, log eventlog.Log, before Known, state eventlog.State) error {
	if before.Is(state) || l.Known().Is(state) || l.cache == nil {
		return nil
	}
	// The read starts with the known head's own event, whose hash shows whether this is the same log.
	span := eventlog.Span{After: before.Position - 1, Through: state.Head.Position}
	if span.Through-before.Position > maxCatchUpEvents {
		span.Through = before.Position
	}
	continues := before.Position == 0
	var events []eventlog.Event
	size := 0
	for e, err := range log.Events(ctx, span) {
		if err != nil {
			return err
		}
		if e.Position == before.Position {
			continues = e.Hash == before.Hash
			continue
		}
		if size += e.SizeBytes(); !continues || size > 2*segmentBytes {
			events = nil
			break
		}
		events = append(events, *e)
	}
	if continues && state.Head.Position > before.Position && state.Info.Equal(before.Info) {
		l.Advance(before.Epoch, events, state.Head)
	} else {
		l.beginEpoch(before, state)
	}
	return nil
}

// Advance moves the cache to a committed head. events are those that lead up to it, or none if they are not at hand.
func (l *Ledger) Advance(epoch uint64, events []eventlog.Event, head eventlog.Head) {
	l.mu.Lock()
	missing := head.Position - l.known.Position
	if epoch != l.known.Epoch || missing <= 0 {
		l.mu.Unlock()
		return
	}
	if missing > int64(min(len(events), maxCatchUpEvents)) {
		l.dropRecent(head.Position)
	} else {
		before := l.recent.sizeBytes()
		for _, e := range events[len(events)-int(missing):] {
			l.recent.push(e)
		}
		l.cache.recentBytes.Add(int64(l.recent.sizeBytes() - before))
	}
	l.moveTo(Known{l.known.Info, head, epoch})
	l.mu.Unlock()
	l.cache.trimRecent()
}

// beginEpoch forgets everything, because the ledger is not the one that the cache followed.
func (l *Ledger) beginEpoch(before Known, state eventlog.State) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if before.Epoch != l.known.Epoch {
		return
	}
	l.cache.logger.Warn("the log does not continue the one seen before, as after a restore; cached state is dropped",
		"ledger", state.Info.ID, "position_seen", before.Position, "position", state.Head.Position)
	l.dropRecent(state.Head.Position)
	l.snapshots = nil
	l.moveTo(Known{state.Info, state.Head, l.cache.epochs.Add(1)})
}

func (l *Ledger) dropRecent(start int64) {
	l.cache.recentBytes.Add(-int64(l.recent.sizeBytes()))
	l.recent = recentEvents{start: start}
}

func (l *Ledger) moveTo(known Known) {
	l.known, l.movedAt = known, time.Now()
	if l.moved != nil {
		close(l.moved)
		l.moved = nil
	}
}

// WhenMoved returns a channel that is closed when the known head next moves.
func (l *Ledger) WhenMoved() <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.moved == nil {
		l.moved = make(chan struct{})
	}
	return l.moved
}

// DuePoll returns true once in each interval, so that one of a ledger's subscribers polls for all.
func (l *Ledger) DuePoll(interval time.Duration) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	due := time.Since(l.polledAt) >= interval
	if due {
		l.polledAt = time.Now()
	}
	return due
}
