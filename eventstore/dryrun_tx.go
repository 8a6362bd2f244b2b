package eventstore

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// DryRunTx is [Ledger.DryRun] for work of many steps. It calls steps with a transaction that sees the
// ledger at one position, never conflicts, holds up no writer and cannot be committed.
//
// For that reason its [Tx.Preview] writes no rows. [View.Read] there ends with the transaction's events,
// and the projections' tables are empty, with their checkpoints at 0.
func (l *Ledger) DryRunTx(ctx context.Context, options TxOptions, steps func(*Tx) error) error {
	options.RetryOf = nil
	tx, err := l.Begin(ctx, options)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it fails only if the transaction has ended
	tx.dryRun = true
	if tx.create != nil { // there is no ledger, so nothing can change and nobody can wait
		return steps(tx)
	}
	if tx.unit.reader, err = tx.cached.FixedReader(tx.ctx); err != nil {
		return err
	}
	err = eventlog.Safely(func() error { return steps(tx) })
	return cmp.Or(tx.unit.reader.Close(), err)
}

// noGeneration is a generation that no row has.
const noGeneration = -1

// previewLog calls read with a view of the events that a dry run has seen, followed by its own.
func (tx *Tx) previewLog(read func(*View) error) error {
	l := tx.ledger
	reading, state, err := l.log().BeginRead(tx.ctx)
	if err != nil {
		return err
	}
	defer reading.Release(tx.ctx)
	state.Checkpoints = eventlog.Checkpoints{}
	for _, p := range l.store.db.Projections {
		state.Checkpoints[p.Name] = eventlog.Checkpoint{Generation: noGeneration, Version: p.Version}
	}
	v, stored := l.newView(reading, state, tx.unit.now), tx.unit.reader.Head()
	v.unstored = slices.Clone(tx.unit.pending.Events)
	for i := range v.unstored {
		v.unstored[i].Position = stored + int64(i) + 1
	}
	v.Head = Head{Position: stored + int64(len(v.unstored))}
	return v.run(read)
}

// readWithUnstored is [View.Read] for a view whose last events are in memory.
func (v *View) readWithUnstored(ctx context.Context, q Query, options ReadOptions) iter.Seq2[Event, error] {
	stored := readThrough(ctx, v.log, q, options, v.unstored[0].Position-1)
	unstored := func(yield func(Event, error) bool) {
		order, query := slices.All[[]eventlog.Event], q.internal()
		if options.Backwards {
			order = slices.Backward
		}
		for _, e := range order(v.unstored) {
			skipped := options.Backwards && options.From > 0 && e.Position > options.From || !options.Backwards && e.Position < options.From
			if !skipped && query.Matches(&e) && !yield(publicEvent(&e), nil) {
				return
			}
		}
	}
	parts := []iter.Seq2[Event, error]{stored, unstored}
	if options.Backwards {
		slices.Reverse(parts)
	}
	return func(yield func(Event, error) bool) {
		count := 0
		for _, part := range parts {
			for e, err := range part {
				if count++; !yield(e, err) || err != nil || count == options.Limit {
					return
				}
			}
		}
	}
}
