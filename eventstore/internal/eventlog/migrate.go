package eventlog

import (
	"context"
	"fmt"
	"io/fs"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/internal/durable"
	"github.com/tallystick/tallystick/sql"
)

// migrations are those that this program has, in order.
var migrations, _ = fs.Glob(sql.Migrations, "*.sql")

// Migrate applies the missing migrations in one transaction. If none is missing it changes nothing,
// so a schema that is up to date opens for a role that cannot create tables, and without its standby.
func (db *DB) Migrate(ctx context.Context) error {
	if err := db.Pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')`).Scan(&db.sharded); err != nil {
		return err
	}
	missing, err := db.missingMigrations(ctx, db.Pool)
	if err != nil || len(missing) == 0 && !db.sharded { // on Citus, an application's new tables are still to be distributed
		return err
	}
	return durable.Commit(ctx, db.Pool, func(tx pgx.Tx) error { return db.migrate(ctx, tx) })
}

func (db *DB) migrate(ctx context.Context, tx pgx.Tx) error {
	// There is no row to lock before the first migration. This lock ends with the transaction,
	// so it is safe behind a pooler.
	if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtext('tallystick'), hashtext($1))`, db.Schema); err != nil {
		return err
	}
	if db.sharded {
		if _, err := tx.Exec(ctx, citusMigrationSettings); err != nil {
			return err
		}
	}
	missing, err := db.missingMigrations(ctx, tx)
	if err == nil && len(missing) > 0 {
		err = db.lockMigrations(ctx, tx)
	}
	if err != nil {
		return err
	}
	exists := len(missing) < len(migrations)
	if exists && len(missing) > 0 {
		db.Logger.Warn("upgrading the schema: servers of an older version will stop writing to it", "schema", db.Schema, "migrations", missing)
	}
	distributed := db.sharded && exists // a new schema is distributed only at the end
	for _, name := range missing {
		if err := db.applyMigration(ctx, tx, name, distributed); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if db.sharded {
		return db.distribute(ctx, tx)
	}
	return nil
}

func (db *DB) missingMigrations(ctx context.Context, conn querier) ([]string, error) {
	var hasTable bool
	err := conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = $1 AND tablename = 'migrations')`, db.Schema).Scan(&hasTable)
	if err != nil || !hasTable {
		return migrations, err
	}
	rows, _ := conn.Query(ctx, db.SQL(`SELECT name FROM tallystick.migrations`))
	applied, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	for _, name := range applied {
		if !slices.Contains(migrations, name) {
			return nil, fmt.Errorf("the schema is newer than this program, which lacks migration %s: upgrade the program", name)
		}
	}
	return slices.DeleteFunc(slices.Clone(migrations), func(name string) bool { return slices.Contains(applied, name) }), nil
}

// lockMigrations locks the table of migrations, which it creates if need be. Every write starts by
// counting that table's rows (see declare_writer). So the lock waits for the writes that are under way,
// and those that follow find the new rows, and stop if their program is too old.
func (db *DB) lockMigrations(ctx context.Context, tx pgx.Tx) error {
	var hasSchema bool
	err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1)`, db.Schema).Scan(&hasSchema)
	if err == nil && !hasSchema { // IF NOT EXISTS would need the right to create it even so
		_, err = tx.Exec(ctx, "CREATE SCHEMA "+pgx.Identifier{db.Schema}.Sanitize())
	}
	if err == nil {
		_, err = tx.Exec(ctx, db.SQL(`CREATE TABLE IF NOT EXISTS tallystick.migrations (
			name text PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now());
			LOCK TABLE tallystick.migrations`))
	}
	return err
}

func (db *DB) applyMigration(ctx context.Context, tx pgx.Tx, name string, distributed bool) error {
	text, err := fs.ReadFile(sql.Migrations, name)
	if err != nil {
		return err
	}
	if distributed {
		err = db.runDistributed(ctx, tx, db.SQL(string(text)))
	} else {
		_, err = tx.Exec(ctx, db.SQL(string(text)))
	}
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, db.SQL(`INSERT INTO tallystick.migrations (name) VALUES ($1)`), name)
	return err
}
