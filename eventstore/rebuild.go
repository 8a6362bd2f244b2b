package eventstore

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// RebuildStatus says where a rebuild stands.
type RebuildStatus string

// The statuses of a rebuild. One whose process died is still running: it waits to be resumed.
const (
	RebuildRunning RebuildStatus = "running"
	RebuildDone    RebuildStatus = "done"
	RebuildFailed  RebuildStatus = "failed"
)

// Rebuild is a job that replays a ledger into a new generation of its projections' rows.
type Rebuild struct {
	ID          string        `json:"id"`
	Status      RebuildStatus `json:"status"`
	Projections []string      `json:"projections"`
	Position    int64         `json:"position"` // how far the replay has got
	Head        int64         `json:"head"`     // how far it has to go, for now
	StartedAt   time.Time     `json:"started_at"`
	Error       string        `json:"error,omitzero"` // why it failed, or which projections it left out

	generation int
	versions   map[string]int
	idle       time.Duration // since it last advanced
}

const selectRebuildSQL = `SELECT r.id::text, r.status, r.position, CASE r.status WHEN 'done' THEN r.position ELSE l.position END,
	r.started_at, r.error, r.generation, r.versions, now() - r.advanced_at
	FROM tallystick.rebuilds r JOIN tallystick.ledgers l USING (ledger) WHERE r.ledger = $1 `

func scanRebuild(row pgx.Row) (job Rebuild, err error) {
	err = row.Scan(&job.ID, &job.Status, &job.Position, &job.Head, &job.StartedAt, &job.Error, &job.generation, &job.versions, &job.idle)
	job.Projections, job.StartedAt = slices.Sorted(maps.Keys(job.versions)), job.StartedAt.UTC()
	return job, err
}

// Rebuild returns a rebuild job as it stands, or [ErrNotFound].
func (l *Ledger) Rebuild(ctx context.Context, id string) (Rebuild, error) {
	if parsed, err := uuid.Parse(id); err == nil && eventlog.ValidLedgerID(l.id) {
		job, err := scanRebuild(l.store.pool.QueryRow(ctx, l.store.SQL(selectRebuildSQL+`AND r.id = $2`), l.id, parsed))
		if !errors.Is(err, pgx.ErrNoRows) {
			return job, databaseError(err)
		}
	}
	return Rebuild{}, errorf(ErrNotFound, "there is no rebuild %.80q", id)
}

// StartRebuild records a job to rebuild the named projections, or all of them. [Ledger.RunRebuild]
// does the work; failing that, [Store.Run] picks it up. A ledger has one running job at a time: if
// that covers the request it is returned, and otherwise a job for both replaces it.
func (l *Ledger) StartRebuild(ctx context.Context, projections ...string) (Rebuild, error) {
	s := l.store
	versions, err := s.versionsOf(projections)
	if err != nil {
		return Rebuild{}, err
	}
	lock, err := l.log().Lock(ctx, eventlog.LockOptions{})
	if err != nil {
		return Rebuild{}, err
	}
	id, err := l.startRebuild(ctx, lock, versions)
	lock.Release(ctx)
	if err != nil {
		return Rebuild{}, err
	}
	return l.Rebuild(ctx, id)
}

func (s *Store) versionsOf(names []string) (map[string]int, error) {
	all := map[string]int{}
	for _, p := range s.options.Projections {
		all[p.Name] = p.Version
	}
	for _, name := range names {
		if _, ok := all[name]; !ok {
			return nil, errorf(ErrInvalid, "there is no projection %.80q; there are %q", name, slices.Sorted(maps.Keys(all)))
		}
	}
	if len(names) > 0 {
		maps.DeleteFunc(all, func(name string, _ int) bool { return !slices.Contains(names, name) })
	}
	return all, nil
}

