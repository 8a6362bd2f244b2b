package eventstore

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// flight is a batch on its way, with a goroutine that reads its result.
type flight struct {
	landed chan struct{}
	err    error
}

func fly(finish func() error) *flight {
	f := &flight{landed: make(chan struct{})}
	go func() {
		defer close(f.landed)
		if panicked := safely(func() error { f.err = finish(); return nil }); panicked != nil {
			f.err = errorf(ErrUnavailable, "the result of a write is unknown: %w", panicked)
		}
	}()
	return f
}

func (f *flight) wait() error {
	<-f.landed
	return f.err
}

// commit sends what is queued, with the checkpoints, and waits for it.
func (h *headLock) commit(ctx context.Context) error {
	if err := h.sendCommit(ctx); err != nil {
		return err
	}
	return h.wait()
}

// sendCommit is commit that does not wait. The lock is released as the result comes in. With nothing to
// store the transaction is rolled back, which needs no write to disk.
func (h *headLock) sendCommit(ctx context.Context) error {
	h.queueCheckpoints()
	if h.writes || len(h.advanced) > 0 {
		queueCommit(h.batch)
	}
	if h.assumed != nil && h.head != *h.assumed && h.sending == nil && h.store.ownsSessions {
		if sent, err := h.sendOnWire(ctx); sent || err != nil {
			return err
		}
	}
	batch, err := h.takeBatch(ctx)
	if err != nil {
		return err
	}
	conn, finish := h.conn, func() error { return nil }
	if batch.Len() > 0 {
		finish = startWrites(ctx, conn, batch)
	}
	h.conn, h.sending = nil, fly(func() error {
		defer release(ctx, conn)
		return finish()
	})
	return nil
}

func (h *headLock) queueCheckpoints() {
	if h.assumed == nil { // else they went with each append
		h.checkpoints.queueSave(h.batch, h.store, h.ledger, h.advanced)
	}
}

// flush sends what is queued, and waits for it.
func (h *headLock) flush(ctx context.Context) error {
	batch, err := h.takeBatch(ctx)
	if err != nil || batch.Len() == 0 {
		return err
	}
	return sendWrites(ctx, h.conn, batch)
}

// sendAhead is flush that does not wait, so that the database works while the next events are prepared.
func (h *headLock) sendAhead(ctx context.Context) error {
	batch, err := h.takeBatch(ctx)
	if err != nil {
		return err
	}
	conn := h.conn
	// No part holds the COMMIT, so after a panic here the result is not in doubt.
	h.sending = fly(func() error { return safely(func() error { return sendWrites(ctx, conn, batch) }) })
	return nil
}

// takeBatch returns what is queued, once there is a free connection to send it on.
func (h *headLock) takeBatch(ctx context.Context) (*pgx.Batch, error) {
	if err := h.connect(ctx); err != nil {
		return nil, err
	}
	batch := h.batch
	h.batch = &pgx.Batch{}
	return batch, nil
}

func (h *headLock) connect(ctx context.Context) (err error) {
	if err := h.wait(); err != nil || h.conn != nil {
		return err
	}
	h.conn, err = h.store.pool.Acquire(ctx)
	return databaseError(err)
}

// wait returns when nothing is on its way. Once a batch has failed, it returns that error for good.
func (h *headLock) wait() error {
	if err := h.awaitBefore(); err != nil {
		return err
	}
	if h.sending == nil {
		return nil
	}
	return h.sending.wait()
}

// idle reports whether wait would return at once.
func (h *headLock) idle() bool {
	if h.before != nil {
		return h.before.idle()
	}
	if h.sending == nil {
		return true
	}
	select {
	case <-h.sending.landed:
		return true
	default:
		return false
	}
}

func (h *headLock) release(ctx context.Context) {
	_ = h.wait() // whoever releases without committing has an error already
	if h.conn != nil {
		release(ctx, h.conn)
	}
}

// reader returns where to read, once all that was sent is there to be seen. After a failed batch, reads fail too.
func (h *headLock) reader() querier {
	if _ = h.wait(); h.conn == nil {
		return h.store.pool
	}
	return h.conn
}

func (h *headLock) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	return h.reader().Query(ctx, sql, args...)
}

func (h *headLock) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	return h.reader().QueryRow(ctx, sql, args...)
}
