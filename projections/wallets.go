package projections

import (
	"cmp"
	"context"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Wallet is a wallet and its money. What is under holds cannot be spent.
type Wallet struct {
	ID         string              `json:"id"`
	Owner      string              `json:"owner"`
	Currency   string              `json:"currency"`
	Balance    domain.Money        `json:"balance"`
	Held       domain.Money        `json:"held"`
	Available  domain.Money        `json:"available"`
	Cursor     int64               `json:"cursor"`
	Status     domain.WalletStatus `json:"status"`
	MinBalance domain.Limit        `json:"min_balance"`
	MaxBalance domain.Limit        `json:"max_balance,omitzero"`
	Metadata   *domain.Metadata    `json:"metadata,omitzero"`
}

// WalletQuery names a wallet.
type WalletQuery struct {
	ID     string      `json:"id"`
	At     time.Time   `json:"at,omitzero" jsonschema:"The wallet as it was at this time."`
	AsOf   domain.Date `json:"as_of,omitzero" jsonschema:"Its balance at the end of this effective day."`
	Cursor *int64      `json:"cursor,omitzero" jsonschema:"Count only what had been recorded by this position."`
}

// GetWallet returns a wallet: now, at a past time, on an effective day or as it was known at a cursor.
func GetWallet(ctx context.Context, v *eventstore.View, q WalletQuery) (Wallet, error) {
	row, err := walletTable.one(ctx, v, "wallet", q.ID)
	if err != nil {
		return Wallet{}, err
	}
	if !q.At.IsZero() || !q.AsOf.IsZero() || q.Cursor != nil {
		return q.past(ctx, v, row)
	}
	wallets, err := showWallets(ctx, v, []*walletRow{row})
	return wallets[0], err
}

// showWallets adds the holds and the terms that the wallets have now.
func showWallets(ctx context.Context, v *eventstore.View, rows []*walletRow) ([]Wallet, error) {
	ids := mapped(rows, func(r *walletRow) string { return r.id })
	holds, errHolds := holdTable.all(ctx, v, among("wallet", ids))
	terms, errTerms := walletTermsTable.all(ctx, v, among("id", ids))
	holdsOf, termsOf := grouped(holds, holdsWallet), map[string]*walletTermsRow{}
	for _, t := range terms {
		termsOf[t.id] = t
	}
	return mapped(rows, func(r *walletRow) Wallet { return r.wallet(v, termsOf[r.id], holdsOf[r.id], v.Now) }), cmp.Or(errHolds, errTerms)
}

func (r *walletRow) zero() domain.Money { return domain.Currency{Scale: int32(r.scale)}.Zero() }

func (r *walletRow) wallet(v *eventstore.View, terms *walletTermsRow, holds []*holdRow, at time.Time) Wallet {
	held := r.zero()
	for _, hold := range holds {
		if hold.holdsAt(at) {
			held = held.Add(hold.amount)
		}
	}
	t := terms.terms()
	w := Wallet{
		ID: r.id, Owner: r.owner, Currency: r.currency, Balance: r.balance, Held: held, Available: r.balance.Sub(held), Cursor: v.Head.Position,
		Status: cmp.Or(t.Status, domain.WalletOpen), MinBalance: cmp.Or(t.MinBalance, domain.Limit(r.zero().String())), MaxBalance: t.MaxBalance,
	}
	if terms != nil {
		w.Metadata = terms.metadata
	}
	return w
}

// past returns a wallet with the balance that the books give it. Holds and terms have no effective
// day, so they are those that had been recorded by then.
func (q WalletQuery) past(ctx context.Context, v *eventstore.View, row *walletRow) (Wallet, error) {
	books, at, err := q.moment(ctx, v)
	if err != nil {
		return Wallet{}, err
	}
	if opened, err := books.hasOpened(ctx, row.id); err != nil {
		return Wallet{}, err
	} else if !opened && q.At.IsZero() {
		return Wallet{}, domain.Refuse(domain.CodeNotFound, "wallet %q had not been opened at cursor %d", row.id, books.cursor)
	} else if !opened {
		return Wallet{}, domain.Refuse(domain.CodeNotFound, "wallet %q had not been opened at %s", row.id, q.At.Format(time.RFC3339))
	}
	balance, errBalance := books.balanceAt(ctx, row, endOf(q.AsOf))
	through, errThrough := books.logPosition(ctx, endOf(q.AsOf))
	if err := cmp.Or(errBalance, errThrough); err != nil {
		return Wallet{}, err
	}
	then, types := newWalletModel(true), append(typesOf(domain.WalletOpened{}, domain.WalletUpdated{}), walletevent.HoldTypes...)
	for e, err := range v.Read(ctx, walletQuery(row.id, types), eventstore.ReadOptions{}) {
		if err == nil && e.Position > through && !is[domain.WalletOpened](e) {
			break
		} else if err == nil {
			err = then.apply(e)
		}
		if then.movements.movements, then.backdated.movements = nil, nil; err != nil {
			return Wallet{}, err
		}
	}
	row.balance, row.owner = balance, then.wallets.byKey[row.id].owner
	return row.wallet(v, then.terms.byKey[row.id], grouped(then.holds.sorted(), holdsWallet)[row.id], at), nil
}

// moment returns the books that the query is about, and the time at which to judge whether a hold had expired.
func (q WalletQuery) moment(ctx context.Context, v *eventstore.View) (books knownBooks, at time.Time, err error) {
	books, err = booksAt(v, q.Cursor)
	switch at = v.Now; {
	case err != nil:
	case !q.At.IsZero() && q.Cursor != nil:
		err = domain.Refuse(domain.CodeInvalid, "give at or cursor, but not both")
	case !q.At.IsZero():
		at = q.At
		books.cursor, err = positionAt(ctx, v, at)
	case q.Cursor != nil && books.cursor > 0:
		at, err = recordedTime(ctx, v, books.cursor)
	}
	if end := q.AsOf.AddDays(1).Time().Add(-time.Microsecond); !q.AsOf.IsZero() && end.Before(at) {
		at = end
	}
	return books, at, err
}

func (b knownBooks) hasOpened(ctx context.Context, wallet string) (bool, error) {
	for e, err := range b.v.Read(ctx, walletQuery(wallet, typesOf(domain.WalletOpened{})), eventstore.ReadOptions{Limit: 1}) {
		return e.Position <= b.cursor, err
	}
	return false, nil
}

func recordedTime(ctx context.Context, v *eventstore.View, position int64) (at time.Time, err error) {
	err = v.QueryRow(ctx, `SELECT recorded_at FROM tallystick.events WHERE ledger = $1 AND position = $2`, v.Ledger.ID, position).Scan(&at)
	return at, err
}

// positionAt returns the last position recorded at or before a time. Times never decrease along
// the log, so it can bisect.
func positionAt(ctx context.Context, v *eventstore.View, at time.Time) (int64, error) {
	low, high := int64(0), v.Head.Position
	for low < high {
		middle := high - (high-low)/2
		recordedAt, err := recordedTime(ctx, v, middle)
		if err != nil {
			return 0, err
		}
		if recordedAt.After(at) {
			high = middle - 1
		} else {
			low = middle
		}
	}
	return low, nil
}

func holdsWallet(h *holdRow) string { return h.wallet }

func grouped[K comparable, T any](items []T, keyOf func(T) K) map[K][]T {
	groups := map[K][]T{}
	for _, item := range items {
		groups[keyOf(item)] = append(groups[keyOf(item)], item)
	}
	return groups
}

// ByID names one thing.
type ByID struct {
	ID string `json:"id"`
}
