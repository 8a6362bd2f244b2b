package eventstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// pollInterval is how soon a follower notices what another process wrote. This process's own writes
// wake it at once.
const pollInterval = 100 * time.Millisecond

// followTimeout bounds each read of a subscription or a consumer, which is then tried again.
const followTimeout = 30 * time.Second

// subscriberPageBytes is small because there may be many subscribers, and a stalled one keeps its page.
const subscriberPageBytes = 64 << 10

// Subscribe streams the events after a position that match q: first those already stored, then new
// ones as they commit, in order, with none skipped or repeated. It holds no connection while the
// caller works, so a slow reader slows nobody, and it waits out a database that is unavailable.
//
// It ends with an error: that of ctx, or a [ConflictError] if the ledger has not reached after, or
// if a restore or a failover has lost an event that the subscriber has had.
func (l *Ledger) Subscribe(ctx context.Context, q Query, after int64) iter.Seq2[Event, error] {
	return l.follow(ctx, q, after, nil)
}

// Resume is [Ledger.Subscribe] after an event of which the caller has kept the hash too. If that
// event was lost it ends with a [ConflictError], even when another has taken its position.
func (l *Ledger) Resume(ctx context.Context, q Query, after Head) iter.Seq2[Event, error] {
	return l.follow(ctx, q, after.Position, &after.Hash)
}

func (l *Ledger) follow(ctx context.Context, q Query, after int64, hash *Hash) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		sub, err := l.subscribe(ctx, q, after, hash)
		for err == nil {
			moved := sub.cached.WhenMoved()
			var page []Event
			page, err = sub.next(ctx)
			for _, e := range page {
				if !yield(e, nil) {
					return
				}
			}
			if err == nil && len(page) == 0 || errors.Is(err, ErrUnavailable) {
				err = sub.wait(ctx, moved)
			}
		}
		yield(Event{}, err)
	}
}

type subscription struct {
	ledger *Ledger
	cached *cache.Ledger
	query  eventlog.Query
	last   Head   // the last event that the subscriber has had
	epoch  uint64 // in which the log is known to hold it; 0 at first
	after  int64  // nothing from last up to here matches
}

func (l *Ledger) subscribe(ctx context.Context, q Query, after int64, hash *Hash) (*subscription, error) {
	if after < 0 {
		return nil, errorf(ErrInvalid, "the position %d is negative", after)
	}
	query := q.internal()
	if err := query.Check(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, followTimeout)
	defer cancel()
	cached, err := l.cached(ctx)
	if err == nil {
		err = cached.Refresh(ctx)
	}
	if err != nil {
		return nil, err
	}
	if known := cached.Known(); after > known.Position {
		return nil, &ConflictError{Cursor: known.Position, reason: fmt.Sprintf("position %d is not one of this ledger's", after)}
	}
	sub := &subscription{ledger: l, cached: cached, query: query, last: Head{Position: after}}
	if hash != nil {
		sub.last.Hash = *hash
	} else {
		var stored eventlog.Head
		stored, err = l.log().HeadAt(ctx, after)
		sub.last = publicHead(stored)
	}
	if err == nil && sub.last.Position != after {
		err = errorf(ErrUnavailable, "the log was replaced as the subscription began")
	}
	return sub, err
}

// next returns the next matches among the events that the cache knows to be committed. It returns
// none if there are none yet.
func (sub *subscription) next(ctx context.Context) ([]Event, error) {
	ctx, cancel := context.WithTimeout(ctx, followTimeout)
	defer cancel()
	log, known := sub.ledger.log(), sub.cached.Known()
	if known.Epoch != sub.epoch { // the log may be another: go on only if the subscriber has lost nothing
		if err := checkSeen(ctx, log, sub.last); err != nil {
			return nil, err
		}
		sub.epoch, sub.after = known.Epoch, sub.last.Position
	}
	recent, _, covered := sub.cached.Since(sub.query, sub.after)
	recent = slices.DeleteFunc(recent, func(e *eventlog.Event) bool { return e.Position > known.Position })
	if sub.after >= known.Position || covered && len(recent) == 0 {
		sub.after = max(sub.after, known.Position) // a new epoch would take this back
		return nil, nil
	}

	// The cache drops the events' stored metadata, so they are read even if it has them.
	page, more, err := log.Page(ctx, eventlog.Span{
		Query: sub.query, After: sub.after, Through: known.Position, Limit: eventlog.FirstPageEvents, PageBytes: subscriberPageBytes,
	})
	if err != nil {
		return nil, err
	}
	// The page may come from a new primary that the cache has yet to notice. If it is not what the
	// cache has, the database must still hold the cache's head.
	if n := len(page); n == 0 || n > len(recent) || page[n-1].Hash != recent[n-1].Hash || !more && n < len(recent) {
		if stored, err := log.HeadAt(ctx, known.Position); err != nil || stored != known.Head {
			return nil, err
		}
	}
	if n := len(page); n > 0 {
		sub.last = Head{page[n-1].Position, Hash(page[n-1].Hash)}
	}
	if sub.after = known.Position; more {
		sub.after = sub.last.Position
	}
	return publicEvents(page), nil
}

// wait returns when the head has moved, or has been polled.
func (sub *subscription) wait(ctx context.Context, moved <-chan struct{}) error {
	store := sub.ledger.store
	select {
	case <-moved:
	case <-ctx.Done():
	case <-time.After(pollInterval):
		if !sub.cached.DuePoll(pollInterval) {
			break
		}
		polling, cancel := context.WithTimeout(ctx, followTimeout)
		defer cancel()
		if err := sub.cached.Refresh(polling); errors.Is(err, ErrUnavailable) {
			store.log.Debug("a subscription is waiting for the database", "ledger", sub.ledger.id, "error", err)
		} else if err != nil {
			return err
		}
	}
	return cmp.Or(store.pipeline.Err(), ctx.Err())
}
