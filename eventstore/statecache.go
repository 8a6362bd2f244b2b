package eventstore

import (
	"math"
	"sync/atomic"
)

// stateKey names a cached state. The epoch stands for the ledger too.
type stateKey struct {
	epoch uint64
	key   string
}

// stateSlot holds the latest fold of one projector, so that advancing it needs no write to the cache.
type stateSlot = atomic.Pointer[cachedState]

type cachedState struct {
	state   any
	cursor  int64
	unsaved int // events folded since the last snapshot
}

// fold is a projector's state on its way through the stored events.
type fold[S any] struct {
	Projector[S]
	state   S
	cursor  int64
	unsaved int
}

func (f *fold[S]) apply(e *Event) (err error) {
	f.state, err = f.Apply(f.state, *e)
	f.cursor = e.Position
	f.unsaved++
	return err
}

// projectStored folds the committed events, starting from the cache where it can, and records the read.
func projectStored[S any](u *Unit, p Projector[S]) (state S, err error) {
	f := fold[S]{Projector: p}
	slot := u.stateSlot(p.Key)
	cached := slot.Load()
	if cached != nil {
		f.cursor, f.unsaved = cached.cursor, cached.unsaved
		f.state, err = stateAs[S](p.Key, cached.state)
	} else {
		err = f.start(u)
	}
	if err == nil {
		f.cursor, err = u.eachStored(p.Query, f.cursor, math.MaxInt64, f.apply)
	}
	if err != nil {
		return state, err
	}
	u.reads = append(u.reads, Condition{p.Query, f.cursor})
	if u.before.len() > 0 {
		return f.state, nil // it may hold events that will never be committed
	}

	if f.snapshotted() && f.unsaved >= snapshotEveryEvents {
		f.offerSnapshot(u)
	}
	if p.Key != "" && (cached == nil || f.cursor > cached.cursor) {
		slot.CompareAndSwap(cached, &cachedState{f.state, f.cursor, f.unsaved})
	}
	return f.state, nil
}

func (f *fold[S]) start(u *Unit) error {
	if err := f.Query.check(); err != nil {
		return err
	}
	if f.Initial != nil {
		f.state = f.Initial()
	}
	if f.snapshotted() {
		return f.skipAhead(u)
	}
	return nil
}

func (u *Unit) stateSlot(key string) *stateSlot {
	states := u.book.store.states
	if key == "" || states == nil {
		return new(stateSlot)
	}
	slot, ok := states.GetIfPresent(stateKey{u.epoch, key})
	if !ok {
		slot, _ = states.SetIfAbsent(stateKey{u.epoch, key}, new(stateSlot))
	}
	return slot
}

// eachStored visits the committed events that match q, from after cursor up to the position limit
// or the head that the book knows. It returns the position that it covered.
func (u *Unit) eachStored(q Query, cursor, limit int64, visit func(*Event) error) (through int64, err error) {
	events, through, covered := u.since(q, cursor)
	through = min(through, limit)
	if covered {
		for _, e := range events {
			if e.Position > through {
				break
			}
			if err := visit(e); err != nil {
				return 0, err
			}
		}
		return through, nil
	}
	sp := span{ledger: u.book.info.ID, query: q, after: cursor, through: through}
	for page, err := range u.book.store.pagesAhead(u.ctx, u.db, sp) {
		if err != nil {
			return 0, u.failed(err)
		}
		for i := range page {
			if err := visit(&page[i]); err != nil {
				return 0, err
			}
		}
	}
	return through, nil
}
