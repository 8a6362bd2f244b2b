package commit

import (
	"log/slog"
	"sync"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/internal/callmark"
)

// Config is all that the pipeline knows of the store.
type Config struct {
	DB         *eventlog.DB
	Logger     *slog.Logger
	QueueDepth int // how many writes may wait for one ledger
	OnCommit   func(Stats)
	// OptimisticAfter is how many commits in a row must be guessable for the next to be optimistic. 0 means never.
	OptimisticAfter int
}

// Stats has the fields of eventstore.CommitStats, which explains them.
type Stats struct {
	Ledger     string
	Writes     int
	Redone     int
	Events     int
	LockWait   time.Duration
	Duration   time.Duration
	Err        error
	Optimistic bool
	FellBack   bool
}

// Pipeline commits the writes of one store.
type Pipeline struct {
	config  Config
	writers sync.Map // *cache.Ledger to *Writer

	runningAgain callmark.Mark // the decisions that are

	mu       sync.RWMutex
	closed   bool
	underWay sync.WaitGroup // the writes that have been submitted and not yet answered
}

// New returns a pipeline. It has goroutines only while writes are waiting.
func New(config Config) *Pipeline { return &Pipeline{config: config} }

// Writer commits the writes to one ledger, a group at a time.
type Writer struct {
	pipeline *Pipeline
	ledger   *cache.Ledger
	queue    queue

	// For the goroutine that commits, and for no other.
	last        eventlog.State // as the latest commit left the ledger
	goodGuesses int            // how many commits in a row could have been optimistic
}

// Writer returns a ledger's writer.
func (p *Pipeline) Writer(ledger *cache.Ledger) *Writer {
	w, ok := p.writers.Load(ledger)
	if !ok {
		writer := &Writer{pipeline: p, ledger: ledger}
		writer.queue = queue{depth: p.config.QueueDepth, ledger: ledger.Known().Info.ID, commit: writer.commit}
		w, _ = p.writers.LoadOrStore(ledger, writer)
	}
	return w.(*Writer)
}

// Close refuses new writes, and waits for those that have been submitted.
func (p *Pipeline) Close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.underWay.Wait()
}

// Err returns an error once the pipeline is closed.
func (p *Pipeline) Err() error {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return p.err()
}

func (p *Pipeline) err() error {
	if p.closed {
		return eventlog.Errorf(eventlog.ErrUnavailable, "the store is closed")
	}
	return nil
}

// enter counts a write as under way, unless the pipeline is closed.
func (p *Pipeline) enter() error {
	p.mu.RLock()
	defer p.mu.RUnlock()
	if !p.closed {
		p.underWay.Add(1)
	}
	return p.err()
}

// Activity describes a writer, for tests.
type Activity struct {
	Waiting    int  // writes in the queue
	Running    bool // it has a goroutine
	Optimistic bool // it is idle, and its next commit would be optimistic
}

// Activity describes the writer as it is now.
func (w *Writer) Activity() Activity {
	q := &w.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	return Activity{len(q.waiting), q.running, !q.running && w.mayAssume(w.ledger.Known())}
}
