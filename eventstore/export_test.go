package eventstore

import (
	"context"
	"time"
)

func (l *Ledger) peek(look func(*writeQueue)) {
	l.store.mu.RLock()
	b := l.store.books[l.id]
	l.store.mu.RUnlock()
	if b != nil {
		b.queue.mu.Lock()
		defer b.queue.mu.Unlock()
		look(&b.queue)
	}
}

// Waiting returns how many writes are queued for the ledger's next group.
func Waiting(l *Ledger) (n int) {
	l.peek(func(q *writeQueue) { n = len(q.waiting) })
	return n
}

// Writing reports whether the ledger has a writer goroutine.
func Writing(l *Ledger) (writing bool) {
	l.peek(func(q *writeQueue) { writing = q.writing })
	return writing
}

// TailBytes returns how much memory the store's recent events are reckoned to take, and the limit.
func TailBytes(s *Store) (used, limit int64) { return s.tailBytes.Load(), storeTailBytes }

// AssumesHead reports whether the ledger's idle writer would send its next group without looking first.
func AssumesHead(l *Ledger) bool {
	b, _ := l.book(context.Background())
	return min(b.last.alone, b.last.fresh) >= streakGroups
}

// ExpectCallers has the ledger's idle writer prepare a second group while the first is committing.
func ExpectCallers(l *Ledger) {
	b, _ := l.book(context.Background())
	b.callers, b.last.endedAt = 2, time.Now().Add(time.Hour) // however slow the machine is
}
