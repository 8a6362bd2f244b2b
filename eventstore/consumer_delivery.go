package eventstore

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const (
	publishTimeout = 10 * time.Second
	// A publish starts at most saveProgressEvery after the lease was renewed, so it ends within the lease.
	saveProgressEvery   = time.Second
	leaseDuration       = saveProgressEvery + publishTimeout + 4*time.Second
	firstPublishBackoff = 250 * time.Millisecond
	maxPublishBackoff   = 5 * time.Minute
	maxRetryAfter       = 24 * time.Hour
	deliveryPageBytes   = 1 << 20

	// handBackTimeout is short, as a shutdown waits for it.
	handBackTimeout = 2 * time.Second
)

// errSuperseded means that a delivery's progress no longer counts: another process has the lease,
// the consumer was moved or disabled, or a failover lost the events that were being delivered.
var errSuperseded = errors.New("the delivery was superseded")

// delivery is one holding of a consumer's lease on one ledger.
type delivery struct {
	Consumer
	store     *Store
	lease     uuid.UUID
	renewedAt time.Time
	revision  int
	head      Head // how far to deliver

	position       int64
	failures       int
	failedPosition int64
	cause          string
}

func newDelivery(s *Store, c Consumer, ledger string) *delivery {
	c.Ledger = ledger
	return &delivery{Consumer: c, store: s}
}

func (d *delivery) run(ctx context.Context) error {
	if err := d.claim(ctx); errors.Is(err, pgx.ErrNoRows) {
		return nil // another process got there first
	} else if err != nil {
		return databaseError(err)
	}
	var wait time.Duration
	failure := d.publishAll(ctx)
	if failure != nil && ctx.Err() == nil && !errors.Is(failure, errSuperseded) {
		wait = d.fail(failure)
	}

	// Give the lease back even when shutting down, so that the next process need not wait it out.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), handBackTimeout)
	defer cancel()
	if word, ok := errors.AsType[*PublishError](failure); ok && word.Disable {
		return d.disable(ctx)
	}
	return d.handBack(ctx, wait)
}

// claim takes the lease, and only then reads the head: a delivery may have waited for its turn
// since before a failover.
func (d *delivery) claim(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, bookkeepingTimeout)
	defer cancel()
	d.lease, d.renewedAt = uuid.New(), time.Now()
	return d.store.pool.QueryRow(ctx, d.store.SQL(`UPDATE tallystick.consumers c SET lease = $3, busy_until = now() + $4::interval
		FROM tallystick.ledgers l WHERE l.ledger = $1 AND c.ledger = l.ledger AND c.ledger = $1 AND c.name = $2
			AND NOT c.disabled AND greatest(c.busy_until, c.retry_at) <= now()
		RETURNING c.revision, c.position, c.failures, c.failed_position, c.error, l.position, l.hash`), d.Ledger, d.Name, d.lease, leaseDuration).
		Scan(&d.revision, &d.position, &d.failures, &d.failedPosition, &d.cause, &d.head.Position, (*eventlog.HashColumn)(&d.head.Hash))
}

func (d *delivery) publishAll(ctx context.Context) error {
	for more := true; more; {
		reading, cancel := context.WithTimeout(ctx, followTimeout)
		page, hasMore, err := d.store.db.Log(d.Ledger).Page(reading, eventlog.Span{
			Query: d.Query.internal(), After: d.position, Through: d.head.Position, Limit: eventlog.FirstPageEvents, PageBytes: deliveryPageBytes,
		})
		cancel()
		for i := 0; i < len(page) && err == nil; i++ {
			err = d.publish(ctx, publicEvent(&page[i]))
		}
		if more = hasMore; err != nil {
			return err
		}
	}
	d.pass(max(d.position, d.head.Position))
	return nil
}

func (d *delivery) publish(ctx context.Context, e Event) error {
	if time.Since(d.renewedAt) >= saveProgressEvery {
		if err := d.save(ctx, leaseDuration, 0); err != nil {
			return err
		}
	}
	publishing, cancel := context.WithDeadline(ctx, d.renewedAt.Add(saveProgressEvery+publishTimeout))
	defer cancel()
	if err := eventlog.Safely(func() error { return d.Publisher.Publish(publishing, d.Ledger, e) }); err != nil {
		if ctx.Err() == nil {
			d.failedPosition = e.Position
		}
		return fmt.Errorf("event %d: %w", e.Position, err)
	}
	d.pass(e.Position)
	return nil
}

func (d *delivery) pass(position int64) {
	d.position, d.failures, d.failedPosition, d.cause = position, 0, 0, ""
}

// fail notes a failure, and returns how long to wait before the next attempt.
func (d *delivery) fail(err error) time.Duration {
	wait := min(firstPublishBackoff<<min(d.failures, 20), maxPublishBackoff)
	wait = wait/2 + rand.N(wait/2)
	if word, ok := errors.AsType[*PublishError](err); ok {
		wait = max(wait, min(word.RetryAfter, maxRetryAfter))
	}
	d.failures, d.cause = d.failures+1, storableText(err)
	d.store.log.Warn("delivery failed", "consumer", d.Name, "ledger", d.Ledger, "failures", d.failures, "retry_in", wait, "error", err)
	return wait
}

// save stores the progress, holds the lease for busyFor and puts off the next attempt by retryIn.
//
// It does so only if the log still has the head that was claimed, hash and all. A new primary may
// have our lease and not the events that we read: other events would take their positions, unsent.
func (d *delivery) save(ctx context.Context, busyFor, retryIn time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, bookkeepingTimeout)
	defer cancel()
	d.renewedAt = time.Now()
	tag, err := d.store.pool.Exec(ctx, d.store.SQL(`UPDATE tallystick.consumers
		SET position = $7, failures = $8, failed_position = $9, error = $10, busy_until = now() + $11::interval, retry_at = now() + $12::interval
		WHERE ledger = $1 AND name = $2 AND lease = $3 AND revision = $4
			AND EXISTS (SELECT FROM tallystick.events WHERE ledger = $1 AND position = $5 AND hash = $6)`),
		d.Ledger, d.Name, d.lease, d.revision, d.head.Position, d.head.Hash[:],
		d.position, d.failures, d.failedPosition, d.cause, busyFor, retryIn)
	if err == nil && tag.RowsAffected() == 0 {
		return errSuperseded
	}
	return databaseError(err)
}

// handBack ends the lease, and saves the progress if that still counts.
func (d *delivery) handBack(ctx context.Context, retryIn time.Duration) error {
	err := d.save(ctx, 0, retryIn)
	if errors.Is(err, errSuperseded) {
		_, err = d.store.pool.Exec(ctx, d.store.SQL(`UPDATE tallystick.consumers SET busy_until = now()
			WHERE ledger = $1 AND name = $2 AND lease = $3`), d.Ledger, d.Name, d.lease)
	}
	return databaseError(err)
}

// disable hands the lease back, and stops the consumer in every ledger.
func (d *delivery) disable(ctx context.Context) error {
	if err := d.handBack(ctx, leaseDuration); err != nil { // the wait covers the gap until the next statement
		return err
	}
	d.store.log.Error("a consumer is disabled, as its receiver asked", "consumer", d.Name, "error", d.cause)
	return d.store.write(ctx, `UPDATE tallystick.consumers SET disabled = true, revision = revision + 1
		WHERE name = $1 AND NOT disabled`, d.Name)
}
