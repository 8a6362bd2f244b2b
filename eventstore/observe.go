package eventstore

import (
	"sync"

	"github.com/tallystick/tallystick/eventstore/internal/commit"
)

// Observe is [Options.OnCommit] for a store that is open already: observer is told of each group of
// writes until stop is called. It must return quickly.
func (s *Store) Observe(observer func(CommitStats)) (stop func()) {
	s.observers.Store(&observer, nil)
	return func() { s.observers.Delete(&observer) }
}

// observers has a *func(CommitStats) as the key for each.
type observers struct{ sync.Map }

func (s *Store) reportCommit(stats commit.Stats) {
	s.observers.Range(func(observer, _ any) bool {
		(*observer.(*func(CommitStats)))(CommitStats(stats))
		return true
	})
	s.options.OnCommit(CommitStats(stats))
}
