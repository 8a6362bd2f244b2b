package eventstore

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// The store sends BEGIN and COMMIT in batches with its other statements, which saves two round
// trips on pgx's own transactions.

// idleLockTimeout is how long the database lets a paused process keep its locks.
const idleLockTimeout = 15 * time.Second

// begin takes a connection and runs the batch that opens a transaction on it. Nothing has been
// committed by then, so it can try again if the connection turns out to be dead.
func (s *Store) begin(ctx context.Context, queue func(*pgx.Batch)) (*pgxpool.Conn, error) {
	for attempt := 1; ; attempt++ {
		conn, err := s.pool.Acquire(ctx)
		if err != nil {
			return nil, databaseError(err)
		}
		batch := &pgx.Batch{}
		queue(batch)
		if err = conn.SendBatch(ctx, batch).Close(); err == nil {
			return conn, nil
		}
		dead := conn.Conn().IsClosed() && ctx.Err() == nil
		release(ctx, conn)
		if !dead || attempt == 2 {
			return nil, databaseError(err)
		}
		s.pool.Reset() // the database restarted, most likely, and the other connections are dead too
	}
}

// queueBeginWrite starts a transaction that changes the store. The settings last only as long as it
// does, so they are safe behind a pooler. Plans are made once and kept, so they must not depend on
// a table being small; and no commit is acknowledged before it is on disk.
func (s *Store) queueBeginWrite(batch *pgx.Batch) {
	batch.Queue(`BEGIN ISOLATION LEVEL READ COMMITTED`)
	plans := "force_generic_plan"
	if s.sharded {
		plans = "auto" // see allowCustomPlans
		// The lock is on a worker, to which Citus passes SET LOCAL but not set_config.
		batch.Queue(`SET LOCAL citus.propagate_set_commands = local`)
		batch.Queue(`SET LOCAL lock_timeout = ` + milliseconds(s.options.LockTimeout))
	}
	batch.Queue(`SELECT set_config('lock_timeout', $1, true),
		set_config('idle_in_transaction_session_timeout', $2, true),
		set_config('plan_cache_mode', $3, true),
		set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true), set_config('jit', 'off', true),
		CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END`,
		milliseconds(s.options.LockTimeout), milliseconds(idleLockTimeout), plans)
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(max(1, d.Milliseconds()), 10) }

// release ends whatever transaction is open on conn, and returns conn to the pool.
func release(ctx context.Context, conn *pgxpool.Conn) {
	if conn.Conn().PgConn().TxStatus() != 'I' {
		_, _ = conn.Exec(ctx, `ROLLBACK`) // if this fails, the pool closes the connection
	}
	conn.Release()
}

func queueCommit(batch *pgx.Batch) {
	batch.Queue(`COMMIT`).Exec(func(tag pgconn.CommandTag) error {
		if tag.String() != "COMMIT" {
			return pgx.ErrTxCommitRollback
		}
		return nil
	})
}

// sendWrites runs a batch. Any error but ErrUnavailable says that the data was at fault, and that
// the transaction cannot have committed.
func sendWrites(ctx context.Context, conn *pgxpool.Conn, batch *pgx.Batch) error {
	return startWrites(ctx, conn, batch)()
}

// startWrites is sendWrites that leaves the waiting to finish, which must be called.
func startWrites(ctx context.Context, conn *pgxpool.Conn, batch *pgx.Batch) (finish func() error) {
	results := conn.SendBatch(ctx, batch)
	return func() error { return writeError(conn, results.Close()) }
}

func writeError(conn *pgxpool.Conn, err error) error {
	var pg *pgconn.PgError
	var unsent pgx.ErrPreprocessingBatch
	switch {
	case err == nil:
		return nil
	case errors.As(err, &unsent) && !conn.Conn().IsClosed():
		return err
	case !errors.As(err, &pg):
		return databaseError(err)
	case pg.SeverityUnlocalized != "ERROR":
		return errorf(ErrUnavailable, "the database ended the connection: %w", err)
	case strings.HasPrefix(pg.Code, "22"), strings.HasPrefix(pg.Code, "54"):
		return errorf(ErrInvalid, "the database cannot store this: %s", pg.Message)
	}
	return databaseError(err)
}
