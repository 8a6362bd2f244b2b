package eventstore

import (
	"context"
	"fmt"
	"io/fs"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/sql"
)

// migrate applies the missing migrations in one transaction. If none is missing it changes nothing,
// so a role without the right to create tables can open a schema that is up to date.
func (s *Store) migrate(ctx context.Context) error {
	options := pgx.TxOptions{IsoLevel: pgx.ReadCommitted}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')`).Scan(&s.sharded); err != nil {
			return err
		}
		// There is no row to lock before the first migration. This lock ends with the transaction,
		// so it is safe behind a pooler.
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtext('tallystick'), hashtext($1))`, s.options.Schema); err != nil {
			return err
		}
		missing, err := s.missingMigrations(ctx, tx)
		if err != nil {
			return err
		}
		for _, name := range missing {
			if err := s.applyMigration(ctx, tx, name); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		if s.sharded {
			return s.distribute(ctx, tx)
		}
		return nil
	})
}

func (s *Store) missingMigrations(ctx context.Context, tx pgx.Tx) ([]string, error) {
	known, err := fs.Glob(sql.Migrations, "*.sql")
	if err != nil {
		return nil, err
	}
	var hasSchema, hasTable bool
	err = tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1),
		EXISTS (SELECT FROM pg_tables WHERE schemaname = $1 AND tablename = 'migrations')`,
		s.options.Schema).Scan(&hasSchema, &hasTable)
	if err == nil && !hasSchema {
		_, err = tx.Exec(ctx, "CREATE SCHEMA "+pgx.Identifier{s.options.Schema}.Sanitize())
	}
	if err == nil && !hasTable {
		_, err = tx.Exec(ctx, s.SQL(`CREATE TABLE tallystick.migrations (
			name text PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`))
	}
	if err != nil {
		return nil, err
	}

	rows, _ := tx.Query(ctx, s.SQL(`SELECT name FROM tallystick.migrations`))
	applied, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	for _, name := range applied {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("the schema is newer than this program, which lacks migration %s: upgrade the program", name)
		}
	}
	return slices.DeleteFunc(known, func(name string) bool { return slices.Contains(applied, name) }), nil
}

func (s *Store) applyMigration(ctx context.Context, tx pgx.Tx, name string) error {
	text, err := fs.ReadFile(sql.Migrations, name)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, s.SQL(string(text))); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, s.SQL(`INSERT INTO tallystick.migrations (name) VALUES ($1)`), name)
	return err
}
