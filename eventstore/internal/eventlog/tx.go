package eventlog

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/internal/durable"
)

// idleLockTimeout is how long the database lets a paused process keep its locks.
const idleLockTimeout = 15 * time.Second

// Tx is a transaction whose statements wait in a batch. BEGIN and COMMIT travel with the others,
// which saves two round trips on pgx's own transactions. It must be released.
type Tx struct {
	db    *DB
	conn  *pgxpool.Conn
	batch *pgx.Batch
}

// Begin opens a transaction that changes the store. first, unless nil, queues statements to send with the BEGIN.
func (db *DB) Begin(ctx context.Context, first func(*Tx)) (*Tx, error) {
	return db.begin(ctx, func(tx *Tx) {
		if tx.queueBeginWrite(); first != nil {
			first(tx)
		}
	})
}

// begin sends the statements that open a transaction. Nothing has been committed by then, so it can
// try again if the connection turns out to be dead.
func (db *DB) begin(ctx context.Context, queue func(*Tx)) (*Tx, error) {
	for attempt := 1; ; attempt++ {
		tx, err := db.acquire(ctx)
		if err != nil {
			return nil, err
		}
		queue(tx)
		if err = tx.Flush(ctx); err == nil {
			return tx, nil
		}
		dead := tx.conn.Conn().IsClosed() && ctx.Err() == nil
		tx.Release(ctx)
		if !dead || attempt == 2 {
			return nil, err
		}
		db.Pool.Reset() // the database restarted, most likely, and the other connections are dead too
	}
}

func (db *DB) acquire(ctx context.Context) (*Tx, error) {
	conn, err := db.Pool.Acquire(ctx)
	if err != nil {
		return nil, DatabaseError(err)
	}
	return &Tx{db, conn, &pgx.Batch{}}, nil
}

// queueBeginWrite starts a transaction that changes the store.
func (tx *Tx) queueBeginWrite() {
	tx.Queue(`BEGIN ISOLATION LEVEL READ COMMITTED`)
	tx.queueWriteSettings()
}

// queueWriteSettings readies a transaction for writing. The settings last only as long as it
// does, so they are safe behind a pooler. Plans are made once and kept, so they must not depend on a
// table being small. declare_writer fails if a newer program has migrated the schema.
func (tx *Tx) queueWriteSettings() {
	plans, lockTimeout := "force_generic_plan", milliseconds(tx.db.LockTimeout)
	if tx.db.sharded {
		plans = "auto" // see allowCustomPlans
		// The lock and the triggers are on a worker, to which Citus passes SET LOCAL but not set_config.
		tx.Queue(`SET LOCAL citus.propagate_set_commands = local`)
		tx.Queue(`SET LOCAL lock_timeout = ` + lockTimeout)
		tx.Queue(`SET LOCAL tallystick_writer.declared = on`)
	}
	tx.Queue(`SELECT set_config('lock_timeout', $1, true), set_config('idle_in_transaction_session_timeout', $2, true),
		set_config('jit', 'off', true), tallystick.declare_writer($3), set_config('plan_cache_mode', $4, true),
		set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true), `+durable.Settings,
		lockTimeout, milliseconds(idleLockTimeout), len(migrations), plans)
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(max(1, d.Milliseconds()), 10) }

// Conn returns the transaction's connection, for statements that cannot wait in the batch.
func (tx *Tx) Conn() *pgxpool.Conn { return tx.conn }

// Batch returns the statements that are waiting.
func (tx *Tx) Batch() *pgx.Batch { return tx.batch }

// Queue adds a statement to the batch. Its text goes through [DB.SQL].
func (tx *Tx) Queue(sql string, args ...any) *pgx.QueuedQuery {
	return tx.batch.Queue(tx.db.SQL(sql), args...)
}

// QueueBatch adds the statements of a batch that was prepared apart.
func (tx *Tx) QueueBatch(batch *pgx.Batch) {
	tx.batch.QueuedQueries = append(tx.batch.QueuedQueries, batch.QueuedQueries...)
}

// Flush sends what is queued, and waits for it.
func (tx *Tx) Flush(ctx context.Context) error {
	batch := tx.batch
	tx.batch = &pgx.Batch{}
	return tx.send(ctx, batch)
}

// Commit sends what is queued, and COMMIT. Once it returns nil, the transaction is on disk, and on
// the synchronous standby if there is one.
func (tx *Tx) Commit(ctx context.Context) error {
	tx.Queue(`COMMIT`).Exec(func(tag pgconn.CommandTag) error {
		if tag.String() != "COMMIT" {
			return pgx.ErrTxCommitRollback
		}
		return nil
	})
	err := durable.Confirm(tx.conn.Conn(), func() error { return tx.Flush(ctx) })
	if errors.Is(err, durable.ErrUnconfirmed) {
		return DatabaseError(err)
	}
	return err
}

// Release rolls the transaction back if it is still open, and returns its connection to the pool.
func (tx *Tx) Release(ctx context.Context) {
	if tx.conn.Conn().PgConn().TxStatus() != 'I' {
		_, _ = tx.conn.Exec(ctx, `ROLLBACK`) // if this fails, the pool closes the connection
	}
	tx.conn.Release()
}

// send runs a batch. Any error but ErrUnavailable says that the transaction cannot have committed.
func (tx *Tx) send(ctx context.Context, batch *pgx.Batch) error {
	var results pgx.BatchResults
	// pgx encodes the whole batch before it sends any, so an argument that panics has stored nothing.
	if err := Safely(func() error { results = tx.conn.SendBatch(ctx, batch); return nil }); err != nil {
		return err
	}
	err := results.Close()
	pg, fromServer := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil, !fromServer && notEncoded(err):
		return err
	case fromServer && pg.SeverityUnlocalized != "ERROR":
		return Errorf(ErrUnavailable, "the database ended the connection: %w", err)
	case fromServer && (strings.HasPrefix(pg.Code, "22") || strings.HasPrefix(pg.Code, "54")):
		return Errorf(ErrInvalid, "the database cannot store this: %s", pg.Message)
	}
	return DatabaseError(err)
}

// notEncoded reports whether pgx gave a batch up because of a statement's arguments. It may close the
// connection as it does, and only its message tells this from a connection that failed.
func notEncoded(err error) bool {
	return strings.HasPrefix(err.Error(), "error preprocessing batch (build)") || strings.HasPrefix(err.Error(), "rewrite query failed")
}
