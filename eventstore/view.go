package eventstore

import (
	"context"
	"errors"
	"iter"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// View is one read-only snapshot of a ledger and its tables. It holds one connection, so close the
// rows of one query before the next, and do not call the store from inside it.
type View struct {
	Ledger LedgerInfo
	// Head is the last event that the inline projections reflect. Its position is the cursor of
	// whatever is read.
	Head Head
	// Now is the store's clock as the view opened.
	Now time.Time

	ledger      *Ledger
	conn        *pgxpool.Conn
	checkpoints checkpoints
}

// View calls read with a snapshot that holds every write acknowledged before the call.
func (l *Ledger) View(ctx context.Context, read func(*View) error) error {
	if !validLedgerID(l.id) {
		return errNoLedger(l.id)
	}
	for synced := false; ; synced = true {
		v, err := l.openView(ctx)
		if err != nil {
			return err
		}
		head := v.Head.Position
		behind, err := v.stepBackToProjections(ctx)
		if err == nil && (!behind || synced) {
			defer release(ctx, v.conn)
			return v.run(read)
		}
		release(ctx, v.conn)
		if err == nil {
			err = l.syncInline(ctx, head)
		}
		if err != nil {
			return err
		}
	}
}

// run calls read, and tells a failure of the database under it from an error of its own.
func (v *View) run(read func(*View) error) error {
	err := read(v)
	if _, fromServer := errors.AsType[*pgconn.PgError](err); fromServer || v.conn.Conn().IsClosed() {
		return databaseError(err)
	}
	return err
}

func (l *Ledger) openView(ctx context.Context) (*View, error) {
	v := &View{Now: l.store.Now(), ledger: l, checkpoints: checkpoints{}}
	var err error
	v.conn, err = l.store.begin(ctx, func(batch *pgx.Batch) {
		batch.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`)
		batch.Queue(l.store.SQL(readLedgerSQL), l.id).QueryRow(func(row pgx.Row) (err error) {
			v.Ledger, v.Head, err = scanLedger(row, l.id)
			return err
		})
		v.checkpoints.queueRead(batch, l.store, l.id)
	})
	return v, err
}

// stepBackToProjections lowers the view's head to before the first event that an inline projection
// wants and has not applied, if there is one.
func (v *View) stepBackToProjections(ctx context.Context) (behind bool, err error) {
	s := v.ledger.store
	for _, p := range s.options.Projections {
		if p.Background || !v.checkpoints.owes(p, v.Head.Position) {
			continue
		}
		owed, _, err := s.page(ctx, v.conn, span{ledger: v.Ledger.ID, query: p.Query,
			after: v.checkpoints.of(p).position, through: v.Head.Position, limit: 1})
		if err != nil {
			return false, err
		}
		if len(owed) > 0 {
			behind = true
			if v.Head, err = s.headAt(ctx, v.conn, v.Ledger.ID, owed[0].Position-1); err != nil {
				return false, err
			}
		}
	}
	return behind, nil
}

// headAt returns the head that the ledger had at a position, or the zero head if it has none there.
func (s *Store) headAt(ctx context.Context, db querier, ledger string, position int64) (Head, error) {
	page, _, err := s.page(ctx, db, span{ledger: ledger, after: position - 1, through: position, limit: 1})
	if len(page) == 0 {
		return Head{}, err
	}
	return Head{position, page[0].Hash}, nil
}

// Generation returns which generation of a projection's rows is live.
func (v *View) Generation(projection string) int { return v.checkpoints[projection].generation }

// Checkpoint returns the last position that a projection has applied.
func (v *View) Checkpoint(projection string) int64 { return v.checkpoints[projection].position }

// Query runs SQL in the snapshot. The text goes through [Store.SQL].
func (v *View) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	return v.conn.Query(ctx, v.ledger.store.SQL(sql), args...)
}

// QueryRow is [View.Query] for one row.
func (v *View) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	return v.conn.QueryRow(ctx, v.ledger.store.SQL(sql), args...)
}

// Read is [Ledger.Read] up to the view's head.
func (v *View) Read(ctx context.Context, q Query, options ReadOptions) iter.Seq2[Event, error] {
	return v.ledger.readThrough(ctx, v.conn, q, options, v.Head.Position)
}

// Entry returns the first limit events of an entry, or [ErrNotFound].
func (v *View) Entry(ctx context.Context, entryID string, limit int) (events []Event, err error) {
	id, malformed := uuid.Parse(entryID)
	found := map[string]*Event{}
	if malformed == nil {
		if err := v.ledger.store.findEntries(ctx, v.conn, v.Ledger.ID, entryIDs{id}, found); err != nil {
			return nil, err
		}
	}
	last := found[id.String()]
	if last == nil || last.Position > v.Head.Position {
		return nil, errNoEntry(entryID)
	}
	first := last.Position - int64(last.closing.Events) + 1
	for e, err := range v.Read(ctx, nil, ReadOptions{From: max(1, first), Limit: max(1, min(limit, last.closing.Events))}) {
		if err != nil {
			return nil, err
		}
		events = append(events, e)
	}
	return events, nil
}
