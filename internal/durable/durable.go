package durable

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/sql"
)

// ErrUnconfirmed means that a transaction is committed on the primary, but may be lost in a failover.
var ErrUnconfirmed = errors.New("the wait for the synchronous standby was cancelled, so the write may or may not last")

// ErrNewerSchema means that this program may not write, as it would ignore the rules of a newer one.
var ErrNewerSchema = errors.New("the schema has been migrated by a newer version of Tallystick: upgrade this program")

// CodeNewerSchema is the SQLSTATE with which the database says so.
const CodeNewerSchema = "55T01"

// Settings is a select list for the start of a transaction. It has the commit wait for the disk, and
// lets through the warning that [Confirm] looks for.
const Settings = `CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END,
	set_config('client_min_messages', 'warning', true)`

// ForceWait is a statement that makes its transaction's commit wait for the disk and the standby. A commit
// waits only if the transaction wrote to the write-ahead log, and this writes an empty message there.
const ForceWait = `SELECT pg_logical_emit_message(true, 'tallystick', ''::text)`

// Store is a schema of Tallystick's, such as an eventstore.Store.
type Store interface {
	Pool() *pgxpool.Pool
	SQL(text string) string
}

// Write is [Commit] for a store's tables. It fails if a newer program has migrated them, and keeps a
// migration from starting until it is done.
func Write(ctx context.Context, store Store, write func(pgx.Tx) error) error {
	return Commit(ctx, store.Pool(), func(tx pgx.Tx) error {
		known, _ := sql.Migrations.ReadDir(".")
		_, err := tx.Exec(ctx, store.SQL(`SELECT tallystick.declare_writer($1)`), len(known))
		if pg, ok := errors.AsType[*pgconn.PgError](err); ok && pg.Code == CodeNewerSchema {
			return ErrNewerSchema
		} else if err != nil {
			return err
		}
		return write(tx)
	})
}

// Commit runs write in a transaction. If it returns nil, all that write changed or saw is on disk,
// and on the synchronous standby if there is one. While that standby is away, it waits until ctx ends.
func Commit(ctx context.Context, pool *pgxpool.Pool, write func(pgx.Tx) error) error {
	// The first two settings let the transaction past the triggers that stop the first release's
	// writers, on Citus's workers too.
	const begin = `BEGIN ISOLATION LEVEL READ COMMITTED;
		SET LOCAL citus.propagate_set_commands = local; SET LOCAL tallystick_writer.declared = on;
		SELECT ` + Settings
	return pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error {
		return Confirm(conn.Conn(), func() error {
			return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{BeginQuery: begin}, func(tx pgx.Tx) error {
				if err := write(tx); err != nil {
					return err
				}
				_, err := tx.Exec(ctx, ForceWait)
				return err
			})
		})
	})
}

// waitCancelled is the key, in a connection's custom data, that Watch sets and Confirm reads.
const waitCancelled = "durable.waitCancelled"

// Watch has connections note PostgreSQL's warning that a commit stopped waiting for its standby.
func Watch(config *pgx.ConnConfig) {
	config.OnNotice = func(conn *pgconn.PgConn, notice *pgconn.Notice) {
		// The routine is the same in every language. Citus passes on only a worker's text.
		if notice.Routine == "SyncRepWaitForLSN" || strings.Contains(notice.Message, "wait for synchronous replication") {
			conn.CustomData()[waitCancelled] = true
		}
	}
}

// Confirm calls commit, which ends a transaction on conn, and returns [ErrUnconfirmed] if that
// succeeded without the standby's answer.
func Confirm(conn *pgx.Conn, commit func() error) error {
	data := conn.PgConn().CustomData()
	delete(data, waitCancelled)
	err := commit()
	if err == nil && data[waitCancelled] != nil {
		return ErrUnconfirmed
	}
	return err
}
