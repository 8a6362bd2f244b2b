package eventstore

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// A writer assumes that nobody else has written once that has held for streakGroups groups in a
// row, each within streakGap of the last. A wrong assumption costs a failed transaction.
const (
	streakGroups = 16
	streakGap    = time.Second
)

var errNotAsAssumed = errors.New("the ledger is not as the writer assumed")

// streak is a run of groups that each found the ledger as the one before left it, and no repeated id.
type streak struct {
	groups  int
	left    headState
	endedAt time.Time
}

// turn is a group's hold on the ledger.
type turn struct {
	lock  *headLock
	start int64 // the position before the group's events
	// looked has the entries that the group took to be new: the last event of each that exists, and nil for the others.
	looked  map[string]*Event
	assumed bool // nothing was read: the database will refuse the commit if start or looked is wrong
	streak  int  // groups before this one
}

// streakAfter is the streak once the turn has committed.
func (t *turn) streakAfter() streak {
	if t.lock.leavesProjectionsBehind() {
		return streak{}
	}
	return streak{t.streak + 1, t.lock.headState, time.Now()}
}

// canFollow reports whether a group may be admitted on top of one whose commit is under way.
func (b *book) canFollow(sent *group) bool {
	known := b.head()
	return sent.err == nil && sent.assumed && !sent.lock.leavesProjectionsBehind() &&
		known.epoch == sent.unit.epoch && known.Position >= sent.start
}

// takeTurn gets the ledger for a group, with the book caught up.
func (b *book) takeTurn(ctx context.Context, g, before *group) error {
	g.looked = make(map[string]*Event, len(g.requests))
	known, s := b.head(), &b.streak
	switch {
	case before != nil:
		g.lock, g.streak = before.lock.follow(), before.streak+1
	// Citus would route the statements of the check one by one, so there it saves nothing.
	case s.groups >= streakGroups && s.left.head == known.Head && time.Since(s.endedAt) < streakGap && !b.store.sharded:
		g.lock, g.streak = b.store.assumeHead(b.info.ID, s.left), s.groups
	default:
		return b.lockTurn(ctx, g, known)
	}
	g.start, g.assumed = g.lock.head.Position, true
	noteEntriesTakenToBeNew(g.requests, g.looked)
	return nil
}

// lockTurn is takeTurn that assumes nothing.
func (b *book) lockTurn(ctx context.Context, g *group, known knownHead) error {
	ids := parseEntryIDs(noteEntriesTakenToBeNew(g.requests, g.looked))
	lock, err := b.store.lockHead(ctx, b.info.ID, func(batch *pgx.Batch) {
		if len(ids) > 0 {
			batch.Queue(b.store.SQL(findEntriesSQL), b.info.ID, ids).Query(func(rows pgx.Rows) error { return collectEntries(rows, g.looked) })
		}
	})
	if err != nil {
		return err
	}
	g.lock, g.start = lock, lock.head.Position
	if err = b.catchUp(ctx, lock.conn, known, lock.head); err == nil && b.head().Head != lock.head {
		err = errorf(ErrUnavailable, "the ledger's history changed under a write, as in a failover")
	}
	if err == nil && g.open && lock.head != known.Head {
		err = b.takeLatecomers(ctx, g)
	}
	if lock.head == b.streak.left.head {
		g.streak = b.streak.groups
	}
	for _, last := range g.looked {
		if last != nil {
			g.streak = 0
		}
	}
	return err
}

// takeLatecomers adds the requests that came while another process had the ledger. Turns are
// dear when they are shared, so each should do all that it can.
func (b *book) takeLatecomers(ctx context.Context, g *group) error {
	had := len(g.requests)
	g.requests = b.queue.fill(g.requests)
	ids := parseEntryIDs(noteEntriesTakenToBeNew(g.requests[had:], g.looked))
	if len(ids) == 0 {
		return nil
	}
	return b.store.findEntries(ctx, g.lock, b.info.ID, ids, g.looked)
}

// queueAssumedEntries has the database check the entries that were assumed not to exist. Those that
// the group appends need no check but the key of entry_ids.
func (g *group) queueAssumedEntries() {
	if !g.assumed {
		return
	}
	var ids []string
	for id, last := range g.looked {
		if _, appended := g.unit.closedAt[id]; last == nil && !appended {
			ids = append(ids, id)
		}
	}
	if len(ids) > 0 {
		g.lock.batch.Queue(g.lock.store.SQL(`SELECT tallystick.assume_no_entries($1, $2)`), g.lock.ledger, parseEntryIDs(ids))
	}
}

// noteEntriesTakenToBeNew returns the ids that the requests did not look up, and notes them in looked as absent.
func noteEntriesTakenToBeNew(requests []*request, looked map[string]*Event) []string {
	ids := make([]string, 0, len(requests))
	for _, r := range requests {
		for id, last := range r.unit.looked {
			if last == nil {
				looked[id] = nil
				ids = append(ids, id)
			}
		}
	}
	return ids
}
