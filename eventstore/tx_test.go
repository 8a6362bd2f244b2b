package eventstore_test

import (
	"context"
	"errors"
	"testing"
	"time"

	es "github.com/tallystick/tallystick/eventstore"
)

func (f *fixture) tx(l *es.Ledger, options es.TxOptions) *es.Tx {
	f.Helper()
	tx, err := l.Begin(f.ctx, options)
	f.ok(err)
	return tx
}

func TestATxReadsItsWritesAndHoldsNothing(t *testing.T) {
	f := setup(t, es.Options{})
	tx := f.tx(f.ledger, es.TxOptions{})
	f.ok(tx.Do(changeJar("a", 10)))
	early, err := tx.Savepoint()
	f.ok(err)
	for range 10 {
		f.ok(tx.Do(changeJar("a", -1)))
	}
	late, err := tx.Savepoint()
	f.ok(err)
	f.is(tx.Do(changeJar("a", -1)), errJarEmpty)
	f.ok(tx.RollbackTo(early))
	f.is(tx.RollbackTo(late), es.ErrInvalid)
	f.ok(tx.Do(changeJar("a", -7)))
	f.equal([]any{tx.Info().Status, tx.Info().Operations, len(tx.Pending())}, []any{es.TxOpen, 2, 2})

	f.equal(f.store.Pool().Stat().AcquiredConns(), 0)
	f.ok(f.another().Decide(f.ctx, changeJar("unrelated", 1)))
	f.equal(f.level(f.ledger, jarLevel("a")), 0)

	f.ok(tx.Commit())
	f.equal([]any{tx.Info().Status, f.level(f.ledger, jarLevel("a"))}, []any{es.TxCommitted, 3})
	for _, err := range []error{tx.Commit(), tx.Rollback(), tx.Do(changeJar("a", 1)), tx.RollbackTo(early)} {
		f.is(err, es.ErrTxDone)
	}
}

func TestATxConflictsOnWhatItReadOrClaimed(t *testing.T) {
	f := setup(t, es.Options{})
	var outcome *es.Outcome
	claim := func(u *es.Unit) (err error) {
		_, err = u.Recall(es.EntryID("change", "k"))
		if errors.Is(err, es.ErrNotFound) {
			return u.Append(event("NotYet"))
		}
		return err
	}
	reader, claimer := f.tx(f.ledger, es.TxOptions{}), f.tx(f.ledger, es.TxOptions{})
	f.ok(errors.Join(reader.Do(changeJar("a", 1)), claimer.Do(claim)))
	f.ok(f.another().Decide(f.ctx, once("k", 1, &outcome)))
	f.is(reader.Commit(), es.ErrConflict)
	f.is(claimer.Commit(), es.ErrConflict)
	f.equal([]any{reader.Info().Status, len(f.read(nil, es.ReadOptions{}))}, []any{es.TxRolledBack, 2})
}

func TestATxTimesOut(t *testing.T) {
	f := setup(t, es.Options{})
	tx := f.tx(f.ledger, es.TxOptions{Timeout: time.Millisecond})
	f.await("the timeout", func() bool { return tx.Info().Status == es.TxTimedOut })
	f.is(tx.Commit(), es.ErrTxDone)
}

func TestTransactRetriesConflictsAndStaleRefusals(t *testing.T) {
	f := setup(t, es.Options{})
	other, attempts := f.another(), 0
	f.ok(f.ledger.Transact(f.ctx, func(_ context.Context, tx *es.Tx) error {
		err := tx.Do(changeJar("a", -1)) // refused the first time, in conflict the second
		if attempts++; attempts < 3 {
			f.ok(other.Decide(f.ctx, changeJar("a", 1)))
		}
		return err
	}))
	f.equal([]int{attempts, f.level(f.ledger, jarLevel("a"))}, []int{3, 1})
	f.is(f.ledger.Transact(f.ctx, func(_ context.Context, tx *es.Tx) error { return tx.Do(changeJar("a", -2)) }), errJarEmpty)

	attempts = 0
	f.is(f.ledger.Transact(f.ctx, func(_ context.Context, tx *es.Tx) error {
		attempts++
		return errors.Join(tx.Do(changeJar("a", 1)), other.Decide(f.ctx, changeJar("a", 1)))
	}), es.ErrConflict)
	f.equal(attempts, 20)
}

func TestTransactionsDoNotNest(t *testing.T) {
	f := setup(t, es.Options{})
	f.ok(f.ledger.Transact(f.ctx, func(ctx context.Context, tx *es.Tx) error {
		_, err := f.ledger.Begin(ctx, es.TxOptions{})
		f.is(err, es.ErrNestedTx)
		f.is(f.ledger.Decide(ctx, changeJar("a", 1)), es.ErrNestedTx)
		f.is(tx.Do(func(*es.Unit) error { return tx.Commit() }), es.ErrNestedTx)
		return nil
	}))
}

func TestAPreviewStoresNothingNotEvenItsLedger(t *testing.T) {
	f := setupJars(t, jarTable(1))
	fresh := f.store.Ledger("fresh")
	tx := f.tx(fresh, es.TxOptions{Create: &es.LedgerInfo{Name: "Fresh"}})
	f.ok(tx.Do(changeJar("a", 4)))
	f.ok(tx.Preview(func(v *es.View) error {
		f.equal(f.jarsIn(v), "a=4@1")
		return nil
	}))
	_, err := fresh.Head(f.ctx)
	f.is(err, es.ErrNotFound)
	f.ok(tx.Commit())
	f.equal(f.jars(fresh), "a=4@1")
}
