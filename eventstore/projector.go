package eventstore

import (
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/internal/permit"
)

// Projector folds the events that match a query into a state of type S. Build one by hand, or
// from typed handlers with [Fold].
type Projector[S any] struct {
	Query Query
	// Initial makes the state before any event. If nil, that is the zero S.
	Initial func() S
	Apply   func(S, Event) (S, error)

	// Key, if set, caches the state, so that later decisions fold only the newer events. Projectors with
	// the same Key, Query, Version and S share a state, so they must also have the same Initial and Apply.
	// A cached state is shared between goroutines: Apply and its callers must copy any map or slice
	// before they change it. Package eventtest checks that they do.
	Key string
	// Version, if above 0 on a projector with a Key, also saves the state of a long history to the
	// database, to be picked up after a restart. A state that would not come back whole from JSON, as
	// with an unexported field, is not saved, and a warning is logged. Raise the version whenever S, Apply
	// or an upcaster changes.
	Version int
}

// Handler applies events of one type to a state. Make one with [On].
type Handler[S any] struct {
	types []string // the payload's own, and then the older ones
	apply func(S, Event) (S, error)
}

// On makes a handler for the events of E's type, and for those that E has an [Upcaster] for.
func On[S any, E Payload](apply func(S, E) S) Handler[S] {
	return Handler[S]{TypesOf[E](), func(state S, e Event) (S, error) {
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
// An older type that has a handler of its own is not upcast for another.
func Fold[S any](handlers ...Handler[S]) Folder[S] {
	var types []string
	joined := slices.Clone(handlers)
	for i, h := range handlers {
		for _, other := range handlers {
			if slices.Contains(h.types[1:], other.types[0]) {
				joined[i].types = slices.DeleteFunc(slices.Clone(joined[i].types), func(t string) bool { return slices.Contains(other.types, t) })
			}
		}
		for _, t := range h.types {
			if !slices.Contains(types, t) {
				types = append(types, t)
			}
		}
	}
	return Folder[S]{slices.Clip(types), func(state S, e Event) (_ S, err error) {
		for _, h := range joined {
			if err == nil && slices.Contains(h.types, e.Type) {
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
	if u.watch != nil && p.Key != "" && u.permit != permit.ReservedTypes { // the watch is slow, and is for applications' projectors
		return projectWatched(u, p)
	}
	return project(u, p)
}

func project[S any](u *Unit, p Projector[S]) (state S, err error) {
	query := p.Query.internal()
	id := cache.IDOf[S](p.Key, p.Version, query)
	apply := func(state S, e *eventlog.Event) (S, error) { return p.Apply(state, publicEvent(e)) }
	seen, remembered := u.states[id]
	if !remembered {
		state, err = cache.Project(u.reader, cache.Projector[S]{Query: query, Initial: p.Initial, Apply: apply, ID: id, Version: p.Version})
	} else if err = u.Err(); err == nil {
		state, _ = seen.state.(S) // it can fail only for a nil interface, which is the zero S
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
			u.states = map[cache.StateID]unitState{}
		}
		u.states[id] = unitState{state, u.pending.Len()}
		u.statesAt = append(u.statesAt, id)
	}
	return state, nil
}
