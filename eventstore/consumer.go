package eventstore

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

const (
	publishTimeout = 10 * time.Second
	// A publish starts at most saveProgressEvery after the lease was renewed, so it ends within the lease.
	saveProgressEvery   = time.Second
	leaseDuration       = saveProgressEvery + publishTimeout + 4*time.Second
	firstPublishBackoff = 250 * time.Millisecond
	maxPublishBackoff   = 5 * time.Minute
	maxDeliveriesAtOnce = 32
)

// Publisher sends events to another system.
type Publisher interface {
	// Publish returns nil once the event is safely with its receiver. It must return when ctx ends,
	// which is after 10 seconds. It may be given an event again, and may be called for several
	// ledgers at once.
	Publish(ctx context.Context, ledger string, e Event) error
}

// PublisherFunc makes a function a [Publisher].
type PublisherFunc func(ctx context.Context, ledger string, e Event) error

// Publish calls f.
func (f PublisherFunc) Publish(ctx context.Context, ledger string, e Event) error {
	return f(ctx, ledger, e)
}

// Consumer is a durable reader of the log: an outbox. Its position in each ledger is stored under
// its name, and starts at the beginning.
type Consumer struct {
	Name      string
	Ledger    string // the ledger to follow; every ledger if empty
	Query     Query
	Publisher Publisher
}

// ConsumerStatus says how far a consumer has got in one ledger.
type ConsumerStatus struct {
	Ledger   string `json:"ledger"`
	Name     string `json:"name"`
	Position int64  `json:"position"`
	Lag      int64  `json:"lag"`      // events after Position, matching or not
	Failures int    `json:"failures"` // in a row
	Error    string `json:"error,omitzero"`
}

// Consumers lists every consumer that has been served, in each of its ledgers.
func (s *Store) Consumers(ctx context.Context) ([]ConsumerStatus, error) {
	rows, _ := s.pool.Query(ctx, s.SQL(`SELECT ledger, c.name, c.position, l.position - c.position, c.failures, c.error
		FROM tallystick.consumers c JOIN tallystick.ledgers l USING (ledger) ORDER BY ledger, c.name`))
	statuses, err := pgx.CollectRows(rows, pgx.RowToStructByPos[ConsumerStatus])
	return statuses, databaseError(err)
}

// Serve delivers events to consumers until ctx ends: in order within a ledger, and at least once.
// An event that fails is tried again for ever, at intervals that grow to five minutes, and holds
// back those after it. Any number of processes may serve a consumer; a lease lets one deliver at a
// time. Serve returns an error only for a consumer that is not valid.
func (s *Store) Serve(ctx context.Context, consumers ...Consumer) error {
	for i, c := range consumers {
		if err := errors.Join(checkName("a consumer's name", c.Name, maxTypeBytes), c.Query.check()); err != nil {
			return err
		}
		if c.Publisher == nil || slices.ContainsFunc(consumers[:i], func(other Consumer) bool { return other.Name == c.Name }) {
			return errorf(ErrInvalid, "consumer %s needs a publisher and a name of its own", c.Name)
		}
	}
	s.doChores(ctx, maxDeliveriesAtOnce, func(ctx context.Context) (chores []chore, err error) {
		for _, c := range consumers {
			rows, _ := s.pool.Query(ctx, s.SQL(`SELECT l.ledger, l.position
				FROM tallystick.ledgers l LEFT JOIN tallystick.consumers c ON c.ledger = l.ledger AND c.name = $1
				WHERE $2 IN ('', l.ledger) AND coalesce(c.position, 0) < l.position
				  AND coalesce(c.busy_until <= now(), true)`), c.Name, c.Ledger)
			chores, err = pgx.AppendRows(chores, rows, func(row pgx.CollectableRow) (chore, error) {
				d := &delivery{store: s, Consumer: c, lease: uuid.New()}
				err := row.Scan(&d.Ledger, &d.head)
				return chore{"consumer " + c.Name, d.Ledger, d.run}, err
			})
			if err != nil {
				return nil, databaseError(err)
			}
		}
		return chores, nil
	})
	return nil
}

// delivery is one holding of a consumer's lease on one ledger.
type delivery struct {
	Consumer
	store          *Store
	lease          uuid.UUID
	position, head int64
	failures       int
	renewedAt      time.Time
}

var errLeaseLost = errors.New("another process has taken over the consumer")

func (d *delivery) run(ctx context.Context) error {
	s := d.store
	d.renewedAt = time.Now()
	_, err := s.pool.Exec(ctx, s.SQL(`INSERT INTO tallystick.consumers (ledger, name, lease, busy_until)
		VALUES ($1, $2, $3, '-infinity') ON CONFLICT DO NOTHING`), d.Ledger, d.Name, d.lease)
	if err == nil {
		err = s.pool.QueryRow(ctx, s.SQL(`UPDATE tallystick.consumers SET lease = $3, busy_until = now() + $4::interval
			WHERE ledger = $1 AND name = $2 AND busy_until <= now() RETURNING position, failures`),
			d.Ledger, d.Name, d.lease, leaseDuration).Scan(&d.position, &d.failures)
	}
	if errors.Is(err, pgx.ErrNoRows) {
		return nil // another process got there first
	} else if err != nil {
		return databaseError(err)
	}

	var wait time.Duration
	var cause string
	if err := d.publishAll(ctx); err != nil && ctx.Err() == nil {
		wait = min(firstPublishBackoff<<min(d.failures, 20), maxPublishBackoff)
		wait, cause = wait/2+rand.N(wait/2), storableText(err)
		d.failures++
		s.log.Warn("delivery failed", "consumer", d.Name, "ledger", d.Ledger, "failures", d.failures, "retry_in", wait, "error", err)
	}
	// Give the lease back even when shutting down, so that the next process need not wait it out.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	return d.save(ctx, wait, cause)
}

func (d *delivery) publishAll(ctx context.Context) error {
	for e, err := range d.store.read(ctx, d.store.pool, span{ledger: d.Ledger, query: d.Query, after: d.position, through: d.head}) {
		if err == nil && time.Since(d.renewedAt) >= saveProgressEvery {
			err = d.save(ctx, leaseDuration, "")
		}
		if err != nil {
			return err
		}
		publishCtx, cancel := context.WithDeadline(ctx, d.renewedAt.Add(saveProgressEvery+publishTimeout))
		err = safely(func() error { return d.Publisher.Publish(publishCtx, d.Ledger, e) })
		cancel()
		if err != nil {
			return fmt.Errorf("event %d: %w", e.Position, err)
		}
		d.position, d.failures = e.Position, 0
	}
	d.position, d.failures = max(d.position, d.head), 0
	return nil
}

// save stores the position and keeps other processes away for a while, if the lease is still ours.
func (d *delivery) save(ctx context.Context, busyFor time.Duration, cause string) error {
	d.renewedAt = time.Now()
	tag, err := d.store.pool.Exec(ctx, d.store.SQL(`UPDATE tallystick.consumers
		SET position = $4, busy_until = now() + $5::interval, failures = $6, error = $7
		WHERE ledger = $1 AND name = $2 AND lease = $3`), d.Ledger, d.Name, d.lease, d.position, busyFor, d.failures, cause)
	if err == nil && tag.RowsAffected() == 0 {
		return errLeaseLost
	}
	return databaseError(err)
}
