package eventlog

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
)

// citusMigrationSettings let one transaction create, alter and distribute tables. The schema's
// triggers only raise an error, so they are safe to run on each shard.
const citusMigrationSettings = `SET LOCAL citus.enable_unsafe_triggers = on; SET LOCAL citus.multi_shard_modify_mode = sequential`

// scriptToken matches a semicolon, or anything in a migration that can hide one.
var scriptToken = regexp.MustCompile(`(?s)--[^\n]*|\$\$.*?\$\$|'[^']*'|"[^"]*"|;`)

// runDistributed runs a migration on a schema that is distributed already. It goes statement by statement,
// because Citus sends the workers the whole text that an ALTER TABLE came in, and they refuse several at once.
// A new table is distributed at once, since a distributed view cannot refer to it before.
func (db *DB) runDistributed(ctx context.Context, tx pgx.Tx, script string) error {
	for _, statement := range statements(script) {
		_, err := tx.Exec(ctx, statement)
		if err == nil && strings.Contains(statement, "CREATE TABLE") {
			err = db.distribute(ctx, tx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func statements(script string) (parts []string) {
	start := 0
	for _, token := range scriptToken.FindAllStringIndex(script, -1) {
		if script[token[0]] == ';' {
			parts, start = append(parts, script[start:token[1]]), token[1]
		}
	}
	return append(parts, script[start:])
}

// distribute shards the schema by ledger, on a database with the Citus extension. Every table
// whose first column is the ledger is placed with the ledger's head row, so that a write stays on
// one worker. Tables that are distributed already are left as they are.
func (db *DB) distribute(ctx context.Context, tx pgx.Tx) error {
	if err := db.allowCustomPlans(ctx, tx); err != nil {
		return err
	}
	rows, _ := tx.Query(ctx, `SELECT c.oid::regclass::text FROM pg_class c
		JOIN pg_namespace n ON n.oid = c.relnamespace
		JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = 1 AND a.attname = 'ledger'
		WHERE n.nspname = $1 AND c.relkind = 'r' AND NOT EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = c.oid AND partmethod = 'h')
		ORDER BY c.relname <> 'ledgers', c.relname`, db.Schema)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}

	heads := db.SQL("tallystick.ledgers")
	for _, table := range tables {
		_, err := tx.Exec(ctx, `SELECT create_distributed_table($1::text::regclass, 'ledger',
			colocate_with => CASE WHEN $1::text::regclass = $2::text::regclass THEN 'none' ELSE $2 END)`, table, heads)
		if err != nil {
			return fmt.Errorf("distribute %s: %w", table, err)
		}
	}
	return nil
}

// allowCustomPlans takes the functions off generic plans. Citus must see a statement's ledger to
// choose its worker, and a generic plan hides it.
func (db *DB) allowCustomPlans(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `SELECT p.oid::regprocedure::text FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
		WHERE n.nspname = $1 AND 'plan_cache_mode=force_generic_plan' = ANY (p.proconfig)`, db.Schema)
	functions, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, function := range functions {
		if err == nil {
			_, err = tx.Exec(ctx, "ALTER FUNCTION "+function+" RESET plan_cache_mode")
		}
	}
	return err
}
