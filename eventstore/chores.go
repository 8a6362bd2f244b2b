package eventstore

import (
	"context"
	"sync"
	"time"
)

const (
	choreInterval   = 250 * time.Millisecond
	choreRetryAfter = 5 * time.Second
)

// chore is background work on one ledger. At most one of each name runs at a time.
type chore struct {
	name, ledger string
	run          func(context.Context) error
}

// doChores polls find for work until ctx ends, and runs up to limit chores at once. One query finds
// the work of every ledger, so an idle ledger has no goroutine.
func (s *Store) doChores(ctx context.Context, limit int, find func(context.Context) ([]chore, error)) {
	var workers sync.WaitGroup
	defer workers.Wait()
	var busy sync.Map // chores that are running, or that failed a moment ago
	slots := make(chan struct{}, limit)

	for failing := false; ctx.Err() == nil; _ = sleep(ctx, choreInterval) {
		chores, err := find(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			s.log.Error("cannot look for background work", "error", err)
		}
		failing = err != nil
		for _, c := range chores {
			key := [2]string{c.name, c.ledger}
			if _, taken := busy.LoadOrStore(key, nil); taken {
				continue
			}
			slots <- struct{}{}
			workers.Go(func() {
				defer busy.Delete(key)
				err := safely(func() error { return c.run(ctx) })
				<-slots
				if err != nil && ctx.Err() == nil {
					s.log.Error("background work failed", "work", c.name, "ledger", c.ledger, "error", err)
					_ = sleep(ctx, choreRetryAfter)
				}
			})
		}
	}
}
