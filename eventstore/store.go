package eventstore

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/maypok86/otter/v2"

	"github.com/tallystick/tallystick/eventstore/internal/primary"
)

const (
	defaultSchema   = "tallystick"
	defaultPoolSize = 16
	maxCachedStates = 150_000
)

var schemaName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)

// Options configures a store. The zero value works.
type Options struct {
	// Schema holds the tables and functions. The default is "tallystick".
	Schema string
	// Clock gives the time of decisions and events. The default is time.Now.
	Clock func() time.Time
	// Logger reports failures of background work. The default is slog.Default.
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
}

// CommitStats describes one group of writes.
type CommitStats struct {
	Ledger   string
	Writes   int           // decisions and transactions in the group, refused ones included
	Redone   int           // decisions that ran again because what they read had moved
	Events   int           // events appended
	LockWait time.Duration // until the head was locked
	Duration time.Duration // until the commit was done
	Err      error
}

// Store is a connection to the ledgers in one schema. It is safe for concurrent use, and any number
// of stores, in any number of processes, may share a schema.
type Store struct {
	pool         *primary.Pool
	options      Options
	sharded      bool // on Citus
	ownsSessions bool // no pooler is in between, so what is prepared or set on a connection stays
	log          *slog.Logger
	states       *otter.Cache[stateKey, *stateSlot]

	epochs    atomic.Uint64
	tailBytes atomic.Int64

	mu      sync.RWMutex
	books   map[string]*book
	closed  bool
	writers sync.WaitGroup
}

// querier is the pool, or the one connection that holds a lock or a snapshot.
type querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Open connects to PostgreSQL 15 or later and brings the schema up to date. It refuses a schema
// that a newer release has migrated. The URL takes pgx's settings, such as pool_max_conns (16 by
// default). A transaction-mode pooler is detected and needs none. If the URL lists several hosts,
// the store uses the one that takes writes, and follows it through a failover.
func Open(ctx context.Context, url string, options Options) (*Store, error) {
	s := newStore(options)
	if !schemaName.MatchString(s.options.Schema) {
		return nil, errorf(ErrInvalid, "the schema name %q must be lower-case letters, digits and _", s.options.Schema)
	}
	if err := checkProjections(options.Projections); err != nil {
		return nil, err
	}
	var err error
	if s.pool, s.ownsSessions, err = connect(ctx, url, s.log); err != nil {
		return nil, err
	}
	if err := s.migrate(ctx); err != nil {
		s.pool.Close()
		return nil, fmt.Errorf("migrate schema %s: %w", s.options.Schema, err)
	}
	s.states = otter.Must(&otter.Options[stateKey, *stateSlot]{MaximumSize: maxCachedStates})
	return s, nil
}

func newStore(options Options) *Store {
	options.Schema = cmp.Or(options.Schema, defaultSchema)
	options.LockTimeout = cmp.Or(options.LockTimeout, 3*time.Second)
	options.QueueDepth = cmp.Or(options.QueueDepth, 4096)
	if options.Clock == nil {
		options.Clock = time.Now
	}
	return &Store{options: options, log: cmp.Or(options.Logger, slog.Default()), books: map[string]*book{}}
}

// Close lets the writes that are waiting finish, then closes the connections.
func (s *Store) Close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.writers.Wait()
	s.pool.Close()
	s.states.StopAllGoroutines()
}

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error { return databaseError(s.pool.Ping(ctx)) }

// Pool returns the store's connections, for queries of your own.
func (s *Store) Pool() *pgxpool.Pool { return s.pool.Pool }

// SQL returns text with the store's schema in place of each "tallystick." in it.
func (s *Store) SQL(text string) string {
	if s.options.Schema == defaultSchema {
		return text
	}
	return strings.ReplaceAll(text, defaultSchema+".", `"`+s.options.Schema+`".`)
}

// Now reads the store's clock, in UTC and to the microsecond, as PostgreSQL keeps time.
func (s *Store) Now() time.Time { return s.options.Clock().UTC().Truncate(time.Microsecond) }

func (s *Store) isClosed() bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.closed
}
