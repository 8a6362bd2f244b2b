package cache

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/maypok86/otter/v2"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const maxStates = 150_000

// Cache is what a process remembers of the ledgers in one schema.
type Cache struct {
	db     *eventlog.DB
	logger *slog.Logger
	states *otter.Cache[stateKey, *stateSlot]

	epochs      atomic.Uint64
	recentBytes atomic.Int64

	mu      sync.RWMutex
	ledgers map[string]*Ledger
}

// New returns an empty cache, which must be closed.
func New(db *eventlog.DB, logger *slog.Logger) *Cache {
	states := otter.Must(&otter.Options[stateKey, *stateSlot]{MaximumSize: maxStates})
	return &Cache{db: db, logger: logger, states: states, ledgers: map[string]*Ledger{}}
}

// Close stops the cache's goroutines.
func (c *Cache) Close() { c.states.StopAllGoroutines() }

// Ledger returns what is cached of a ledger. On first use it reads the ledger's head.
func (c *Cache) Ledger(ctx context.Context, id string) (*Ledger, error) {
	c.mu.RLock()
	l := c.ledgers[id]
	c.mu.RUnlock()
	if l != nil {
		return l, nil
	}
	log := c.db.Log(id)
	state, err := log.HeadRow(ctx)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ledgers[id] == nil {
		c.ledgers[id] = &Ledger{
			cache: c, log: log, loader: loader{log: log},
			known: Known{state.Info, state.Head, c.epochs.Add(1)}, recent: recentEvents{start: state.Head.Position},
		}
	}
	return c.ledgers[id], nil
}

// Detached returns an empty ledger that is in no cache and no database. It stays empty.
func Detached(info eventlog.Info) *Ledger { return &Ledger{known: Known{Info: info}} }

// RecentBytes returns how much memory the recent events of all ledgers are reckoned to take.
func (c *Cache) RecentBytes() int64 { return c.recentBytes.Load() }

// trimRecent drops the recent events of the ledgers that have been quiet longest, once all are too large together.
func (c *Cache) trimRecent() {
	if c.recentBytes.Load() <= MaxRecentBytes {
		return
	}
	c.mu.RLock()
	ledgers := slices.Collect(maps.Values(c.ledgers))
	c.mu.RUnlock()

	movedAt := make(map[*Ledger]int64, len(ledgers))
	for _, l := range ledgers {
		l.mu.RLock()
		movedAt[l] = l.movedAt.UnixNano()
		l.mu.RUnlock()
	}
	slices.SortFunc(ledgers, func(a, b *Ledger) int { return cmp.Compare(movedAt[a], movedAt[b]) })
	for _, l := range ledgers {
		if c.recentBytes.Load() <= MaxRecentBytes*3/4 {
			return
		}
		l.mu.Lock()
		l.dropRecent(l.known.Position)
		l.mu.Unlock()
	}
}
