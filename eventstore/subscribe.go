package eventstore

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"
)

// pollInterval is how soon a follower notices what another process wrote. This process's own writes
// wake it at once.
const pollInterval = 100 * time.Millisecond

// subscriberPageBytes is small because there may be many subscribers, and a stalled one keeps its page.
const subscriberPageBytes = 64 << 10

// Subscribe streams the events after a position that match q: first those already stored, then new
// ones as they commit, in order, with none skipped or repeated. It holds no connection while the
// caller works, so a slow reader slows nobody, and it waits out a database that is unavailable.
//
// It ends with an error: that of ctx, or a [ConflictError] if the ledger has not reached after or
// has been restored to an earlier point.
func (l *Ledger) Subscribe(ctx context.Context, q Query, after int64) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		sub, err := l.subscribe(ctx, q, after)
		for err == nil {
			moved := sub.book.whenMoved()
			var stopped bool
			if stopped, err = sub.deliver(ctx, yield); stopped {
				return
			}
			if err == nil || errors.Is(err, ErrUnavailable) {
				err = sub.wait(ctx, moved)
			}
		}
		yield(Event{}, err)
	}
}

type subscription struct {
	book  *book
	epoch uint64
	query Query
	after int64
}

func (l *Ledger) subscribe(ctx context.Context, q Query, after int64) (*subscription, error) {
	if after < 0 {
		return nil, errorf(ErrInvalid, "the position %d is negative", after)
	}
	if err := q.check(); err != nil {
		return nil, err
	}
	b, err := l.book(ctx)
	if err == nil {
		err = b.refresh(ctx, l.store.pool)
	}
	if err != nil {
		return nil, err
	}
	known := b.head()
	if after > known.Position {
		return nil, &ConflictError{Cursor: known.Position, reason: fmt.Sprintf("position %d is not one of this ledger's", after)}
	}
	return &subscription{b, known.epoch, q, after}, nil
}

// deliver yields what the book knows to be committed.
func (sub *subscription) deliver(ctx context.Context, yield func(Event, error) bool) (stopped bool, err error) {
	b := sub.book
	recent, through, covered := b.since(sub.query, sub.after)
	if known := b.head(); known.epoch != sub.epoch {
		return false, &ConflictError{Cursor: known.Position, reason: "the ledger was restored to an earlier point"}
	}
	if !covered || len(recent) > 0 { // the tail drops the events' stored metadata
		sp := span{ledger: b.info.ID, query: sub.query, after: sub.after, through: through, pageBytes: subscriberPageBytes}
		for e, err := range b.store.read(ctx, b.store.pool, sp) {
			if err != nil {
				return false, err
			}
			if sub.after = e.Position; !yield(e, nil) {
				return true, nil
			}
		}
	}
	sub.after = through
	return false, nil
}

func (sub *subscription) wait(ctx context.Context, moved <-chan struct{}) error {
	select {
	case <-moved:
	case <-ctx.Done():
	case <-time.After(pollInterval):
		if !sub.book.duePoll() {
			break
		}
		if err := sub.book.refresh(ctx, sub.book.store.pool); err != nil && !errors.Is(err, ErrUnavailable) {
			return err
		}
	}
	if sub.book.store.isClosed() {
		return errorf(ErrUnavailable, "the store is closed")
	}
	return ctx.Err()
}

func (b *book) whenMoved() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.moved == nil {
		b.moved = make(chan struct{})
	}
	return b.moved
}

// duePoll lets one of a ledger's subscribers poll for all.
func (b *book) duePoll() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	due := time.Since(b.polledAt) >= pollInterval
	if due {
		b.polledAt = time.Now()
	}
	return due
}
