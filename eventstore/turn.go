package eventstore

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// A writer assumes what has held for streakGroups groups in a row, each within streakGap of the
// last. A wrong assumption costs a failed transaction.
const (
	streakGroups = 16
	streakGap    = time.Second
)

// othersEvents is how many of another process's events are read together with the lock.
const othersEvents = 256

// streak counts the latest groups in a row that met no surprise.
type streak struct {
	alone int // that found the ledger as the one before had left it
	fresh int // that had no repeated id
}

// lastTurn is how the writer's latest commit left the ledger. It is zero after a failure.
type lastTurn struct {
	streak
	headState
	endedAt time.Time
}

// turn is a group's hold on the ledger.
type turn struct {
	lock   *headLock
	start  int64 // the position before the group's events
	streak streak
	// looked has the entries that the group took to be new: the last event of each that exists, and nil for the others.
	looked  map[string]*Event
	hopeful bool // they were not looked up, and perhaps nor was the head: the database refuses the commit if that was wrong
}

// streakAfter is the streak once the turn has committed.
func (t *turn) streakAfter() streak {
	if t.lock.owesInline(t.lock.head.Position) {
		return streak{0, t.streak.fresh + 1}
	}
	return streak{t.streak.alone + 1, t.streak.fresh + 1}
}

// canAssumeHead is false on Citus, which would route the statements of the check one by one.
func (b *book) canAssumeHead(s streak) bool {
	return min(s.alone, s.fresh) >= streakGroups && !b.store.sharded
}

// canFollow reports whether a group may be admitted on top of one whose commit is under way.
func (b *book) canFollow(sent *group) bool {
	known := b.head()
	return sent.err == nil && b.canAssumeHead(sent.streakAfter()) && known.epoch == sent.unit.epoch && known.Position >= sent.start
}

// takeTurn gets the ledger for a group, with the book caught up.
func (b *book) takeTurn(ctx context.Context, g, before *group) error {
	known := b.head()
	if before != nil {
		g.streak = before.streakAfter()
	} else if time.Since(b.last.endedAt) < streakGap {
		g.streak = b.last.streak
	}
	g.looked, g.hopeful = make(map[string]*Event, len(g.requests)), g.streak.fresh >= streakGroups
	ids := g.noteNewEntries(g.requests)
	switch {
	case before != nil:
		g.lock = before.lock.follow()
	case b.canAssumeHead(g.streak) && b.last.head == known.Head:
		g.lock = b.store.assumeHead(b.info.ID, b.last.headState)
	default:
		return b.lockTurn(ctx, g, known, ids)
	}
	g.start = g.lock.head.Position
	return nil
}

// lockTurn takes the lock first, and with it reads the entries ids and what another process is likely to have written.
func (b *book) lockTurn(ctx context.Context, g *group, known knownHead, ids entryIDs) error {
	s := b.store
	var others []Event
	lock, err := s.lockHead(ctx, b.info.ID, func(batch *pgx.Batch) {
		if len(ids) > 0 {
			batch.Queue(s.SQL(findEntriesSQL), b.info.ID, ids).Query(func(rows pgx.Rows) error { return collectEntries(rows, g.looked) })
		}
		if g.streak.alone == 1 { // another process wrote before the last turn
			batch.Queue(s.SQL(selectRangeSQL), b.info.ID, known.Position-1, known.Position+othersEvents).Query(func(rows pgx.Rows) (err error) {
				others, _, err = span{}.collect(rows)
				return err
			})
		}
	})
	if err != nil {
		return err
	}
	g.lock, g.start = lock, lock.head.Position
	if err = b.catchUp(ctx, lock.conn, b.continueWith(known, others), lock.head); err == nil && b.head().Head != lock.head {
		err = errorf(ErrUnavailable, "the ledger's history changed under a write, as in a failover")
	}
	if err == nil && g.open && lock.head != known.Head {
		err = b.takeLatecomers(ctx, g)
	}
	if lock.head != b.last.head {
		g.streak.alone = 0
	}
	for _, last := range g.looked {
		if last != nil {
			g.streak.fresh = 0
		}
	}
	return err
}

// takeLatecomers adds the requests that came while another process had the ledger. Turns are
// dear when they are shared, so each should do all that it can.
func (b *book) takeLatecomers(ctx context.Context, g *group) error {
	had := len(g.requests)
	g.requests = b.queue.fill(g.requests)
	ids := g.noteNewEntries(g.requests[had:])
	if len(ids) == 0 {
		return nil
	}
	return b.store.findEntries(ctx, g.lock, b.info.ID, ids, g.looked)
}

// noteNewEntries notes as absent the entries that the requests did not look up, and returns those that the writer must.
func (t *turn) noteNewEntries(requests []*request) (ids entryIDs) {
	for _, r := range requests {
		for id, last := range r.unit.looked {
			if last != nil {
				continue
			}
			t.looked[id] = nil
			if !t.hopeful {
				ids = append(ids, uuid.MustParse(id))
			}
		}
	}
	return ids
}

// queueAssumedEntries has the database check the entries that were assumed not to exist. Those that
// the group appends need no check but the key of entry_ids.
func (g *group) queueAssumedEntries() {
	if !g.hopeful {
		return
	}
	var ids entryIDs
	for id, last := range g.looked {
		if _, appended := g.unit.closedAt[id]; last == nil && !appended {
			ids = append(ids, uuid.MustParse(id))
		}
	}
	if len(ids) > 0 {
		g.lock.batch.Queue(g.lock.store.SQL(`SELECT tallystick.not_as_assumed($1) FROM tallystick.find_entries($1, $2)`), g.lock.ledger, ids)
	}
}
