package cache

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const (
	maxLoadSpans = 256 // in one statement
	// While one statement runs, another starts only for this many callers, and there are at most maxLoads.
	extraLoadSpans = 32
	maxLoads       = 4
	loadTimeout    = 30 * time.Second
)

// loader reads short histories for the callers that miss the cache. Those that come while a statement
// is running share the next one. It has goroutines only while somebody waits.
type loader struct {
	log eventlog.Log

	mu      sync.Mutex
	waiting []*load
	running int
}

type load struct {
	span    eventlog.Span
	done    chan struct{}
	history eventlog.History
	err     error
}

func (l *loader) load(ctx context.Context, span eventlog.Span) (eventlog.History, error) {
	mine := &load{span: span, done: make(chan struct{})}
	l.mu.Lock()
	l.waiting = append(l.waiting, mine)
	if l.running == 0 || l.running < maxLoads && len(l.waiting)%extraLoadSpans == 0 {
		l.running++
		go l.run()
	}
	l.mu.Unlock()
	select {
	case <-mine.done:
		return mine.history, mine.err
	case <-ctx.Done():
		return eventlog.History{}, ctx.Err()
	}
}

func (l *loader) run() {
	for loads := l.take(); len(loads) > 0; loads = l.take() {
		spans := make([]eventlog.Span, len(loads))
		for i, load := range loads {
			spans[i] = load.span
		}
		ctx, cancel := context.WithTimeout(context.Background(), loadTimeout)
		histories, err := l.log.ShortHistories(ctx, spans)
		cancel()
		for i, load := range loads {
			if load.err = err; err == nil {
				load.history = histories[i]
			}
			close(load.done)
		}
	}
}

// take returns the loads for the next statement. If there are none, its caller must stop.
func (l *loader) take() []*load {
	l.mu.Lock()
	defer l.mu.Unlock()
	n := min(len(l.waiting), maxLoadSpans)
	if n == 0 {
		l.running--
	}
	loads := slices.Clone(l.waiting[:n])
	l.waiting = slices.Delete(l.waiting, 0, n)
	return loads
}

func (r *Reader) loadOne(span eventlog.Span) (eventlog.History, error) {
	if r.uncommitted == nil {
		history, err := r.ledger.loader.load(r.ctx, span)
		return history, r.Fail(err)
	}
	// The ledger's writer must not wait for another connection while it holds one.
	histories, err := r.log.ShortHistories(r.queryCtx, []eventlog.Span{span})
	if err != nil {
		return eventlog.History{}, r.Fail(err)
	}
	return histories[0], nil
}
