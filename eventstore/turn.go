package eventstore

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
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

	taken int // groups, while one is under way; unless that commits, the streak is over
}

func (s *streak) extend(lock *headLock) {
	behind := slices.ContainsFunc(lock.store.options.Projections, func(p Projection) bool {
		return !p.Background && lock.checkpoints.owes(p, lock.head.Position)
	})
	if !behind {
		s.groups, s.left, s.endedAt = s.taken+1, lock.headState, time.Now()
	}
}

// takeTurn gets the ledger for a group, with the book caught up. looked has the entries that the
// group took to be new: the last event of each that exists, and nil for the others.
func (b *book) takeTurn(ctx context.Context, g *group) (lock *headLock, looked map[string]*Event, err error) {
	looked = make(map[string]*Event, len(g.requests))
	ids := entriesTakenToBeNew(g.requests, looked)
	known, s := b.head(), &b.streak
	s.taken, s.groups = s.groups, 0
	// Citus would route the statements of the check one by one, so there it saves nothing.
	if s.taken >= streakGroups && s.left.head == known.Head && time.Since(s.endedAt) < streakGap && !b.store.sharded {
		lock, err = b.store.assumeHead(ctx, b.info.ID, s.left, ids)
		return lock, looked, err
	}

	lock, err = b.store.lockHead(ctx, b.info.ID, func(batch *pgx.Batch) {
		if len(ids) > 0 {
			batch.Queue(b.store.SQL(findEntriesSQL), b.info.ID, ids).Query(func(rows pgx.Rows) error { return collectEntries(rows, looked) })
		}
	})
	if err != nil {
		return nil, nil, err
	}
	if err = b.catchUp(ctx, lock.conn, known, lock.head); err == nil && b.head().Head != lock.head {
		err = errorf(ErrUnavailable, "the ledger's history changed under a write, as in a failover")
	}
	if err == nil && g.open && lock.head != known.Head {
		err = b.takeLatecomers(ctx, lock, g, looked)
	}
	if err != nil {
		lock.release(ctx)
		return nil, nil, err
	}
	for _, last := range looked {
		if last != nil {
			s.taken = 0
		}
	}
	if lock.head != s.left.head {
		s.taken = 0
	}
	return lock, looked, nil
}

// takeLatecomers adds the requests that came while another process had the ledger. Turns are
// dear when they are shared, so each should do all that it can.
func (b *book) takeLatecomers(ctx context.Context, lock *headLock, g *group, looked map[string]*Event) error {
	had := len(g.requests)
	g.requests = b.queue.fill(g.requests)
	ids := entriesTakenToBeNew(g.requests[had:], looked)
	if len(ids) == 0 {
		return nil
	}
	return b.store.findEntries(ctx, lock, b.info.ID, ids, looked)
}

// entriesTakenToBeNew returns the ids that the requests did not look up, and notes them in looked as absent.
func entriesTakenToBeNew(requests []*request, looked map[string]*Event) entryIDs {
	ids := make(entryIDs, 0, len(requests))
	for _, r := range requests {
		for id, last := range r.unit.looked {
			if last == nil {
				looked[id] = nil
				ids = append(ids, uuid.MustParse(id))
			}
		}
	}
	return ids
}
