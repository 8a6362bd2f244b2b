package eventlog

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// DefaultSchema is the schema that the text of every statement names.
const DefaultSchema = "tallystick"

// DB is the ledgers in one schema.
type DB struct {
	Pool        *pgxpool.Pool
	Schema      string
	LockTimeout time.Duration // how long a write waits for another process to release a ledger
	Projections []Projection
	Logger      *slog.Logger

	sharded bool // on Citus; set by Migrate

	stops     sync.Map     // stopKey to stop
	stopCount atomic.Int64 // how often an inline projection has been stopped
}

// SQL returns text with the schema in place of each "tallystick." in it.
func (db *DB) SQL(text string) string {
	if db.Schema == DefaultSchema {
		return text
	}
	return strings.ReplaceAll(text, DefaultSchema+".", `"`+db.Schema+`".`)
}

// Log is one ledger's log, as the pool or one transaction sees it.
type Log struct {
	db     *DB
	ledger string
	conn   querier
}

type querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Log returns a ledger's log, read through the pool.
func (db *DB) Log(ledger string) Log { return Log{db, ledger, db.Pool} }

// In returns the same log, read through a transaction.
func (l Log) In(tx *Tx) Log { return Log{l.db, l.ledger, tx.conn} }
