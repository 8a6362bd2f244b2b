package eventstore

import (
	"fmt"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/eventstore/internal/inspect"
)

// Simulate runs a decision on a ledger that holds only the given events, with no database, and
// returns what it emits. Events with no time of their own were recorded at now. Consecutive events
// with one entry id are an entry; to test repeats, give events that Simulate returned.
//
// It fails if the state of a [Projector] with a Key is changed in place, by Apply or by the decision.
// Statements from [Unit.Exec] are not run.
func Simulate(now time.Time, given []Event, decision func(*Unit) error) ([]Event, error) {
	now = storedTime(now)
	reader := cache.Given(eventlog.Info{ID: DefaultLedger, Name: DefaultLedger}, asStored(now, given))
	u := &Unit{reader: reader, now: now, watch: &stateWatch{}}
	refusal := decision(u)
	if err := u.watch.finish(); err != nil {
		return nil, err
	}
	if refusal != nil {
		return nil, refusal
	}
	return publicEvents(u.pending.Events), nil
}

// asStored returns events as a ledger that holds nothing else would have them.
func asStored(now time.Time, given []Event) []eventlog.Event {
	stored, entryEvents := make([]eventlog.Event, len(given)), map[string]int{}
	for i, e := range given {
		s := &stored[i]
		*s = eventlog.Event{
			Position: int64(i + 1), Type: e.Type, Tags: e.Tags, Data: e.Data,
			RecordedAt: e.RecordedAt, Hash: eventlog.Hash(e.Hash), RawMetadata: e.rawMetadata,
		}
		s.Restore(eventlog.Metadata{})
		if s.Metadata = eventlog.Metadata(e.Metadata); e.RecordedAt.IsZero() {
			s.RecordedAt = now
		}
		if id := e.Metadata.EntryID; id != "" {
			s.DecodeClosing()
			if entryEvents[id]++; s.Closing == nil {
				s.Closing = &eventlog.Closing{Events: entryEvents[id]}
			}
		}
	}
	return stored
}

// stateWatch notices, in a simulation, changes to states that a store would share between decisions.
type stateWatch struct {
	atEnd   []func()
	mistake error
}

// guard returns a function that notes a mistake if state has changed since.
func (w *stateWatch) guard(state any, key, by string) (check func()) {
	before := inspect.Digest(state)
	return func() {
		if w.mistake == nil && inspect.Digest(state) != before {
			w.mistake = fmt.Errorf("%w: %s changed the state with the key %q; copy a map or slice before changing it or appending to it",
				inspect.ErrChangedInPlace, by, key)
		}
	}
}

func (w *stateWatch) finish() error {
	for _, check := range w.atEnd {
		check()
	}
	return w.mistake
}

// projectWatched is [Project] for a projector with a key, in a simulation.
func projectWatched[S any](u *Unit, p Projector[S]) (S, error) {
	apply := p.Apply
	p.Apply = func(state S, e Event) (S, error) {
		defer u.watch.guard(state, p.Key, "Apply")()
		return apply(state, e)
	}
	state, err := project(u, p)
	if err != nil {
		return state, err
	}
	// A store would go on to apply the decision's own events to this state, for the next decision.
	u.watch.atEnd = append(u.watch.atEnd, u.watch.guard(state, p.Key, "the decision"), func() { _, _ = project(u, p) })
	return state, nil
}