func (l *Ledger) startRebuild(ctx context.Context, lock *eventlog.Locked, versions map[string]int) (id string, err error) {
	s := l.store
	last, err := scanRebuild(lock.Conn().QueryRow(ctx, s.SQL(selectRebuildSQL+`ORDER BY r.generation DESC LIMIT 1`), l.id))
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return "", databaseError(err)
	}
	id = uuid.NewString()
	if last.Status == RebuildRunning {
		for _, p := range s.options.Projections {
			if _, ok := last.versions[p.Name]; ok {
				versions[p.Name] = p.Version
			}
		}
		if maps.Equal(versions, last.versions) {
			return last.ID, nil
		}
		lock.Queue(endRebuildSQL, l.id, last.ID, RebuildFailed, "replaced by rebuild "+id)
	}
	lock.Queue(`INSERT INTO tallystick.rebuilds (ledger, id, generation, versions) VALUES ($1, $2, $3, $4)`,
		l.id, id, last.generation+1, versions)
	return id, lock.Commit(ctx)
}

const endRebuildSQL = `UPDATE tallystick.rebuilds SET status = $3, error = $4
	WHERE ledger = $1 AND id = $2 AND status = 'running'`

// abandonedAfter is how long a running job may stand still before another process takes it over.
const abandonedAfter = 3 * time.Second

// RunRebuild takes a job from where it stands to its end, while writes go on, and tells progress
// (which may be nil) of each step. The old rows serve until the new ones are complete. If ctx ends
// or the database fails, the job can be run again, by any process. If another process is running
// it too, one does the work and the other watches.
//
// A projection that fails in the replay fails the job, unless its live rows have stopped too. Then the job
// leaves it out, notes that in its Error, and rebuilds the others.
func (l *Ledger) RunRebuild(ctx context.Context, id string, progress func(Rebuild)) error {
	if progress == nil {
		progress = func(Rebuild) {}
	}
	for watching := false; ; {
		job, err := l.Rebuild(ctx, id)
		if err != nil {
			return err
		}
		progress(job)
		switch {
		case job.Status == RebuildDone:
			return nil
		case job.Status == RebuildFailed:
			return errors.New("the rebuild failed: " + job.Error)
		case watching && job.idle < abandonedAfter:
			err = sleep(ctx, pollInterval)
		default:
			err = l.advanceRebuild(ctx, job, progress)
			if watching = errors.Is(err, errOvertaken); watching {
				err = nil
			}
		}
		if err != nil {
			return err
		}
	}
}

// advanceRebuild runs a job, and marks it failed if resuming would only meet the same error.
func (l *Ledger) advanceRebuild(ctx context.Context, job Rebuild, progress func(Rebuild)) error {
	r := &replay{ledger: l, job: job, progress: progress}
	for _, p := range l.store.db.Projections {
		if version, ok := job.versions[p.Name]; ok && version == p.Version {
			r.projections = append(r.projections, p)
		}
	}
	if len(r.projections) < len(job.versions) {
		return errorf(ErrInvalid, "rebuild %s was started by a program with other projections: start a new one", job.ID)
	}
	err := r.run(ctx)
	if err == nil || ctx.Err() != nil || errors.Is(err, ErrUnavailable) || errors.Is(err, errOvertaken) {
		return err
	}
	if failed, ok := errors.AsType[*eventlog.ProjectionError](err); ok && len(r.projections) > 1 && l.hasStopped(ctx, failed.Name) {
		l.store.log.Error("a rebuild goes on without a projection that has stopped", "ledger", l.id, "rebuild", job.ID, "error", err)
		return l.store.write(ctx, `UPDATE tallystick.rebuilds SET versions = versions - $3::text, error = coalesce(nullif(error, '') || '; ', '') || $4::text
			WHERE ledger = $1 AND id = $2 AND status = 'running'`, l.id, job.ID, failed.Name, "left out "+storableText(err))
	}
	return errors.Join(err, l.store.write(ctx, endRebuildSQL, l.id, job.ID, RebuildFailed, storableText(err)))
}

// hasStopped reports whether a projection's live rows cannot be brought up to the head.
func (l *Ledger) hasStopped(ctx context.Context, name string) bool {
	head, err := l.Head(ctx)
	return err == nil && errors.Is(l.WaitForProjection(ctx, name, head.Position), eventlog.ErrStopped)
}
