package eventstore

import (
	"context"
	"errors"
	"maps"
	"strconv"

	"github.com/jackc/pgx/v5"
)

var errBehindFailure = errors.New("the commit before this one failed")

// assumption is the state in which a writer expects to find a ledger.
type assumption struct {
	head        Head
	generations int       // they only ever rise, so their sum tells whether any has
	before      *headLock // the commit under way that will leave that state, and tell its hash
}

// assumeHead is lockHead with no round trip. The lock is taken when the writes are sent, and they
// fail unless the ledger is in the given state.
func (s *Store) assumeHead(ledger string, state headState) *headLock {
	a := &assumption{head: state.head}
	for _, saved := range state.checkpoints {
		a.generations += saved.generation
	}
	return &headLock{store: s, ledger: ledger, batch: &pgx.Batch{}, headState: state, assumption: a}
}

// follow assumes the head that h's commit, which is under way, will leave.
func (h *headLock) follow() *headLock {
	next := h.store.assumeHead(h.ledger, headState{Head{Position: h.head.Position}, h.recordedAt, maps.Clone(h.checkpoints)})
	next.assumption.before = h
	return next
}

// awaitBefore waits for the commit that h follows, if any, and takes its hash.
func (h *headLock) awaitBefore() error {
	a := h.assumption
	if a == nil || a.before == nil {
		return nil
	}
	if a.before.wait() != nil {
		return errBehindFailure
	}
	h.head.Hash, a.head.Hash, a.before = a.before.head.Hash, a.before.head.Hash, nil
	return nil
}

// opened returns what is queued, after the statements that lock the ledger and check the assumption.
func (h *headLock) opened() *pgx.Batch {
	a, batch, tokenBefore := h.assumption, &pgx.Batch{}, ""
	if a.before != nil {
		tokenBefore = a.before.token
	}
	h.store.queueBeginWrite(batch)
	batch.Queue(h.store.SQL(`SELECT tallystick.lock_as_assumed($1, $2, $3, $4, nullif($5, ''), nullif($6, ''))`),
		h.ledger, a.head.Position, a.head.Hash[:], a.generations, tokenBefore, h.token)
	batch.QueuedQueries = append(batch.QueuedQueries, h.batch.QueuedQueries...)
	return batch
}

// sendOnWire sends a whole commit that rests on an assumption: right behind the one that it follows,
// or else on a wire of its own. If it can do neither, it has sent nothing.
func (h *headLock) sendOnWire(ctx context.Context) (sent bool, err error) {
	h.token = strconv.FormatUint(h.store.tokens.Add(1), 10)
	var batch *pgx.Batch
	if before := h.assumption.before; before != nil && before.wire != nil {
		if batch = h.opened(); before.wire.join(batch) {
			h.wire = before.wire
		}
	}
	if h.wire == nil {
		if err := h.connect(ctx); err != nil {
			return false, err
		}
		batch = h.opened()
		if h.wire = newWire(ctx, h.conn, batch); h.wire == nil {
			return false, nil
		}
	}
	h.conn, h.assumption = nil, nil
	readHash := h.store.SQL(readHashSQL)
	h.sending, err = h.wire.send(ctx, batch, func(q *pgx.QueuedQuery, row [][]byte) {
		if q.SQL == readHash {
			_ = (*hashColumn)(&h.head.Hash).ScanBytes(row[0])
		}
	})
	return true, err
}
