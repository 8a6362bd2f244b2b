package projections

import (
	"cmp"
	"context"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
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
	holds, errHolds := holdTable.all(ctx, v, among("wallet", ids).and(heldAtSQL, v.Now.UnixMicro()))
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

func holdsWallet(h *holdRow) string { return h.wallet }
