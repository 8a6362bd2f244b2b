package keys

import (
	"context"
	"crypto/sha256"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
)

// Staleness is the longest that a running server takes to learn that a key was
// created or revoked.
const Staleness = 500 * time.Millisecond

const renewTimeout = 3 * time.Second

type secretHash [sha256.Size]byte

func hashOf(secret string) secretHash { return sha256.Sum256([]byte(secret)) }

// keyring is the keys as they were at some moment after readAt.
type keyring struct {
	readAt      time.Time
	version     string
	everCreated bool
	callers     map[secretHash]Caller
}

// cache holds a keyring, which requests renew as they need it.
type cache struct {
	store    *eventstore.Store
	latest   atomic.Pointer[keyring]
	renewing chan struct{} // full while one request renews for all
}

func (c *cache) current(ctx context.Context) (*keyring, error) {
	arrived := time.Now()
	fresh := func(ring *keyring, age time.Duration) bool { return ring != nil && arrived.Sub(ring.readAt) < age }
	ring := c.latest.Load()
	// From half time on, one request renews while the others carry on.
	if fresh(ring, Staleness/2) || fresh(ring, Staleness) && len(c.renewing) > 0 {
		return ring, nil
	}
	ctx, cancel := context.WithTimeout(ctx, renewTimeout)
	defer cancel()
	select {
	case c.renewing <- struct{}{}:
		defer func() { <-c.renewing }()
	case <-ctx.Done():
		return nil, unavailable(ctx.Err())
	}
	if ring = c.latest.Load(); fresh(ring, Staleness/2) {
		return ring, nil
	}
	ring, err := c.read(ctx, ring)
	if err != nil {
		return nil, unavailable(err)
	}
	c.latest.Store(ring)
	return ring, nil
}

func unavailable(err error) error {
	return fmt.Errorf("%w: the API keys cannot be read: %w", eventstore.ErrUnavailable, err)
}

// read fetches the keys themselves only if they have changed.
func (c *cache) read(ctx context.Context, old *keyring) (*keyring, error) {
	ring := &keyring{readAt: time.Now(), callers: map[secretHash]Caller{}}
	err := c.store.Pool().QueryRow(ctx, c.store.SQL(`
		SELECT count(*) > 0, coalesce(sum(hashtextextended(k::text, 0)), 0)::text FROM tallystick.api_keys k`)).
		Scan(&ring.everCreated, &ring.version)
	if err != nil {
		return nil, err
	}
	if old != nil && old.version == ring.version {
		ring.callers = old.callers
		return ring, nil
	}
	var key Key
	var hash []byte
	rows, _ := c.store.Pool().Query(ctx, c.store.SQL(`SELECT id, name, role, scope, hash FROM tallystick.api_keys WHERE revoked_at IS NULL`))
	_, err = pgx.ForEachRow(rows, []any{&key.ID, &key.Name, &key.Role, &key.Ledger, &hash}, func() error {
		ring.callers[secretHash(hash)] = callerOf(key)
		return nil
	})
	return ring, err
}
