package projections

import (
	"cmp"
	"context"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// past returns a wallet with the balance that the books give it. Holds and terms have no effective
// day, so they are those that had been recorded by then.
func (q WalletQuery) past(ctx context.Context, v *eventstore.View, row *walletRow) (Wallet, error) {
	books, at, err := q.moment(ctx, v)
	if err != nil {
		return Wallet{}, err
	}
	if err := q.checkOpened(ctx, books); err != nil {
		return Wallet{}, err
	}
	balance, errBalance := books.balanceAt(ctx, row, endOf(q.AsOf))
	through, errThrough := books.logPosition(ctx, endOf(q.AsOf))
	if err := cmp.Or(errBalance, errThrough); err != nil {
		return Wallet{}, err
	}
	then, err := replayHoldsAndTerms(ctx, v, row.id, through)
	if err != nil {
		return Wallet{}, err
	}
	row.balance, row.owner = balance, then.wallets.byKey[row.id].owner
	return row.wallet(v, then.terms.byKey[row.id], grouped(then.holds.sorted(), holdsWallet)[row.id], at), nil
}

// moment returns the books that the query is about, and the time at which to judge whether a hold had expired.
func (q WalletQuery) moment(ctx context.Context, v *eventstore.View) (books knownBooks, at time.Time, err error) {
	books, err = booksAt(v, q.Cursor)
	switch {
	case err != nil:
	case !q.At.IsZero() && q.Cursor != nil:
		err = domain.Refuse(domain.CodeInvalid, "give at or cursor, but not both")
	case !q.At.IsZero():
		at = q.At
		books.cursor, err = positionAt(ctx, v, at)
	case q.Cursor != nil && books.cursor > 0:
		at, err = recordedTime(ctx, v, books.cursor)
	default:
		at = v.Now
	}
	if !q.AsOf.IsZero() && lastInstant(q.AsOf).Before(at) {
		at = lastInstant(q.AsOf)
	}
	return books, at, err
}

// checkOpened refuses a wallet whose opening the books do not know yet.
func (q WalletQuery) checkOpened(ctx context.Context, books knownBooks) error {
	for e, err := range books.v.Read(ctx, walletQuery(q.ID, typesOf(domain.WalletOpened{})), eventstore.ReadOptions{Limit: 1}) {
		if err != nil || e.Position <= books.cursor {
			return err
		}
	}
	if q.At.IsZero() {
		return domain.Refuse(domain.CodeNotFound, "wallet %q had not been opened at cursor %d", q.ID, books.cursor)
	}
	return domain.Refuse(domain.CodeNotFound, "wallet %q had not been opened at %s", q.ID, q.At.Format(time.RFC3339))
}

// replayHoldsAndTerms folds a wallet's updates and holds up to a position. Its opening always counts,
// since a wallet can have money that is dated before that was recorded.
func replayHoldsAndTerms(ctx context.Context, v *eventstore.View, wallet string, through int64) (*walletModel, error) {
	m, types := newWalletModel(true), append(typesOf(domain.WalletOpened{}, domain.WalletUpdated{}), walletevent.HoldTypes...)
	for e, err := range v.Read(ctx, walletQuery(wallet, types), eventstore.ReadOptions{}) {
		if err != nil {
			return nil, err
		}
		if e.Position > through && !is[domain.WalletOpened](e) {
			break
		}
		if err := m.apply(e); err != nil {
			return nil, err
		}
		m.movements.movements, m.backdated.movements = nil, nil // not wanted, and they would grow with the history
	}
	return m, nil
}
