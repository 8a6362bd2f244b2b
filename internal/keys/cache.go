package keys

import (
	"context"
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

// knownKey is a key as a guard keeps it.
type knownKey struct {
	Key
	caller  Caller
	notedAt atomic.Pointer[time.Time] // the last use that was stored, or is about to be
}

// keyring is the keys as they were at some moment after readAt.
type keyring struct {
	readAt      time.Time
	version     string
	everCreated bool
	keys        map[secretHash]*knownKey // those that have ended too, to name them in the log
}

func (r *keyring) find(secret string) *knownKey {
	if key := r.keys[plainHash(secret)]; key != nil {
		return key
	}
	return r.keys[limitedHash(secret)]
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

// read fetches the keys themselves only if they have changed, which being used is not.
func (c *cache) read(ctx context.Context, old *keyring) (*keyring, error) {
	ring := &keyring{readAt: time.Now(), keys: map[secretHash]*knownKey{}}
	err := c.store.Pool().QueryRow(ctx, c.store.SQL(`
		SELECT count(*) > 0, coalesce(sum(hash_record_extended((hash, name, role, scope, holder, expires_at, revoked_at), 0)), 0)::text
		FROM tallystick.api_keys`)).Scan(&ring.everCreated, &ring.version)
	if err != nil {
		return nil, err
	}
	if old != nil && old.version == ring.version {
		ring.keys = old.keys
		return ring, nil
	}
	rows, _ := c.store.Pool().Query(ctx, c.store.SQL(`SELECT `+keyColumns+`, hash FROM tallystick.api_keys`))
	stored, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct {
		Key
		Hash []byte
	}])
	for _, row := range stored {
		key := &knownKey{Key: row.Key, caller: callerOf(row.Key)}
		key.notedAt.Store(row.LastUsedAt)
		ring.keys[secretHash(row.Hash)] = key
	}
	return ring, err
}
