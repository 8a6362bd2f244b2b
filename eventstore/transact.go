package eventstore

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/commit"
)

const (
	maxTxAttempts  = 20
	firstTxBackoff = time.Millisecond
	maxTxBackoff   = 200 * time.Millisecond
)

// Transact runs fn in a transaction and commits it. If what fn read changes first, it backs off and
// runs fn again, up to 20 times in all, and then returns a [ConflictError]. If fn returns an error,
// nothing is stored. If its steps take over 10 ms, later attempts are protected as by [TxOptions.RetryOf].
// Starting another write with the context that fn is given returns [ErrNestedTx].
func (l *Ledger) Transact(ctx context.Context, fn func(context.Context, *Tx) error) error {
	_, err := l.TransactWith(ctx, TxOptions{}, fn)
	return err
}

// TransactWith is [Ledger.Transact] with options, whose Timeout applies to each attempt. It also returns
// how the last attempt ended.
func (l *Ledger) TransactWith(ctx context.Context, options TxOptions, fn func(context.Context, *Tx) error) (TxInfo, error) {
	if options.MaxAttempts < 0 || options.Backoff < 0 || options.MaxBackoff < 0 {
		return TxInfo{}, errorf(ErrInvalid, "a transaction's attempts and backoff cannot be negative")
	}
	attempts, maxBackoff := cmp.Or(options.MaxAttempts, maxTxAttempts), cmp.Or(options.MaxBackoff, max(maxTxBackoff, options.Backoff))
	for attempt, backoff := 1, min(cmp.Or(options.Backoff, firstTxBackoff), maxBackoff); ; attempt, backoff = attempt+1, min(2*backoff, maxBackoff) {
		tx, err := l.Begin(ctx, options)
		if err != nil {
			return TxInfo{}, err
		}
		if conflicted, err := tx.run(fn); !conflicted || attempt == attempts {
			return tx.Info(), err
		}
		if tx.worked > commit.SlowAfter {
			options.RetryOf = tx
		}
		if err := sleep(ctx, backoff/2+rand.N(backoff)); err != nil {
			return tx.Info(), err
		}
	}
}

func (tx *Tx) run(fn func(context.Context, *Tx) error) (conflicted bool, err error) {
	defer func() { _ = tx.Rollback() }()
	if refusal := fn(tx.ctx, tx); refusal != nil {
		// A refusal is a decision too: it stands only if what it read still does.
		if err := tx.finish(true); err != nil && !errors.Is(err, ErrTxDone) {
			return errors.Is(err, ErrConflict), err
		}
		return false, refusal
	}
	err = tx.Commit()
	return errors.Is(err, ErrConflict), err
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
