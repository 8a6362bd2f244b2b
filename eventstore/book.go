package eventstore

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// maxCatchUpEvents is how many events are worth adding to the tail at once.
// Past that, each cached state advances by a query of its own.
const maxCatchUpEvents = 16384

// book is what this process knows of one ledger. All of it is committed, and none of it is trusted
// to be current: the writer compares it with the locked head before anything rests on it.
type book struct {
	store *Store
	info  LedgerInfo
	queue writeQueue

	// The writer's alone.
	last    lastTurn
	callers int // with a write under way when a group last ended: most are soon back with another

	mu        sync.RWMutex
	known     knownHead
	tail      tail
	movedAt   time.Time
	polledAt  time.Time
	moved     chan struct{}     // closed when the head moves; nil if nobody waits
	snapshots map[Hash]snapshot // due to be saved with the next commit
}

// knownHead is a head in one epoch. A new epoch begins when the log turns out not to continue the
// one we knew, as after a restore. Cached states are keyed by epoch, so none survives that.
type knownHead struct {
	Head
	epoch uint64
}

func (s *Store) newBook(info LedgerInfo, head Head) *book {
	return &book{store: s, info: info, known: knownHead{head, s.epochs.Add(1)}, tail: tail{start: head.Position}}
}

// book returns the ledger's book, opening it on first use.
func (l *Ledger) book(ctx context.Context) (*book, error) {
	s := l.store
	s.mu.RLock()
	b := s.books[l.id]
	s.mu.RUnlock()
	if b != nil {
		return b, nil
	}
	info, head, err := s.readLedger(ctx, s.pool, l.id)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.books[l.id] == nil {
		s.books[l.id] = s.newBook(info, head)
	}
	return s.books[l.id], nil
}

func (b *book) head() knownHead {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.known
}

// since returns the events after cursor that match q, up to the position through. If the tail does
// not reach back to cursor, covered is false and the caller must ask the database.
func (b *book) since(q Query, cursor int64) (events []*Event, through int64, covered bool) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	events, covered = b.tail.since(q, cursor)
	return events, b.known.Position, covered
}

// refresh brings the book up to the head that the database has now.
func (b *book) refresh(ctx context.Context, db querier) error {
	known := b.head()
	_, head, err := b.store.readLedger(ctx, db, b.info.ID)
	if err != nil {
		return err
	}
	return b.catchUp(ctx, db, known, head)
}

// catchUp moves the book to head. known must be what the book knew before head was read, so that a
// head behind it can only mean another history.
func (b *book) catchUp(ctx context.Context, db querier, known knownHead, head Head) error {
	if head == known.Head {
		return nil
	}
	through := head.Position
	if through-known.Position > maxCatchUpEvents {
		through = known.Position
	}
	continues := known.Position == 0
	var events []Event
	size := 0
	for e, err := range b.store.read(ctx, db, span{ledger: b.info.ID, after: known.Position - 1, through: through}) {
		if err != nil {
			return err
		}
		if e.Position == known.Position {
			continues = e.Hash == known.Hash
			continue
		}
		if size += e.sizeBytes(); !continues || size > 2*tailSegmentBytes {
			events = nil
			break
		}
		events = append(events, e)
	}
	if continues && head.Position > known.Position {
		b.advance(known.epoch, events, head)
	} else {
		b.restart(known, head)
	}
	return nil
}

// continueWith advances the book by a stretch of the log that starts with the known head's own event,
// and returns the head that it comes to. Any other stretch is left for catchUp to judge.
func (b *book) continueWith(known knownHead, events []Event) knownHead {
	n := len(events)
	if n < 2 || events[0].Hash != known.Hash || events[n-1].Position != known.Position+int64(n-1) {
		return known
	}
	known.Head = Head{events[n-1].Position, events[n-1].Hash}
	b.advance(known.epoch, events[1:], known.Head)
	return known
}

// advance moves the book to head. events are those that lead up to it, or none if they are not at hand.
func (b *book) advance(epoch uint64, events []Event, head Head) {
	b.mu.Lock()
	missing := head.Position - b.known.Position
	if epoch != b.known.epoch || missing <= 0 {
		b.mu.Unlock()
		return
	}
	if missing > int64(min(len(events), maxCatchUpEvents)) {
		b.dropTail(head.Position)
	} else {
		before := b.tail.sizeBytes()
		for _, e := range events[len(events)-int(missing):] {
			b.tail.push(e)
		}
		b.store.tailBytes.Add(int64(b.tail.sizeBytes() - before))
	}
	b.moveTo(knownHead{head, epoch})
	b.mu.Unlock()
	b.store.trimTails()
}

// restart forgets everything, because the log is not the one that the book followed.
func (b *book) restart(known knownHead, head Head) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if known.epoch != b.known.epoch {
		return
	}
	b.store.log.Warn("the log does not continue the one seen before, as after a restore; cached state is dropped",
		"ledger", b.info.ID, "position_seen", known.Position, "position", head.Position)
	b.dropTail(head.Position)
	b.snapshots = nil
	b.moveTo(knownHead{head, b.store.epochs.Add(1)})
}

func (b *book) dropTail(start int64) {
	b.store.tailBytes.Add(-int64(b.tail.sizeBytes()))
	b.tail = tail{start: start}
}

func (b *book) moveTo(known knownHead) {
	b.known, b.movedAt = known, time.Now()
	if b.moved != nil {
		close(b.moved)
		b.moved = nil
	}
}

// trimTails drops the tails of the ledgers that have been quiet longest, once all are too large together.
func (s *Store) trimTails() {
	if s.tailBytes.Load() <= storeTailBytes {
		return
	}
	s.mu.RLock()
	books := slices.Collect(maps.Values(s.books))
	s.mu.RUnlock()

	movedAt := make(map[*book]int64, len(books))
	for _, b := range books {
		b.mu.RLock()
		movedAt[b] = b.movedAt.UnixNano()
		b.mu.RUnlock()
	}
	slices.SortFunc(books, func(x, y *book) int { return cmp.Compare(movedAt[x], movedAt[y]) })
	for _, b := range books {
		if s.tailBytes.Load() <= storeTailBytes*3/4 {
			return
		}
		b.mu.Lock()
		b.dropTail(b.known.Position)
		b.mu.Unlock()
	}
}
