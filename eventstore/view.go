package eventstore

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// View is a ledger and its tables at one moment, read-only. It holds one connection, so close the
// rows of one query before the next, and do not call the store from inside it.
type View struct {
	Ledger LedgerInfo
	// Head is the last event that the inline projections reflect. Its position is the cursor of
	// whatever is read.
	Head Head
	// Now is the store's clock as the view opened.
	Now time.Time

	store *Store
	conn  *pgxpool.Conn
	log   eventlog.Log // read through conn
	state eventlog.State
	// unstored are the last events of a dry run's preview, which are in no table.
	unstored []eventlog.Event

	checked map[string]bool // the projections whose Checkpoint was asked for
	stale   error           // why rows that were asked for must not be read
}

func (l *Ledger) newView(tx *eventlog.Tx, state eventlog.State, now time.Time) *View {
	return &View{
		Ledger: LedgerInfo(state.Info), Head: publicHead(state.Head), Now: now,
		store: l.store, conn: tx.Conn(), log: l.log().In(tx), state: state,
	}
}

// View calls read with a view that holds every write acknowledged before the call.
func (l *Ledger) View(ctx context.Context, read func(*View) error) error {
	for synced := false; ; synced = true {
		now := l.store.Now()
		tx, state, err := l.log().BeginRead(ctx)
		if err != nil {
			return err
		}
		v := l.newView(tx, state, now)
		behind, err := v.stepBackToProjections(ctx)
		if err == nil && (!behind || synced) {
			defer tx.Release(ctx)
			return v.run(read)
		}
		tx.Release(ctx)
		if err == nil {
			err = l.log().CatchUp(ctx, state.Head.Position)
		}
		if err != nil {
			return err
		}
	}
}

// run calls read, and tells a failure of the database under it from an error of its own.
func (v *View) run(read func(*View) error) error {
	err := read(v)
	if v.stale != nil {
		return v.stale
	}
	if _, fromServer := errors.AsType[*pgconn.PgError](err); fromServer || v.conn.Conn().IsClosed() {
		return databaseError(err)
	}
	return err
}

// stepBackToProjections lowers the view's head to before the first event that an inline projection
// wants and has not applied, if there is one.
func (v *View) stepBackToProjections(ctx context.Context) (behind bool, err error) {
	for _, p := range v.store.db.Projections {
		if p.Background || !v.state.Checkpoints.Behind(p, v.Head.Position) || v.log.Stopped(p, v.state) != nil {
			continue
		}
		owed, _, err := v.log.Page(ctx, eventlog.Span{Query: p.Query, After: v.state.Checkpoints.Of(p).Position, Through: v.Head.Position, Limit: 1})
		if err != nil {
			return false, err
		}
		if len(owed) > 0 {
			head, err := v.log.HeadAt(ctx, owed[0].Position-1)
			if err != nil {
				return false, err
			}
			v.Head, behind = publicHead(head), true
		}
	}
	return behind, nil
}

// Generation returns which generation of a projection's rows is live.
//
// Old rows must not pass for current ones. If they are behind the head, and the projection has stopped or
// is missing from [Options.Projections], the view's queries fail from here on, and so does [Ledger.View].
// To read them all the same, ask for [View.Checkpoint] first.
func (v *View) Generation(projection string) int {
	saved := v.state.Checkpoints[projection]
	if saved.Position < v.Head.Position && !v.checked[projection] {
		if p, err := v.store.projection(projection); err != nil {
			v.stale = cmp.Or(v.stale, errorf(ErrInvalid, "the rows of projection %s are at event %d of %d, and it is not in Options.Projections",
				projection, saved.Position, v.Head.Position))
		} else if !p.Background || saved.Version > p.Version {
			v.stale = cmp.Or(v.stale, v.log.Stopped(p, v.state))
		}
	}
	return saved.Generation
}

// Checkpoint returns the last position that a projection has applied.
func (v *View) Checkpoint(projection string) int64 {
	if v.checked == nil {
		v.checked = map[string]bool{}
	}
	v.checked[projection] = true
	return v.state.Checkpoints[projection].Position
}

// Query runs SQL in the view. The text goes through [Store.SQL].
func (v *View) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if v.stale != nil {
		return failedRows{err: v.stale}, v.stale
	}
	return v.conn.Query(ctx, v.store.SQL(sql), args...)
}

// QueryRow is [View.Query] for one row.
func (v *View) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	if v.stale != nil {
		return failedRows{err: v.stale}
	}
	return v.conn.QueryRow(ctx, v.store.SQL(sql), args...)
}

// failedRows is the result of a query that was not sent. Callers of pgx may leave the error for the rows to report.
type failedRows struct {
	pgx.Rows // nil; it stands for the methods that pgx may add
	err      error
}

func (r failedRows) Err() error                                 { return r.err }
func (r failedRows) Scan(...any) error                          { return r.err }
func (r failedRows) Values() ([]any, error)                     { return nil, r.err }
func (failedRows) Next() bool                                   { return false }
func (failedRows) Close()                                       {}
func (failedRows) CommandTag() pgconn.CommandTag                { return pgconn.CommandTag{} }
func (failedRows) FieldDescriptions() []pgconn.FieldDescription { return nil }
func (failedRows) RawValues() [][]byte                          { return nil }
func (failedRows) TypeMap() *pgtype.Map                         { return nil }
func (failedRows) Conn() *pgx.Conn                              { return nil }

// Read is [Ledger.Read] up to the view's head.
func (v *View) Read(ctx context.Context, q Query, options ReadOptions) iter.Seq2[Event, error] {
	if len(v.unstored) > 0 {
		return v.readWithUnstored(ctx, q, options)
	}
	return readThrough(ctx, v.log, q, options, v.Head.Position)
}

// Entry returns the first limit events of an entry, or [ErrNotFound].
func (v *View) Entry(ctx context.Context, entryID string, limit int) (events []Event, err error) {
	id, malformed := uuid.Parse(entryID)
	found := eventlog.Entries{}
	if malformed == nil {
		if err := v.log.Entries(ctx, []string{id.String()}, found); err != nil {
			return nil, err
		}
	}
	last := found[id.String()]
	if last == nil || last.Position > v.Head.Position {
		return nil, errNoEntry(entryID)
	}
	first := last.Position - int64(last.Closing.Events) + 1
	for e, err := range v.Read(ctx, nil, ReadOptions{From: max(1, first), Limit: max(1, min(limit, last.Closing.Events))}) {
		if err != nil {
			return nil, err
		}
		events = append(events, e)
	}
	return events, nil
}
