package eventstore

import (
	"context"
	"sync"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const (
	jobInterval   = 250 * time.Millisecond
	jobRetryAfter = 5 * time.Second

	// The pool ends every statement on a server that is silent. These deadlines are for the one
	// connection that is stuck while its server answers others.

	// bookkeepingTimeout bounds a search for work, or a statement on a consumer's row.
	bookkeepingTimeout = 10 * time.Second
	// stallTimeout bounds a catch-up, or one step of a rebuild. Either resumes where it was cut off.
	stallTimeout = 10 * time.Minute
)

// backgroundJob is work on one ledger. At most one of each name runs at a time.
type backgroundJob struct {
	name, ledger string
	run          func(context.Context) error
}

// runJobs polls find for work until ctx ends, and runs up to limit jobs at once. One query finds
// the work of every ledger, so an idle ledger has no goroutine.
func (s *Store) runJobs(ctx context.Context, limit int, find func(context.Context) ([]backgroundJob, error)) {
	var workers sync.WaitGroup
	defer workers.Wait()
	var busy sync.Map // jobs that are running, or that failed a moment ago
	slots := make(chan struct{}, limit)

	for failing := false; ctx.Err() == nil; _ = sleep(ctx, jobInterval) {
		finding, cancel := context.WithTimeout(ctx, bookkeepingTimeout)
		jobs, err := find(finding)
		cancel()
		if err != nil && !failing && ctx.Err() == nil {
			s.log.Error("cannot look for background work", "error", err)
		}
		failing = err != nil
		for _, job := range jobs {
			key := [2]string{job.name, job.ledger}
			if _, taken := busy.LoadOrStore(key, nil); taken {
				continue
			}
			slots <- struct{}{}
			workers.Go(func() {
				defer busy.Delete(key)
				err := eventlog.Safely(func() error { return job.run(ctx) })
				<-slots
				if err != nil && ctx.Err() == nil {
					s.log.Error("background work failed", "work", job.name, "ledger", job.ledger, "error", err)
					_ = sleep(ctx, jobRetryAfter)
				}
			})
		}
	}
}
