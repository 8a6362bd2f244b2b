package eventstore

import (
	"context"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/commit"
)

// SetOptimisticAfter sets, for the stores opened from now on, how many guessable commits make the next one optimistic.
func SetOptimisticAfter(commits int) { optimisticAfter = commits }

func (l *Ledger) activity() commit.Activity {
	cached, err := l.cached(context.Background())
	if err != nil {
		return commit.Activity{}
	}
	return l.store.pipeline.Writer(cached).Activity()
}

// Waiting returns how many writes are in the ledger's queue.
func Waiting(l *Ledger) int { return l.activity().Waiting }

// Writing reports whether the ledger has a writer goroutine.
func Writing(l *Ledger) bool { return l.activity().Running }

// Optimistic reports whether the ledger's idle writer would send its next group without locking first.
func Optimistic(l *Ledger) bool { return l.activity().Optimistic }

// RecentBytes returns how much memory the store's recent events are reckoned to take, and the limit.
func RecentBytes(s *Store) (used, limit int64) { return s.cache.RecentBytes(), cache.MaxRecentBytes }

// SlowAfter is how long a decision must take to count as slow.
const SlowAfter = commit.SlowAfter
