package eventstore

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Projection keeps tables in step with every ledger. Each event is applied exactly once, because the
// projection's checkpoint is committed with its rows.
//
// An inline projection that is behind, because events were appended without it, catches up before the next
// write. If it rejects one of those events, which are stored already, it stops before that event. Writes and
// other projections go on without it, [Store.Lagging] says why, and views refuse to read its rows. It is tried
// again by [Store.Run], by [Ledger.WaitForProjection] and after a restart.
type Projection struct {
	Name string
	// Version says which Apply made the rows. Raise it, and [Store.Run] rebuilds them. [Open] refuses
	// a version below that of the rows.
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
	// live one serves, then deletes the old rows. So no two projections may name one table.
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

func checkProjections(projections []Projection, db *eventlog.DB) error {
	owners := map[string]string{}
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
		for _, table := range p.Tables {
			name := qualifiedName(db.SQL(table))
			if owner, taken := owners[name]; taken && owner != p.Name {
				return errorf(ErrInvalid, "projections %s and %s both name the table %s: rebuilding one would delete the other's rows", owner, p.Name, table)
			}
			owners[name] = p.Name
		}
	}
	return nil
}

var identifier = regexp.MustCompile(`"(?:[^"]|"")*"|[^".\s]+`)

// qualifiedName gives one spelling to all the ways of writing a table's name. One with no schema is taken to be in public.
func qualifiedName(table string) string {
	parts := []string{"public"}
	for _, part := range identifier.FindAllString(table, -1) {
		if part[0] != '"' {
			part = strings.ToLower(part)
		}
		parts = append(parts, strings.Trim(part, `"`))
	}
	return strings.Join(parts[max(0, len(parts)-2):], ".")
}

func (p Projection) internal(db *eventlog.DB) eventlog.Projection {
	return eventlog.Projection{
		Name: p.Name, Version: p.Version, Query: p.Query.internal(), Background: p.Background, Tables: p.Tables,
		Apply: func(target eventlog.Target, events []eventlog.Event) error {
			return p.Apply(&Write{Ledger: target.Ledger, Generation: target.Generation, db: db, batch: target.Batch}, publicEvents(events))
		},
	}
}

func (s *Store) projection(name string) (eventlog.Projection, error) {
	for _, p := range s.db.Projections {
		if p.Name == name {
			return p, nil
		}
	}
	return eventlog.Projection{}, errorf(ErrNotFound, "there is no projection %.80q in Options.Projections", name)
}

// WaitForProjection returns once a projection has applied the events up to position, such as a command's
// cursor. It does that work itself if no [Store.Run] has. If the projection rejects one of those events, it
// returns an [ErrUnavailable] that says why.
func (l *Ledger) WaitForProjection(ctx context.Context, name string, position int64) error {
	p, err := l.store.projection(name)
	if err != nil {
		return err
	}
	for retried := false; ; retried = true {
		tx, state, err := l.log().BeginRead(ctx)
		if err != nil {
			return err
		}
		tx.Release(ctx)
		stopped := l.log().Stopped(p, state)
		switch saved := state.Checkpoints.Of(p); {
		case position > state.Head.Position:
			return errorf(ErrInvalid, "the ledger is at %d, and has no position %d to wait for", state.Head.Position, position)
		case saved.Position >= position:
			return nil
		case stopped != nil && retried:
			return stopped
		}
		err = l.catchUp(ctx, p, position, stopped != nil)
		if pg, ok := errors.AsType[*pgconn.PgError](err); err != nil && (!ok || pg.Code != lockNotAvailable) {
			return err
		}
	}
}

// lockNotAvailable is the SQLSTATE for a wait that outlasted LockTimeout, here behind another process's catch-up.
const lockNotAvailable = "55P03"

// catchUp brings a projection towards position. One that has stopped is given the event that it rejected again.
func (l *Ledger) catchUp(ctx context.Context, p eventlog.Projection, position int64, stopped bool) error {
	switch {
	case p.Background:
		return l.syncBackground(ctx, p, position)
	case stopped:
		return l.log().Resume(ctx, p)
	}
	return l.log().CatchUp(ctx, position)
}
