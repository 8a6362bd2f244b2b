package eventstore

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// scratch is a generation of a projection's rows in a transaction that is never committed.
type scratch struct {
	tx         *eventlog.Tx
	projection eventlog.Projection
	ledger     string
	generation int
}

// newScratch picks a generation that is below every real one, and unlikely to be another scratch's.
func newScratch(tx *eventlog.Tx, p eventlog.Projection, ledger string) scratch {
	return scratch{tx: tx, projection: p, ledger: ledger, generation: -1 - rand.N(math.MaxInt32)}
}

func (s scratch) apply(ctx context.Context, events []eventlog.Event) error {
	if err := s.projection.Queue(eventlog.Target{Ledger: s.ledger, Generation: s.generation, Batch: s.tx.Batch()}, events); err != nil {
		return err
	}
	return s.tx.Flush(ctx)
}

// VerifyProjection replays the ledger through one of the store's projections, as far as its checkpoint, and
// compares the result with its live rows. It returns the first row that differs in each table. Writes go on
// meanwhile, and nothing is stored. A column that does not follow from the events, such as a serial number,
// counts as a difference.
func (l *Ledger) VerifyProjection(ctx context.Context, name string) ([]Problem, error) {
	p, err := l.store.projection(name)
	if err != nil {
		return nil, err
	}
	tx, state, err := l.log().BeginScratch(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Release(ctx)
	live := state.Checkpoints.Of(p)
	if live.Version != p.Version {
		return nil, errorf(ErrInvalid, "the rows of projection %s are of version %d, and this program has version %d", name, live.Version, p.Version)
	}
	replayed := newScratch(tx, p, l.id)
	for page, err := range l.log().In(tx).Pages(ctx, eventlog.Span{Query: p.Query, Through: live.Position}) {
		if err != nil {
			return nil, err
		}
		if err := replayed.apply(ctx, page); errors.Is(err, ErrUnavailable) || ctx.Err() != nil {
			return nil, errors.Join(ctx.Err(), err)
		} else if err != nil {
			return []Problem{{Check: name, Detail: fmt.Sprintf("a replay fails between events %d and %d: %v", page[0].Position, page[len(page)-1].Position, err)}}, nil
		}
	}
	var problems []Problem
	for _, table := range p.Tables {
		var detail string
		err := tx.Conn().QueryRow(ctx, l.store.SQL(`
			SELECT CASE WHEN sum(side) > 0 THEN 'has a row that a replay lacks: ' ELSE 'lacks a row that a replay has: ' END || cells::text
			FROM (SELECT to_jsonb(t.*) - 'ledger' - 'generation' AS cells, CASE generation WHEN $2 THEN 1 ELSE -1 END AS side
				FROM `+table+` t WHERE ledger = $1 AND generation IN ($2, $3)) AS compared
			GROUP BY cells HAVING sum(side) <> 0 ORDER BY sum(side) DESC, cells LIMIT 1`), l.id, live.Generation, replayed.generation).Scan(&detail)
		if err == nil {
			problems = append(problems, Problem{Check: name, Detail: table + " " + detail})
		} else if !errors.Is(err, pgx.ErrNoRows) {
			return nil, databaseError(err)
		}
	}
	return problems, nil
}

// SimulateProjection applies p to the given events, perCall at a time, and returns the rows that this makes
// in one of its tables, as JSON objects without ledger and generation. The tables must exist, but nothing is
// stored, and p need not be one of the store's. Package eventtest has a handier form.
func (s *Store) SimulateProjection(ctx context.Context, p Projection, table string, given []Event, perCall int) ([]jsontext.Value, error) {
	if err := checkProjections([]Projection{p}, s.db); err != nil {
		return nil, err
	}
	if !slices.Contains(p.Tables, table) {
		return nil, errorf(ErrInvalid, "projection %s has no table %.80q; it has %q", p.Name, table, p.Tables)
	}
	tx, _, err := s.db.Log(DefaultLedger).BeginScratch(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Release(ctx)
	made := newScratch(tx, p.internal(s.db), DefaultLedger)
	for events := range slices.Chunk(asStored(s.Now(), given), max(1, perCall)) {
		if err := made.apply(ctx, events); err != nil {
			return nil, err
		}
	}
	rows, _ := tx.Conn().Query(ctx, s.SQL(`SELECT (to_jsonb(t.*) - 'ledger' - 'generation')::text FROM `+table+` t
		WHERE ledger = $1 AND generation = $2 ORDER BY 1`), made.ledger, made.generation)
	found, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (cells jsontext.Value, err error) {
		err = row.Scan((*[]byte)(&cells))
		return cells, err
	})
	return found, databaseError(err)
}
