package eventstore

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const (
	maxCatchUpsAtOnce = 4
	maxRebuildsAtOnce = 2
	// retryFailedRebuildAfter keeps a projection that cannot be rebuilt from being tried without pause.
	retryFailedRebuildAfter = 10 * time.Minute
)

// Run keeps the projections of every ledger current until ctx ends. It applies events to background
// projections, and to inline ones if they were appended from SQL. It rebuilds a projection whose
// version was raised, and resumes rebuilds that were abandoned. Any number of processes may run it.
// Failures are logged and tried again.
func (s *Store) Run(ctx context.Context) {
	var loops sync.WaitGroup
	loops.Go(func() { s.runJobs(ctx, maxCatchUpsAtOnce, s.findCatchUps) })
	loops.Go(func() { s.runJobs(ctx, maxRebuildsAtOnce, s.findRebuilds) })
	loops.Wait()
}

// ProjectionStatus says how far one projection of one ledger has got.
type ProjectionStatus struct {
	Ledger, Projection string
	Position, Head     int64
	// Err says why this store cannot take it further, if it has tried and failed, or if the rows are of a newer version.
	Err error
}

// Lagging lists the projections that are behind their ledger's head.
func (s *Store) Lagging(ctx context.Context) ([]ProjectionStatus, error) {
	var names []string
	var versions []int
	for _, p := range s.options.Projections {
		names, versions = append(names, p.Name), append(versions, p.Version)
	}
	// One statement for all, since Run asks four times a second and Citus sends each to every shard.
	rows, _ := s.pool.Query(ctx, s.SQL(`SELECT l.ledger, p.name, l.position,
			coalesce(c.position, 0), coalesce(c.generation, 0), coalesce(c.version, p.version)
		FROM tallystick.ledgers l CROSS JOIN unnest($1::text[], $2::integer[]) AS p (name, version)
		LEFT JOIN tallystick.checkpoints c ON c.ledger = l.ledger AND c.name = p.name
		WHERE coalesce(c.position, 0) < l.position`), names, versions)
	lagging, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (status ProjectionStatus, err error) {
		var saved eventlog.Checkpoint
		if err := row.Scan(&status.Ledger, &status.Projection, &status.Head, &saved.Position, &saved.Generation, &saved.Version); err != nil {
			return status, err
		}
		p, err := s.projection(status.Projection)
		state := eventlog.State{Head: eventlog.Head{Position: status.Head}, Checkpoints: eventlog.Checkpoints{p.Name: saved}}
		status.Position, status.Err = saved.Position, s.db.Log(status.Ledger).Stopped(p, state)
		return status, err
	})
	return lagging, databaseError(err)
}

func (s *Store) findCatchUps(ctx context.Context) ([]backgroundJob, error) {
	lagging, err := s.Lagging(ctx)
	var jobs []backgroundJob
	for _, status := range lagging {
		p, _ := s.projection(status.Projection)
		name := "inline projections"
		if p.Background || status.Err != nil {
			name = "projection " + p.Name
		}
		jobs = append(jobs, backgroundJob{name, status.Ledger, func(ctx context.Context) error {
			ctx, cancel := context.WithTimeout(ctx, stallTimeout)
			defer cancel()
			return s.Ledger(status.Ledger).catchUp(ctx, p, status.Head, status.Err != nil)
		}})
	}
	return jobs, err
}

// syncBackground brings a background projection up to position, a page to a transaction. It locks
// the projection's checkpoint and never the head, so writers do not wait for it.
func (l *Ledger) syncBackground(ctx context.Context, p eventlog.Projection, position int64) (err error) {
	for more := true; more && err == nil; {
		more, err = l.stepBackground(ctx, p, position)
	}
	return err
}

func (l *Ledger) stepBackground(ctx context.Context, p eventlog.Projection, position int64) (more bool, err error) {
	var saved eventlog.Checkpoint
	tx, err := l.store.db.Begin(ctx, func(tx *eventlog.Tx) {
		tx.Queue(`INSERT INTO tallystick.checkpoints AS c (ledger, name, generation, version, position)
			VALUES ($1, $2, 0, $3, 0) ON CONFLICT (ledger, name) DO UPDATE SET position = c.position
			RETURNING generation, version, position`, l.id, p.Name, p.Version).
			QueryRow(func(row pgx.Row) error { return row.Scan(&saved.Generation, &saved.Version, &saved.Position) })
	})
	if err != nil {
		return false, err
	}
	defer tx.Release(ctx)
	state := eventlog.State{Head: eventlog.Head{Position: position}, Checkpoints: eventlog.Checkpoints{p.Name: saved}}
	if !state.Checkpoints.Behind(p, position) {
		return false, l.log().Stopped(p, state)
	}
	page, err := l.log().In(tx).NextPage(ctx, saved.Position, position, eventlog.MaxPageEvents)
	if err != nil {
		return false, err
	}
	moved := saved
	moved.Position = page[len(page)-1].Position
	if err = p.Queue(eventlog.Target{Ledger: l.id, Generation: saved.Generation, Batch: tx.Batch()}, page); err == nil {
		eventlog.Checkpoints{p.Name: moved}.QueueSave(tx, l.id)
		err = tx.Commit(ctx)
	}
	if err != nil && !errors.Is(err, ErrUnavailable) && ctx.Err() == nil {
		l.log().Stop(p, saved, err)
		return false, l.log().Stopped(p, state)
	}
	return moved.Position < position, err
}

// findRebuilds finds the ledgers with an abandoned job, or with rows of an older version and no job.
func (s *Store) findRebuilds(ctx context.Context) ([]backgroundJob, error) {
	versions, _ := s.versionsOf(nil)
	rows, _ := s.pool.Query(ctx, s.SQL(`
		SELECT ledger, ARRAY(SELECT jsonb_object_keys(versions)) FROM tallystick.rebuilds
		WHERE status = 'running' AND advanced_at < now() - $2::interval AND versions <@ $1::jsonb
		UNION ALL
		SELECT c.ledger, array_agg(c.name COLLATE "default") FROM tallystick.checkpoints c
		WHERE c.version < ($1::jsonb ->> c.name)::integer AND NOT EXISTS (
			SELECT FROM tallystick.rebuilds r
			WHERE r.ledger = c.ledger AND r.versions -> c.name >= $1::jsonb -> c.name
			  AND (r.status = 'running' OR r.status = 'failed' AND r.advanced_at > now() - $3::interval))
		GROUP BY c.ledger`), versions, abandonedAfter, retryFailedRebuildAfter)
	jobs, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (backgroundJob, error) {
		var ledger string
		var names []string
		err := row.Scan(&ledger, &names)
		return backgroundJob{"rebuild", ledger, func(ctx context.Context) error { return s.Ledger(ledger).rebuild(ctx, names) }}, err
	})
	return jobs, databaseError(err)
}

func (l *Ledger) rebuild(ctx context.Context, projections []string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stalled := time.AfterFunc(stallTimeout, cancel)
	defer stalled.Stop()
	job, err := l.StartRebuild(ctx, projections...)
	if err != nil {
		return err
	}
	l.store.log.Info("rebuilding", "ledger", l.id, "rebuild", job.ID, "projections", job.Projections, "from", job.Position)
	if err := l.RunRebuild(ctx, job.ID, func(Rebuild) { stalled.Reset(stallTimeout) }); err != nil {
		return fmt.Errorf("rebuild %s: %w", job.ID, err)
	}
	return nil
}
