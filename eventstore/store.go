package eventstore

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/commit"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/eventstore/internal/primary"
	"github.com/tallystick/tallystick/internal/durable"
)

const defaultPoolSize = 16

// optimisticAfter is how many commits in a row must meet no other process and no repeated id for the next
// to be optimistic. A wrong guess costs a failed transaction, so it takes a good run. Only tests change it.
var optimisticAfter = 8

var schemaName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)

// Options configures a store. The zero value works.
type Options struct {
	// Schema holds the tables and functions. The default is "tallystick".
	Schema string
	// Clock gives the time of decisions and events. The default is time.Now.
	Clock func() time.Time
	// Logger reports slow decisions, and failures of background work. The default is slog.Default.
	Logger *slog.Logger
	// Projections are the tables to keep in step with every ledger.
	Projections []Projection
	// OnCommit is told of each group of writes, for metrics. It must return quickly.
	OnCommit func(CommitStats)
	// LockTimeout is how long a write waits for another process to release the ledger before it
	// fails with ErrUnavailable. The default is 3 seconds.
	LockTimeout time.Duration
	// QueueDepth is how many writes may wait for one ledger before more get ErrOverloaded.
	// The default is 4096.
	QueueDepth int
	// NoOptimisticCommits has every commit lock its ledger before it sends its events. Otherwise a store that
	// has been a ledger's only writer for a while assumes that it still is, which saves a round trip. The
	// database checks that, and logs an error each time it was wrong. The results are the same either way.
	NoOptimisticCommits bool
}

// CommitStats describes one group of writes.
type CommitStats struct {
	Ledger   string
	Writes   int           // decisions and transactions in the group, refused ones included
	Redone   int           // decisions that ran again because what they read had moved
	Events   int           // events appended
	LockWait time.Duration // spent waiting for the ledger's lock
	Duration time.Duration // until the commit was done
	Err      error

	Optimistic bool // it was sent without locking the ledger first
	FellBack   bool // that attempt failed, and it was tried again with the lock
}

// Store is a connection to the ledgers in one schema. It is safe for concurrent use, and any number
// of stores, in any number of processes, may share a schema.
type Store struct {
	options  Options
	log      *slog.Logger
	pool     *primary.Pool
	db       *eventlog.DB
	cache    *cache.Cache
	pipeline *commit.Pipeline

	observers observers
}

// Open connects to PostgreSQL 15 or later and brings the schema up to date. It refuses a schema
// that a newer release has migrated. The URL takes pgx's settings, such as pool_max_conns (16 by
// default). A transaction-mode pooler is detected and needs none. If the URL lists several hosts,
// the store uses the one that takes writes, and follows it through a failover.
func Open(ctx context.Context, url string, options Options) (*Store, error) {
	options = options.withDefaults()
	if !schemaName.MatchString(options.Schema) {
		return nil, errorf(ErrInvalid, "the schema name %q must be lower-case letters, digits and _", options.Schema)
	}
	db := &eventlog.DB{Schema: options.Schema, LockTimeout: options.LockTimeout, Logger: options.Logger}
	if err := checkProjections(options.Projections, db); err != nil {
		return nil, err
	}
	pool, err := connect(ctx, url, options.Logger)
	if err != nil {
		return nil, err
	}
	db.Pool = pool.Pool
	for _, p := range options.Projections {
		db.Projections = append(db.Projections, p.internal(db))
	}
	if err := db.Migrate(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("migrate schema %s: %w", options.Schema, err)
	}
	s := &Store{options: options, log: options.Logger, pool: pool, db: db, cache: cache.New(db, options.Logger)}
	s.pipeline = commit.New(s.pipelineConfig())
	if err = s.checkVersions(ctx); err == nil {
		err = s.rebuildOutdated(ctx)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (o Options) withDefaults() Options {
	o.Schema = cmp.Or(o.Schema, eventlog.DefaultSchema)
	o.Logger = cmp.Or(o.Logger, slog.Default())
	o.LockTimeout = cmp.Or(o.LockTimeout, 3*time.Second)
	o.QueueDepth = cmp.Or(o.QueueDepth, 4096)
	if o.Clock == nil {
		o.Clock = time.Now
	}
	if o.OnCommit == nil {
		o.OnCommit = func(CommitStats) {}
	}
	return o
}

func (s *Store) pipelineConfig() commit.Config {
	config := commit.Config{DB: s.db, Logger: s.log, QueueDepth: s.options.QueueDepth, OnCommit: s.reportCommit}
	if !s.options.NoOptimisticCommits {
		config.OptimisticAfter = optimisticAfter
	}
	return config
}

// Close lets the writes that are waiting finish, then closes the connections.
func (s *Store) Close() {
	s.pipeline.Close()
	s.pool.Close()
	s.cache.Close()
}

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error { return databaseError(s.pool.Ping(ctx)) }

// Pool returns the store's connections, for queries of your own.
func (s *Store) Pool() *pgxpool.Pool { return s.pool.Pool }

// SQL returns text with the store's schema in place of each "tallystick." in it.
func (s *Store) SQL(text string) string { return s.db.SQL(text) }

// write runs one statement as durably as a write to the log.
func (s *Store) write(ctx context.Context, sql string, args ...any) error {
	return databaseError(durable.Write(ctx, s, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, s.SQL(sql), args...)
		return err
	}))
}

// Now reads the store's clock, in UTC and to the microsecond, as PostgreSQL keeps time.
func (s *Store) Now() time.Time { return storedTime(s.options.Clock()) }

func storedTime(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }
