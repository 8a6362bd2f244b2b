package eventstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// maxDeliveriesAtOnce is how many ledgers one consumer delivers for at a time.
const maxDeliveriesAtOnce = 32

// Publisher sends events to another system.
type Publisher interface {
	// Publish returns nil once the event is safely with its receiver. It must return when ctx ends,
	// which is after 10 seconds. It may be given an event again, and may be called for several
	// ledgers at once. An error that wraps a [PublishError] says when to try again.
	Publish(ctx context.Context, ledger string, e Event) error
}

// PublisherFunc makes a function a [Publisher].
type PublisherFunc func(ctx context.Context, ledger string, e Event) error

// Publish calls f.
func (f PublisherFunc) Publish(ctx context.Context, ledger string, e Event) error {
	return f(ctx, ledger, e)
}

// PublishError is a failure with the receiver's word on what to do next.
type PublishError struct {
	Err error
	// RetryAfter is the least time until the event is tried again. More than a day counts as a day.
	RetryAfter time.Duration
	// Disable stops the consumer in every ledger, until [Store.EnableConsumer].
	Disable bool
}

func (e *PublishError) Error() string { return fmt.Sprint(e.Err) }
func (e *PublishError) Unwrap() error { return e.Err }

// Consumer is a durable reader of the log: an outbox. Its position in each ledger is stored under
// its name.
type Consumer struct {
	Name      string
	Ledger    string // the ledger to follow; every ledger if empty
	Query     Query
	Publisher Publisher
	// StartAtHead passes over the events that are stored when the name is first served. Otherwise,
	// and in any ledger that it meets later, a consumer starts at the beginning.
	StartAtHead bool
	// Kind is shown in its status, such as "webhook". It may be empty.
	Kind string
}

// Serve delivers events to consumers until ctx ends: in order within a ledger, and at least once.
// An event that fails is tried again for ever, at intervals that grow to five minutes, and holds
// back those after it in its ledger. No consumer waits for another. Any number of processes may
// serve a consumer; a lease lets one deliver at a time. Serve returns an error only for a consumer
// that is not valid.
func (s *Store) Serve(ctx context.Context, consumers ...Consumer) error {
	for i, c := range consumers {
		err := errors.Join(eventlog.CheckName("a consumer's name", c.Name, eventlog.MaxTypeBytes), c.Query.internal().Check())
		if err == nil && c.Kind != "" {
			err = eventlog.CheckName("a consumer's kind", c.Kind, eventlog.MaxTypeBytes)
		}
		if err != nil {
			return err
		}
		if c.Publisher == nil || slices.ContainsFunc(consumers[:i], func(other Consumer) bool { return other.Name == c.Name }) {
			return errorf(ErrInvalid, "consumer %s needs a publisher and a name of its own", c.Name)
		}
	}
	var loops sync.WaitGroup
	for _, c := range consumers {
		loops.Go(func() { s.runJobs(ctx, maxDeliveriesAtOnce, (&dispatcher{store: s, consumer: c}).find) })
	}
	<-ctx.Done()
	loops.Wait()
	return nil
}

// dispatcher finds one consumer's work.
type dispatcher struct {
	store    *Store
	consumer Consumer
	started  bool // the ledgers that were there at the start have their rows
}

// find returns a delivery for each ledger in which the consumer is behind and may go on.
func (d *dispatcher) find(ctx context.Context) ([]backgroundJob, error) {
	s, c := d.store, d.consumer
	var deliveries []backgroundJob
	var ledger string
	var registered bool
	complete := true
	rows, _ := s.pool.Query(ctx, s.SQL(`SELECT l.ledger, c.kind IS NOT DISTINCT FROM $3
		FROM tallystick.ledgers l LEFT JOIN tallystick.consumers c ON c.ledger = l.ledger AND c.name = $1
		WHERE $2 IN ('', l.ledger) AND (c.kind IS DISTINCT FROM $3
			OR c.position < l.position AND NOT c.disabled AND greatest(c.busy_until, c.retry_at) <= now())`), c.Name, c.Ledger, c.Kind)
	_, err := pgx.ForEachRow(rows, []any{&ledger, &registered}, func() error {
		complete = complete && registered
		deliveries = append(deliveries, backgroundJob{"consumer " + c.Name, ledger, newDelivery(s, c, ledger).run})
		return nil
	})
	if err == nil && !complete {
		err = d.register(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("consumer %s: %w", c.Name, databaseError(err))
	}
	d.started = true
	return deliveries, nil
}

// register gives the consumer a row in each of its ledgers. One that is disabled is so in new ledgers too.
func (d *dispatcher) register(ctx context.Context) error {
	s, c := d.store, d.consumer
	var known, disabled bool
	err := s.pool.QueryRow(ctx, s.SQL(`SELECT count(*) > 0, coalesce(bool_and(disabled), false)
		FROM tallystick.consumers WHERE name = $1`), c.Name).Scan(&known, &disabled)
	if err != nil {
		return err
	}
	atHead := c.StartAtHead && !known && !d.started
	return s.write(ctx, `INSERT INTO tallystick.consumers (ledger, name, kind, position, disabled, lease, busy_until)
		SELECT ledger, $1, $3, CASE WHEN $4 THEN position ELSE 0 END, $5, '00000000-0000-0000-0000-000000000000', '-infinity'
		FROM tallystick.ledgers l WHERE $2 IN ('', ledger)
			AND NOT EXISTS (SELECT FROM tallystick.consumers WHERE ledger = l.ledger AND name = $1 AND kind = $3)
		ORDER BY ledger
		ON CONFLICT (ledger, name) DO UPDATE SET kind = excluded.kind`,
		c.Name, c.Ledger, c.Kind, atHead, disabled)
}
