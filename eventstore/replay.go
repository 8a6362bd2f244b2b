package eventstore

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// swapWithinEvents is how near the head a replay must be before it locks the ledger to finish.
const swapWithinEvents = 1000

// replayChunkBytes bounds a chunk, which starts small and grows. In a large one, many events change each row.
const replayChunkBytes = 40 << 20

var errOvertaken = errors.New("another process has advanced or replaced the rebuild")

// replay is one process's run of a rebuild job.
type replay struct {
	ledger      *Ledger
	job         Rebuild
	projections []eventlog.Projection
	progress    func(Rebuild)
}

func (r *replay) run(ctx context.Context) error {
	for swapped := false; !swapped; {
		err := r.fill(ctx)
		if err == nil {
			swapped, err = r.swap(ctx)
		}
		if err != nil {
			return err
		}
	}
	return r.sweep(ctx)
}

// chunk is the statements that take the new rows to a position.
type chunk struct {
	batches []pgx.Batch // one for each projection
	through int64
}

// fill replays up to the head with no lock on it. Each chunk commits with the job's position, so a
// job that is killed resumes where it was. The next chunk is prepared while one is being written.
func (r *replay) fill(ctx context.Context) error {
	head, err := r.ledger.Head(ctx)
	if err != nil {
		return err
	}
	r.job.Head = head.Position
	span := eventlog.Span{After: r.job.Position, Through: head.Position}
	chunks := func(yield func(chunk, error) bool) {
		var events []eventlog.Event
		size := 0
		for page, err := range r.ledger.log().Pages(ctx, span) {
			for i := range page {
				page[i].RawMetadata = nil
				size += page[i].SizeBytes() + 3*len(page[i].Data) // with the rows that it may make
			}
			c := chunk{batches: make([]pgx.Batch, len(r.projections))}
			if events = append(events, page...); err == nil {
				if c.through = page[len(page)-1].Position; size < replayChunkBytes && len(events) <= int(c.through-span.After)/2 && c.through < span.Through {
					continue
				}
				err = r.apply(c.batches, events)
			}
			if events, size = events[:0], 0; !yield(c, err) {
				return
			}
		}
	}
	for c, err := range eventlog.Ahead(chunks) {
		if err == nil {
			err = r.write(ctx, c)
		}
		if err != nil {
			return err
		}
		r.progress(r.job)
	}
	return nil
}

func (r *replay) apply(batches []pgx.Batch, events []eventlog.Event) error {
	for i, p := range r.projections {
		if err := p.Queue(eventlog.Target{Ledger: r.ledger.id, Generation: r.job.generation, Batch: &batches[i]}, events); err != nil {
			return err
		}
	}
	return nil
}

func (r *replay) write(ctx context.Context, c chunk) error {
	ctx, cancel := context.WithTimeout(ctx, stallTimeout)
	defer cancel()
	tx, err := r.ledger.store.db.Begin(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Release(ctx)
	if err := r.claim(ctx, tx, c.through); err != nil {
		return err
	}
	if err := r.send(ctx, tx, c.batches); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

// send runs each projection's statements apart, so that an error names the one at fault.
func (r *replay) send(ctx context.Context, tx *eventlog.Tx, batches []pgx.Batch) error {
	for i, p := range r.projections {
		if batches[i].Len() == 0 {
			continue
		}
		tx.QueueBatch(&batches[i])
		if err := tx.Flush(ctx); err != nil {
			return &eventlog.ProjectionError{Name: p.Name, Err: err}
		}
	}
	return nil
}

// claim moves the job to a position, in the transaction that writes the rows for it. It fails if
// the job is not where this process left it.
func (r *replay) claim(ctx context.Context, tx *eventlog.Tx, position int64) error {
	err := tx.Conn().QueryRow(ctx, r.ledger.store.SQL(`UPDATE tallystick.rebuilds SET position = $4, advanced_at = now()
		WHERE ledger = $1 AND id = $2 AND status = 'running' AND position = $3 RETURNING position`),
		r.ledger.id, r.job.ID, r.job.Position, position).Scan(&r.job.Position)
	if errors.Is(err, pgx.ErrNoRows) {
		return errOvertaken
	}
	return databaseError(err)
}

// swap locks the ledger, replays the last few events and makes the new generation the live one.
// It does nothing if the ledger has run too far ahead meanwhile.
func (r *replay) swap(ctx context.Context) (swapped bool, err error) {
	lock, err := r.ledger.log().Lock(ctx, eventlog.LockOptions{})
	if err != nil {
		return false, err
	}
	defer lock.Release(ctx)
	head := lock.State().Head.Position
	if head-r.job.Position > swapWithinEvents {
		return false, nil
	}
	rest := eventlog.Span{After: r.job.Position, Through: head}
	if err := r.claim(ctx, lock.Tx, head); err != nil {
		return false, err
	}
	batches := make([]pgx.Batch, len(r.projections))
	for page, err := range lock.Log().Pages(ctx, rest) {
		if err == nil {
			err = r.apply(batches, page)
		}
		if err != nil {
			return false, err
		}
	}
	if err := r.send(ctx, lock.Tx, batches); err != nil {
		return false, err
	}
	for _, p := range r.projections {
		lock.SetCheckpoint(p.Name, eventlog.Checkpoint{Generation: r.job.generation, Version: p.Version, Position: head})
	}
	// The same commit ends the job, so that no process can replay into rows that are now live.
	lock.Queue(endRebuildSQL, r.ledger.id, r.job.ID, RebuildDone, r.job.Error)
	lock.Queue(`DELETE FROM tallystick.snapshots WHERE ledger = $1`, r.ledger.id)
	return true, lock.Commit(ctx)
}

// sweep deletes the older generations. Any that it is stopped from deleting go with the next rebuild.
func (r *replay) sweep(ctx context.Context) error {
	for _, p := range r.projections {
		for _, table := range p.Tables {
			err := r.ledger.store.write(ctx, `DELETE FROM `+table+` WHERE ledger = $1 AND generation < $2`, r.ledger.id, r.job.generation)
			if err != nil {
				return err
			}
		}
	}
	return nil
}
