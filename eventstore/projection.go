package eventstore

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// Projection keeps tables in step with every ledger. Each event is applied exactly once, because the
// projection's checkpoint is committed with its rows.
type Projection struct {
	Name string
	// Version says which Apply made the rows. Raise it, and [Store.Run] rebuilds them.
	Version int
	Query   Query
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

	store *Store
	batch *pgx.Batch
}

// Exec queues a statement. The text goes through [Store.SQL].
func (w *Write) Exec(sql string, args ...any) { w.batch.Queue(w.store.SQL(sql), args...) }

func checkProjections(projections []Projection) error {
	for i, p := range projections {
		if err := checkName("a projection's name", p.Name, maxTypeBytes); err != nil {
			return err
		}
		if p.Apply == nil {
			return errorf(ErrInvalid, "projection %s has no Apply", p.Name)
		}
		if slices.ContainsFunc(projections[:i], func(other Projection) bool { return other.Name == p.Name }) {
			return errorf(ErrInvalid, "two projections are named %s", p.Name)
		}
		if err := p.Query.check(); err != nil {
			return err
		}
	}
	return nil
}

// apply queues p's statements for those of the events that it wants.
func (p Projection) apply(w Write, events []Event) error {
	events = p.Query.filter(events)
	if len(events) == 0 {
		return nil
	}
	if err := safely(func() error { return p.Apply(&w, events) }); err != nil {
		return fmt.Errorf("projection %s: %w", p.Name, err)
	}
	return nil
}

type checkpoint struct {
	generation, version int
	position            int64
}

// checkpoints are one ledger's, by projection name.
type checkpoints map[string]checkpoint

func (c checkpoints) of(p Projection) checkpoint {
	if saved, ok := c[p.Name]; ok {
		return saved
	}
	return checkpoint{version: p.Version}
}

// owes reports whether p has events up to head still to apply. Rows that a newer program made are
// left for that program to keep.
func (c checkpoints) owes(p Projection, head int64) bool {
	saved := c.of(p)
	return saved.position < head && saved.version <= p.Version
}

func (c checkpoints) queueRead(batch *pgx.Batch, s *Store, ledger string) {
	batch.Queue(s.SQL(`SELECT name, generation, version, position FROM tallystick.checkpoints WHERE ledger = $1`), ledger).
		Query(func(rows pgx.Rows) error {
			var name string
			var saved checkpoint
			_, err := pgx.ForEachRow(rows, []any{&name, &saved.generation, &saved.version, &saved.position}, func() error {
				c[name] = saved
				return nil
			})
			return err
		})
}

func (c checkpoints) queueSave(batch *pgx.Batch, s *Store, ledger string, names []string) {
	if len(names) == 0 {
		return
	}
	var generations, versions []int
	var positions []int64
	for _, name := range names {
		saved := c[name]
		generations, versions, positions = append(generations, saved.generation), append(versions, saved.version), append(positions, saved.position)
	}
	batch.Queue(s.SQL(`INSERT INTO tallystick.checkpoints (ledger, name, generation, version, position)
		SELECT $1::text, * FROM unnest($2::text[], $3::integer[], $4::integer[], $5::bigint[])
		ON CONFLICT (ledger, name) DO UPDATE
		SET generation = excluded.generation, version = excluded.version, position = excluded.position`),
		ledger, names, generations, versions, positions)
}

// takesInline reports whether p is to be given the events that are appended after a position.
func (h *headLock) takesInline(p Projection, after int64) bool {
	return !p.Background && h.checkpoints.of(p).position == after && h.checkpoints.owes(p, after+1)
}

// project applies the events that follow p's checkpoint, of which there is at least one.
func (h *headLock) project(p Projection, events []Event) error {
	saved := h.checkpoints.of(p)
	saved.position = events[len(events)-1].Position
	h.setCheckpoint(p.Name, saved)
	return p.apply(Write{h.ledger, saved.generation, h.store, h.batch}, events)
}

func (h *headLock) setCheckpoint(name string, saved checkpoint) {
	h.checkpoints[name] = saved
	if !slices.Contains(h.advanced, name) {
		h.advanced = append(h.advanced, name)
	}
}

// owesInline reports whether an inline projection has events up to position still to apply.
func (h *headLock) owesInline(position int64) bool {
	return slices.ContainsFunc(h.store.options.Projections, func(p Projection) bool {
		return !p.Background && h.checkpoints.owes(p, position)
	})
}

// catchUpProjections applies events that were appended without the inline projections: from SQL,
// or by a program that lacks them. It does one page, so that a long backlog never holds the lock long.
func (h *headLock) catchUpProjections(ctx context.Context) error {
	pages := map[int64][]Event{}
	for _, p := range h.store.options.Projections {
		if p.Background || !h.checkpoints.owes(p, h.head.Position) {
			continue
		}
		after := h.checkpoints.of(p).position
		if pages[after] == nil {
			page, err := h.store.nextPage(ctx, h, h.ledger, after, h.head.Position)
			if err != nil {
				return err
			}
			pages[after] = page
		}
		if err := h.project(p, pages[after]); err != nil {
			return err
		}
	}
	return nil
}

// nextPage reads the events that follow after, of which there must be some.
func (s *Store) nextPage(ctx context.Context, db querier, ledger string, after, head int64) ([]Event, error) {
	page, _, err := s.page(ctx, db, span{ledger: ledger, after: after, through: head, limit: maxPageEvents})
	if err == nil && len(page) == 0 {
		err = fmt.Errorf("ledger %s has its head at %d but no event after %d: run a verification", ledger, head, after)
	}
	return page, err
}

// syncInline brings the inline projections up to position, taking turns with other writes.
func (l *Ledger) syncInline(ctx context.Context, position int64) error {
	for {
		lock, err := l.store.lockHead(ctx, l.id, nil)
		if err != nil {
			return err
		}
		if err = lock.catchUpProjections(ctx); err == nil {
			err = lock.commit(ctx)
		}
		lock.release(ctx)
		if err != nil || !lock.owesInline(min(position, lock.head.Position)) {
			return err
		}
	}
}
