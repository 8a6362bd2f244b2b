package cache

import (
	"hash/maphash"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// StateID tells states apart. Projectors that have one key, but differ in their query, their version or
// their state's type, each get their own. The zero StateID is that of a state that is not kept.
type StateID struct {
	key   string
	shape uint64
}

// IDOf returns the id of a projector's state.
func IDOf[S any](key string, version int, query eventlog.Query) StateID {
	if key == "" {
		return StateID{}
	}
	shape := maphash.Comparable(tagSeed, reflect.TypeFor[S]()) + uint64(version)
	for _, item := range query {
		var types, tags uint64 // sums, since the order means nothing
		for _, name := range item.Types {
			types += maphash.String(tagSeed, name)
		}
		for _, tag := range item.Tags {
			tags += maphash.String(tagSeed, tag)
		}
		shape += maphash.Comparable(tagSeed, [2]uint64{types, tags})
	}
	return StateID{key, shape}
}

// stateKey names a cached state. The epoch stands for the ledger too.
type stateKey struct {
	epoch uint64
	id    StateID
}

// stateSlot holds the latest state of one projector, so that advancing it needs no write to the cache.
type stateSlot = atomic.Pointer[cachedState]

// cachedState is a projector's state. It is the right one at every position from changedAt to cursor.
type cachedState struct {
	value any
	progress
}

// progress is how far a state has been folded.
type progress struct {
	changedAt, cursor int64
	unsaved           int32 // events folded since the last snapshot
	long              bool  // the history is known to be too long for the loader
}

// pin keeps the states that were right at one position, as the cache moves on past it. Without it, a
// fixed reader would have to fold a busy wallet's history from the start.
type pin struct {
	position int64
	states   sync.Map // stateKey to *cachedState
}

// state returns the slot for a state and what it holds, and the state to start from, if any is right
// at a position that r may see.
func (r *Reader) state(id StateID) (slot *stateSlot, held, start *cachedState) {
	if id.key == "" || r.ledger.cache == nil {
		return nil, nil, nil
	}
	states, name := r.ledger.cache.states, stateKey{r.reads.Epoch, id}
	slot, ok := states.GetIfPresent(name)
	if !ok {
		slot, _ = states.SetIfAbsent(name, new(stateSlot))
	}
	if held = slot.Load(); held == nil || held.changedAt <= r.limit {
		return slot, held, held
	}
	if r.pin != nil {
		kept, _ := r.pin.states.Load(name)
		start, _ = kept.(*cachedState)
	}
	return slot, held, start
}

// replaceState puts next in a slot in place of held, unless another reader has been quicker.
func (r *Reader) replaceState(id StateID, slot *stateSlot, held, next *cachedState) {
	if held != nil && next.changedAt != held.changedAt {
		r.ledger.mu.RLock()
		for _, p := range r.ledger.pins {
			if held.changedAt <= p.position && p.position < next.changedAt {
				p.states.Store(stateKey{r.reads.Epoch, id}, held)
			}
		}
		r.ledger.mu.RUnlock()
	}
	slot.CompareAndSwap(held, next)
}
