package backup

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/internal/durable"
	"github.com/tallystick/tallystick/sql"
)

// Database names a schema, which need not exist.
type Database struct {
	URL    string
	Schema string
}

var schemaName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)

// longTransaction starts every transaction here. It lifts the limits that a role may have on time,
// fixes how values are written as text, and on Citus keeps to one connection, and so one snapshot, for each worker.
const longTransaction = `SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL row_security = off;
	SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;
	SET LOCAL citus.multi_shard_modify_mode = sequential; SET LOCAL citus.max_adaptive_executor_pool_size = 1;`

// connect opens a pool that, unlike a store, changes nothing. It prepares no statement, so it needs to know of no pooler.
func (d Database) connect(ctx context.Context, toWrite bool) (*pgxpool.Pool, error) {
	if !schemaName.MatchString(d.Schema) {
		return nil, fmt.Errorf("the schema name %q must be lower-case letters, digits and _", d.Schema)
	}
	config, err := pgxpool.ParseConfig(d.URL)
	if err != nil {
		return nil, fmt.Errorf("the database URL: %w", err)
	}
	conn := config.ConnConfig
	config.MaxConns = max(config.MaxConns, 2) // a restore holds its lock on one
	conn.DefaultQueryExecMode = pgx.QueryExecModeExec
	conn.RuntimeParams["client_encoding"] = "UTF8"
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, 5*time.Second)
	if toWrite {
		conn.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	durable.Watch(conn)
	return pgxpool.NewWithConfig(ctx, config)
}

// Exists reports whether the schema holds Tallystick's tables. It creates nothing.
func (d Database) Exists(ctx context.Context) (bool, error) {
	pool, err := d.connect(ctx, false)
	if err != nil {
		return false, err
	}
	defer pool.Close()
	return d.exists(ctx, pool)
}

type querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

func (d Database) exists(ctx context.Context, db querier) (exists bool, err error) {
	err = db.QueryRow(ctx, `SELECT count(*) = 2 FROM pg_tables WHERE schemaname = $1 AND tablename IN ('migrations', 'ledgers')`, d.Schema).Scan(&exists)
	return exists, err
}

// name returns a table's name as SQL.
func (d Database) name(table string) string { return pgx.Identifier{d.Schema, table}.Sanitize() }

// Drop removes the schema with all that it holds, even if ctx has ended.
func (d Database) Drop(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	pool, err := d.connect(ctx, true)
	if err == nil {
		defer pool.Close()
		_, err = pool.Exec(ctx, d.dropSQL())
	}
	if err != nil {
		return fmt.Errorf("the schema %s is left behind, so drop it: %w", d.Schema, err)
	}
	return nil
}

func (d Database) dropSQL() string {
	return `DROP SCHEMA IF EXISTS ` + pgx.Identifier{d.Schema}.Sanitize() + ` CASCADE`
}

func (d Database) migrations(ctx context.Context, db querier) ([]string, error) {
	rows, _ := db.Query(ctx, `SELECT name FROM `+d.name("migrations")+` ORDER BY name COLLATE "C"`)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func knownMigrations() []string {
	names, _ := fs.Glob(sql.Migrations, "*.sql") // the pattern is valid
	return names
}

func checkKnown(migrations []string) error {
	for _, name := range migrations {
		if !slices.Contains(knownMigrations(), name) {
			return fmt.Errorf("the backup is newer than this program, which lacks migration %s: upgrade the program", name)
		}
	}
	return nil
}

// create makes the schema as the given migrations leave it. A store would apply them all, and
// in a transaction of its own.
func (d Database) create(ctx context.Context, tx pgx.Tx, migrations []string) error {
	schema := pgx.Identifier{d.Schema}.Sanitize()
	if _, err := tx.Exec(ctx, `CREATE SCHEMA IF NOT EXISTS `+schema+`;
		CREATE TABLE `+d.name("migrations")+` (name text PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`); err != nil {
		return err
	}
	for _, name := range migrations {
		text, err := fs.ReadFile(sql.Migrations, name)
		if err == nil {
			_, err = tx.Exec(ctx, strings.ReplaceAll(string(text), "tallystick.", schema+"."))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	_, err := tx.Exec(ctx, `INSERT INTO `+d.name("migrations")+` (name) SELECT unnest($1::text[])`, migrations)
	return err
}
