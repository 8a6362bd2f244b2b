package cache

import (
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Projector is an eventstore.Projector, which explains the fields.
type Projector[S any] struct {
	Query   eventlog.Query
	Initial func() S
	Apply   func(S, *eventlog.Event) (S, error)
	ID      StateID
	Version int
}

// Project returns p's state as r sees the ledger, and notes the read.
func Project[S any](r *Reader, p Projector[S]) (state S, err error) {
	if err := r.Err(); err != nil {
		return state, err
	}
	f := fold[S]{Projector: p, reader: r}
	if r.uncommitted != nil {
		err = f.throughUncommitted()
	} else {
		err = f.throughCommitted()
	}
	if err != nil {
		f.cursor = r.Head() // a decision that ignores the error still rests on these events
	}
	if f.valid {
		r.reads.Conditions = append(r.reads.Conditions, eventlog.Condition{Query: p.Query, After: f.cursor})
	}
	if err != nil {
		return state, err
	}
	return f.state, nil
}

// fold is a projector's state on its way through the events.
type fold[S any] struct {
	Projector[S]
	reader *Reader
	valid  bool // the query has been checked, and there is a state
	state  S
	progress
}

func (f *fold[S]) start() error {
	if err := f.Query.Check(); err != nil {
		return err
	}
	if f.valid = true; f.Initial != nil {
		f.state = f.Initial()
	}
	return nil
}

func (f *fold[S]) resume(from *cachedState) {
	f.state, _ = from.value.(S) // it can fail only for a nil interface, which is the zero S
	f.progress, f.valid = from.progress, true
}

func (f *fold[S]) apply(e *eventlog.Event) (err error) {
	if f.unsaved++; f.unsaved%64 == 0 {
		if err := f.reader.Err(); err != nil {
			return err
		}
	}
	f.state, err = f.Apply(f.state, e)
	f.changedAt, f.cursor = e.Position, e.Position
	return err
}

// throughCommitted folds the committed events, from the cached state if there is one, and caches the result.
func (f *fold[S]) throughCommitted() (err error) {
	r := f.reader
	slot, held, start := r.state(f.ID)
	if start != nil {
		f.resume(start)
	} else {
		err = f.start()
	}
	if err == nil {
		err = f.advance()
	}
	if err != nil || slot == nil {
		return err
	}
	if f.Version > 0 && f.unsaved >= snapshotEveryEvents {
		f.offerSnapshot()
	}
	if held == nil || f.cursor > held.cursor {
		r.replaceState(f.ID, slot, held, &cachedState{f.state, f.progress})
	}
	return nil
}

// advance folds the committed events after the cursor, from the nearest place that has them: the recent
// events; else the loader, if the history is short; else the log, page by page from the last snapshot.
func (f *fold[S]) advance() error {
	r := f.reader
	events, through, covered := r.since(f.Query, f.cursor)
	for !covered {
		began := time.Now()
		if err := f.load(through); err != nil {
			return err
		}
		if f.ID.key != "" {
			r.cachedTime += time.Since(began)
		}
		if covered = f.cursor >= through; !covered { // it had been read ahead, at an earlier head
			events, through, covered = r.since(f.Query, f.cursor)
		}
	}
	for _, e := range events {
		if err := f.apply(e); err != nil {
			return err
		}
	}
	f.cursor = max(f.cursor, through)
	return nil
}

// load folds events from the database, and moves the cursor as far as it has looked.
func (f *fold[S]) load(through int64) error {
	r := f.reader
	if !f.long && f.Query.Tagged() {
		history, err := r.shortHistory(eventlog.Span{Query: f.Query, After: f.cursor, Through: through})
		if f.long = history.Long; err != nil {
			return err
		} else if !f.long {
			err := f.applyPage(history.Events)
			f.cursor = max(f.cursor, history.through)
			return err
		}
	}
	if f.cursor == 0 && f.ID.key != "" && f.Version > 0 {
		if err := f.loadSnapshot(through); err != nil {
			return err
		}
	}
	for page, err := range r.log.PagesAhead(r.queryCtx, eventlog.Span{Query: f.Query, After: f.cursor, Through: through}) {
		if err != nil {
			return r.Fail(err)
		}
		if err := f.applyPage(page); err != nil {
			return err
		}
	}
	f.cursor = through
	return nil
}

func (f *fold[S]) applyPage(page []eventlog.Event) error {
	for i := range page {
		if err := f.apply(&page[i]); err != nil {
			return err
		}
	}
	return nil
}

// throughUncommitted folds the committed events and then the uncommitted ones. The result is kept with
// those, and never cached: they may yet fail to commit.
func (f *fold[S]) throughUncommitted() (err error) {
	u := f.reader.uncommitted
	if start, ok := u.states[f.ID]; ok {
		f.resume(&start)
	} else {
		err = f.throughCommitted()
	}
	if err != nil {
		return err
	}
	for _, e := range u.since(f.Query, f.cursor) {
		if err := f.apply(e); err != nil {
			return err
		}
	}
	if f.cursor = u.Head(); f.ID.key != "" {
		u.states[f.ID] = cachedState{f.state, f.progress}
	}
	return nil
}
