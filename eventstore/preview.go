package eventstore

import (
	"errors"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Preview calls read with a view of the ledger and its inline projections as they would be after
// [Tx.Commit]. It writes the events and rolls them back, so nothing is stored and the transaction
// stays open, but the ledger is locked until read returns. Statements from [Unit.Exec] are not run.
// [Ledger.DryRunTx] has a preview of the log alone, which takes no lock.
func (tx *Tx) Preview(read func(*View) error) error {
	return tx.use(func() error {
		if tx.dryRun && tx.create == nil {
			return tx.previewLog(read)
		}
		ctx, l, before := tx.ctx, tx.ledger, tx.cached.Known()
		if err := l.log().CatchUp(ctx, before.Position); err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		lock, err := l.log().Lock(ctx, eventlog.LockOptions{Create: (*eventlog.Info)(tx.create)})
		if err != nil {
			return err
		}
		defer lock.Release(ctx)
		state := lock.State()
		if err := tx.cached.CatchUp(ctx, lock.Log(), before, state); err != nil {
			return err
		}
		known := tx.cached.Known()
		uncommitted := tx.cached.Uncommitted(ctx, lock.Log(), known, state.RecordedAt, tx.unit.pending.Len())
		if holds, err := uncommitted.Reader(ctx, time.Time{}).Confirms(tx.unit.reader.Reads()); err != nil {
			return err
		} else if !holds || known.Head != state.Head {
			return errTxConflict(state.Head.Position)
		}

		uncommitted.Add(tx.unit.pending.Events)
		if err := lock.Append(ctx, uncommitted.Events()); err != nil {
			return err
		}
		if err := lock.Flush(ctx); err != nil {
			return err
		}
		return l.newView(lock.Tx, lock.State(), tx.unit.now).run(read)
	})
}
