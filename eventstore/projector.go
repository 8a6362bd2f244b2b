package eventstore

import (
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Projector folds the events that match a query into a state of type S. Build one by hand, or
// from typed handlers with [Fold].
type Projector[S any] struct {
	Query Query
	// Initial makes the state before any event. If nil, that is the zero S.
	Initial func() S
	Apply   func(S, Event) (S, error)

	// Key, if set, caches the state, so that later decisions fold only the newer events. It must
	// determine Query and Apply within a ledger. A cached state is shared between goroutines: Apply
	// and its callers must copy any map or slice before they change it.
	Key string
	// Version, if above 0 on a projector with a Key, also saves the state of a long history to the
	// database, to be picked up after a restart. S must then come back whole from JSON. Raise the
	// version whenever S, Query or Apply changes.
	Version int
}

// Handler applies events of one type to a state. Make one with [On].
type Handler[S any] struct {
	eventType string
	apply     func(S, Event) (S, error)
}

// On makes a handler for the events of E's type.
func On[S any, E Payload](apply func(S, E) S) Handler[S] {
	var zero E
	return Handler[S]{zero.EventType(), func(state S, e Event) (S, error) {
		payload, err := Decode[E](e)
		if err != nil {
			return state, err
		}
		return apply(state, payload), nil
	}}
}

// Folder is a set of handlers, not yet tied to any tags.
type Folder[S any] struct {
	types []string
	apply func(S, Event) (S, error)
}

// Fold joins handlers, so that the types that are read are exactly those that are handled.
func Fold[S any](handlers ...Handler[S]) Folder[S] {
	var types []string
	for _, h := range handlers {
		if !slices.Contains(types, h.eventType) {
			types = append(types, h.eventType)
		}
	}
	return Folder[S]{slices.Clip(types), func(state S, e Event) (_ S, err error) {
		for _, h := range handlers {
			if h.eventType == e.Type && err == nil {
				state, err = h.apply(state, e)
			}
		}
		return state, err
	}}
}

// Over makes a projector of the handled events that have all of the tags.
func (f Folder[S]) Over(tags ...string) Projector[S] {
	return Projector[S]{Query: Query{{Types: f.types, Tags: tags}}, Apply: f.apply}
}

// unitState is a keyed state as one unit sees it: stored events, then the first folded pending ones.
type unitState struct {
	state  any
	folded int
}

// Project returns p's state as the unit sees it, and makes p's query part of the condition on
// which the unit is stored. A decision composes projectors by calling it once for each.
func Project[S any](u *Unit, p Projector[S]) (state S, err error) {
	u.noteQuery(p.Query)
	query := p.Query.internal()
	apply := func(state S, e *eventlog.Event) (S, error) { return p.Apply(state, publicEvent(e)) }
	seen, remembered := u.states[p.Key]
	if !remembered {
		state, err = cache.Project(u.reader, cache.Projector[S]{Query: query, Initial: p.Initial, Apply: apply, Key: p.Key, Version: p.Version})
	} else if err = u.Err(); err == nil {
		state, err = cache.StateAs[S](p.Key, seen.state)
	}
	if err != nil || remembered && seen.folded == u.pending.Len() {
		return state, err
	}
	for _, e := range u.pending.AppendMatches(nil, query, seen.folded) {
		if state, err = apply(state, e); err != nil {
			return state, err
		}
	}
	if p.Key != "" {
		if u.states == nil {
			u.states = map[string]unitState{}
		}
		u.states[p.Key] = unitState{state, u.pending.Len()}
		u.statesAt = append(u.statesAt, p.Key)
	}
	return state, nil
}
