package eventstore

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Projection keeps tables in step with every ledger. Each event is applied exactly once, because the
// projection's checkpoint is committed with its rows.
type Projection struct {
	Name string
	// Version says which Apply made the rows. Raise it, and [Store.Run] rebuilds them.
	Version int
	// RebuildOnOpen has [Open] rebuild the rows of an older Version before it returns. Set it if this
	// version can neither read nor add to them. Otherwise they serve until the new ones are complete.
	RebuildOnOpen bool
	Query         Query
	// Background has [Store.Run] apply events shortly after their commit. Otherwise they are applied
	// inline, in the same commit, and an error in Apply refuses the write.
	Background bool
	// Tables names the tables that Apply writes, as SQL. Each has the columns ledger (text) and
	// generation (integer), which should start its key. A rebuild fills a new generation while the
	// live one serves, then deletes the old rows.
	Tables []string
	// Apply queues the statements for some events, which are in order and match Query. An entry may
	// be cut across two calls, and statements that were queued may never run.
	Apply func(w *Write, events []Event) error
}

// Write collects a projection's statements.
type Write struct {
	Ledger     string
	Generation int

	db    *eventlog.DB
	batch *pgx.Batch
}

// Exec queues a statement. The text goes through [Store.SQL].
func (w *Write) Exec(sql string, args ...any) { w.batch.Queue(w.db.SQL(sql), args...) }

func checkProjections(projections []Projection) error {
	for i, p := range projections {
		if err := eventlog.CheckName("a projection's name", p.Name, eventlog.MaxTypeBytes); err != nil {
			return err
		}
		if p.Apply == nil {
			return errorf(ErrInvalid, "projection %s has no Apply", p.Name)
		}
		if slices.ContainsFunc(projections[:i], func(other Projection) bool { return other.Name == p.Name }) {
			return errorf(ErrInvalid, "two projections are named %s", p.Name)
		}
		if err := p.Query.internal().Check(); err != nil {
			return err
		}
	}
	return nil
}

func (p Projection) internal(db *eventlog.DB) eventlog.Projection {
	return eventlog.Projection{
		Name: p.Name, Version: p.Version, Query: p.Query.internal(), Background: p.Background, Tables: p.Tables,
		Apply: func(target eventlog.Target, events []eventlog.Event) error {
			return p.Apply(&Write{Ledger: target.Ledger, Generation: target.Generation, db: db, batch: target.Batch}, publicEvents(events))
		},
	}
}

// syncInline brings the inline projections up to position. It locks the ledger for a page at a time.
func (l *Ledger) syncInline(ctx context.Context, position int64) error {
	for {
		lock, err := l.log().Lock(ctx, eventlog.LockOptions{})
		if err != nil {
			return err
		}
		if err = lock.CatchUpProjections(ctx); err == nil {
			err = lock.Commit(ctx)
		}
		lock.Release(ctx)
		if err != nil || !lock.ProjectionsBehind(min(position, lock.State().Head.Position)) {
			return err
		}
	}
}
