package eventstore

import (
	"context"
	"fmt"
)

// A restore or an asynchronous failover can lose the end of a log, and its positions are then used
// again. A position cannot tell that, but a position with its hash can: the hash covers every event
// up to it.

// Saw returns a [ConflictError] unless the log holds the head that a caller saw earlier. Use it with
// [Unit.Unchanged], whose cursor would pass if its events were lost and others took their positions.
func (u *Unit) Saw(seen Head) error {
	if u.db == nil { // simulated, so nothing was ever lost
		return nil
	}
	return u.failed(u.book.store.checkSeen(u.ctx, u.db, u.book.info.ID, seen))
}

// Saw is [Unit.Saw] for a snapshot.
func (v *View) Saw(ctx context.Context, seen Head) error {
	return v.ledger.store.checkSeen(ctx, v.conn, v.Ledger.ID, seen)
}

func (s *Store) checkSeen(ctx context.Context, db querier, ledger string, seen Head) error {
	if seen.Position < 0 {
		return errorf(ErrInvalid, "the position %d is negative", seen.Position)
	}
	stored, err := s.headAt(ctx, db, ledger, seen.Position)
	if err != nil || stored == seen {
		return err
	}
	_, head, err := s.readLedger(ctx, db, ledger)
	if err != nil {
		return err
	}
	return &ConflictError{Cursor: head.Position, reason: fmt.Sprintf(
		"the log has no event %d with the hash %.12s…, as after a restore or a failover that lost it", seen.Position, seen.Hash)}
}
