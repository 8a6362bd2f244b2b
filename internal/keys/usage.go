package keys

import (
	"context"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

// A server stores a key's use at most once in useInterval.
const (
	useInterval = time.Minute
	useTimeout  = 3 * time.Second
)

// uses are those that have yet to be stored.
type uses struct {
	mu      sync.Mutex
	ids     []string
	times   []time.Time
	storing bool
}

// noteUse never waits for the database.
func (g *Guard) noteUse(key *knownKey, now time.Time) {
	if noted := key.notedAt.Load(); noted != nil && now.Sub(*noted) < useInterval || !key.notedAt.CompareAndSwap(noted, new(now)) {
		return
	}
	g.uses.mu.Lock()
	defer g.uses.mu.Unlock()
	g.uses.ids, g.uses.times = append(g.uses.ids, key.ID), append(g.uses.times, now)
	if !g.uses.storing {
		g.uses.storing = true
		go g.storeUses()
	}
}

// take returns the uses that are waiting. If there are none, the next one starts another goroutine.
func (u *uses) take() (ids []string, times []time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	ids, times, u.ids, u.times = u.ids, u.times, nil, nil
	u.storing = len(ids) > 0
	return ids, times
}

// storeUses waits for no standby, nor for a revocation that does. Nothing is decided by these
// times, so one that a failure loses is only made good by the key's next use.
func (g *Guard) storeUses() {
	store := g.cache.store
	local := pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = local`}
	for ids, times := g.uses.take(); len(ids) > 0; ids, times = g.uses.take() {
		ctx, cancel := context.WithTimeout(context.Background(), useTimeout)
		err := pgx.BeginTxFunc(ctx, store.Pool(), local, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, store.SQL(`
				WITH free AS (SELECT id FROM tallystick.api_keys WHERE id = ANY ($1) FOR UPDATE SKIP LOCKED)
				UPDATE tallystick.api_keys k SET last_used_at = greatest(k.last_used_at, used.at)
				FROM unnest($1::text[], $2::timestamptz[]) AS used (id, at) JOIN free USING (id) WHERE k.id = used.id`), ids, times)
			return err
		})
		if cancel(); err != nil {
			g.Logger.Debug("the keys' last use was not stored", "error", err)
		}
	}
}
