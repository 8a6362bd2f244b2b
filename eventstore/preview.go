package eventstore

import (
	"errors"
	"slices"
)

// Preview calls read with a view of the ledger and its inline projections as they would be after
// [Tx.Commit]. It writes the events and rolls them back, so nothing is stored and the transaction
// stays open, but the ledger is locked until read returns.
func (tx *Tx) Preview(read func(*View) error) error {
	return tx.use(func() error {
		u, b := tx.unit, tx.unit.book
		ctx, l := u.ctx, b.store.Ledger(b.info.ID)
		if err := l.syncInline(ctx, b.head().Position); err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		known := b.head()
		lock, err := l.store.lockOrCreateHead(ctx, l.id, tx.create, nil)
		if err != nil {
			return err
		}
		defer lock.release(ctx)
		if err := b.catchUp(ctx, lock.conn, known, lock.head); err != nil {
			return err
		}
		if holds, err := b.newUnit(ctx, lock.conn).upholds(u); err != nil {
			return err
		} else if !holds {
			return errTxConflict(lock.head.Position)
		}

		events := slices.Clone(u.pending.events)
		lock.number(events, lock.head.Position)
		if err := lock.append(ctx, events); err != nil {
			return err
		}
		lock.queueCheckpoints()
		if err := lock.flush(ctx); err != nil {
			return err
		}
		view := View{Ledger: u.Ledger(), Head: lock.head, Now: u.now, ledger: l, conn: lock.conn, checkpoints: lock.checkpoints}
		return view.run(read)
	})
}
