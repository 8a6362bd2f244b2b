package eventstore

import (
	"context"
	"errors"
	"maps"

	"github.com/jackc/pgx/v5"
)

// codeNotAsAssumed is the SQLSTATE that not_as_assumed raises.
const codeNotAsAssumed = "TS001"

var errBehindFailure = errors.New("the commit before this one failed")

// assumeHead is lockHead with no round trip. The lock is taken when the writes are sent, and they
// fail unless the ledger is in the given state.
func (s *Store) assumeHead(ledger string, state headState) *headLock {
	h := &headLock{store: s, ledger: ledger, batch: &pgx.Batch{}, headState: state, assumed: new(state.head)}
	s.queueBeginWrite(h.batch)
	return h
}

// follow assumes the head that h's commit, which is under way, will leave.
func (h *headLock) follow() *headLock {
	next := h.store.assumeHead(h.ledger, headState{h.head, h.recordedAt, maps.Clone(h.checkpoints)})
	next.before = h
	return next
}

// awaitBefore waits for the commit that h follows, if any.
func (h *headLock) awaitBefore() error {
	if h.before == nil { // as it is once h has been sent, and other goroutines may wait for it
		return nil
	} else if h.before.wait() != nil {
		return errBehindFailure
	}
	h.before = nil
	return nil
}

// queueHeadCheck has the database check an assumed head, unless an append does.
func (h *headLock) queueHeadCheck() {
	if h.assumed != nil && h.head == *h.assumed {
		h.batch.Queue(h.store.SQL(`SELECT tallystick.not_as_assumed($1)
			WHERE NOT EXISTS (SELECT FROM tallystick.ledgers WHERE ledger = $1 AND hash = $2 FOR UPDATE)`), h.ledger, h.assumed.Hash[:])
	}
}

// queueAssumedCheckpoints moves the inline projections' checkpoints from a position to the head, and fails unless
// they are as assumed. It must come after the lock, and before any write to rows that a rebuild may be deleting.
func (h *headLock) queueAssumedCheckpoints(from int64) {
	var names []string
	var generations []int64
	for _, p := range h.store.options.Projections {
		if h.takesInline(p, from) {
			names, generations = append(names, p.Name), append(generations, int64(h.checkpoints.of(p).generation))
		}
	}
	if len(names) > 0 {
		h.exec(`WITH moved AS (UPDATE tallystick.checkpoints SET position = $3
				WHERE ledger = $1 AND position = $2 AND generation = ($5::bigint[])[array_position($4::text[], name)] RETURNING 1)
			SELECT tallystick.not_as_assumed($1) FROM moved HAVING count(*) <> cardinality($4)`,
			h.ledger, from, h.head.Position, names, generations)
	}
}

// sendOnWire sends a whole commit that rests on an assumption: right behind the one that it follows,
// or else on a wire of its own. If it can do neither, it has sent nothing.
func (h *headLock) sendOnWire(ctx context.Context) (sent bool, err error) {
	if h.before != nil && h.before.wire != nil && h.before.wire.join(h.batch) {
		h.wire = h.before.wire
	} else if err := h.connect(ctx); err != nil {
		return false, err
	} else if h.wire = newWire(ctx, h.conn, h.batch); h.wire == nil {
		return false, nil
	}
	h.conn, h.before = nil, nil
	h.sending, err = h.wire.send(ctx, h.batch)
	return true, err
}
