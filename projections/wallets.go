package projections

import (
	"context"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Wallet is a wallet and its money. What is under holds cannot be spent.
type Wallet struct {
	ID        string       `json:"id"`
	Owner     string       `json:"owner"`
	Currency  string       `json:"currency"`
	Balance   domain.Money `json:"balance"`
	Held      domain.Money `json:"held"`
	Available domain.Money `json:"available"`
	Cursor    int64        `json:"cursor"`
}

// WalletQuery names a wallet.
type WalletQuery struct {
	ID string    `json:"id"`
	At time.Time `json:"at,omitzero" jsonschema:"The wallet as it was at this time."`
}

// GetWallet returns a wallet, now or at a past time.
func GetWallet(ctx context.Context, v *eventstore.View, q WalletQuery) (Wallet, error) {
	row, err := walletTable.one(ctx, v, "wallet", q.ID)
	if err != nil {
		return Wallet{}, err
	}
	if !q.At.IsZero() {
		return walletAt(ctx, v, row, q.At)
	}
	holds, err := holdTable.all(ctx, v, where("wallet = ?", q.ID))
	return row.wallet(v, holds, v.Now), err
}

func (r *walletRow) wallet(v *eventstore.View, holds []*holdRow, at time.Time) Wallet {
	held := domain.Currency{Scale: int32(r.scale)}.Zero()
	for _, hold := range holds {
		if hold.holdsAt(at) {
			held = held.Add(hold.amount)
		}
	}
	return Wallet{r.id, r.owner, r.currency, r.balance, held, r.balance.Sub(held), v.Head.Position}
}

var holdTypes = typesOf(domain.HoldPlaced{}, domain.HoldCaptured{}, domain.HoldReleased{})

func walletAt(ctx context.Context, v *eventstore.View, row *walletRow, at time.Time) (Wallet, error) {
	position, err := positionAt(ctx, v, at)
	if err != nil {
		return Wallet{}, err
	}
	last, err := readMovements(ctx, v, row.id, 0, position, eventstore.ReadOptions{Backwards: true, Limit: 1})
	if err != nil {
		return Wallet{}, err
	} else if len(last) == 0 {
		return Wallet{}, domain.Refuse(domain.CodeNotFound, "wallet %q had not been opened at %s", row.id, at.Format(time.RFC3339))
	}
	then := newWalletModel(true)
	for e, err := range v.Read(ctx, eventstore.Tagged(domain.WalletTag(row.id)).OfType(holdTypes...), eventstore.ReadOptions{}) {
		if err == nil && e.Position > position {
			break
		} else if err == nil {
			err = then.apply(e)
		}
		if then.movements.movements = nil; err != nil {
			return Wallet{}, err
		}
	}
	row.balance = last[0].Balance
	return row.wallet(v, grouped(then.holds.sorted(), holdsWallet)[row.id], at), nil
}

// positionAt returns the last position recorded at or before a time. Times never decrease along
// the log, so it can bisect.
func positionAt(ctx context.Context, v *eventstore.View, at time.Time) (int64, error) {
	low, high := int64(0), v.Head.Position
	for low < high {
		middle := high - (high-low)/2
		var recordedAt time.Time
		err := v.QueryRow(ctx, `SELECT recorded_at FROM tallystick.events WHERE ledger = $1 AND position = $2`, v.Ledger.ID, middle).Scan(&recordedAt)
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

// WalletsQuery filters the list of wallets.
type WalletsQuery struct {
	Search   string `json:"q,omitzero" jsonschema:"Part of the id or the owner."`
	Owner    string `json:"owner,omitzero"`
	Currency string `json:"currency,omitzero"`
	Paging
}

// ListWallets lists wallets in order of id.
func ListWallets(ctx context.Context, v *eventstore.View, q WalletsQuery) (Page[Wallet], error) {
	f := filter{}.containing("id || ' ' || owner", q.Search).andSet("owner = ?", q.Owner).andSet("currency = ?", q.Currency)
	rows, next, err := walletTable.pageByID(ctx, v, q.Paging, f)
	if err != nil {
		return Page[Wallet]{}, err
	}
	holds, err := holdTable.all(ctx, v, among("wallet", mapped(rows, func(r *walletRow) string { return r.id })))
	byWallet := grouped(holds, holdsWallet)
	return newPage(v, rows, next, func(r *walletRow) Wallet { return r.wallet(v, byWallet[r.id], v.Now) }), err
}

func holdsWallet(h *holdRow) string { return h.wallet }

func grouped[K comparable, T any](items []T, keyOf func(T) K) map[K][]T {
	groups := map[K][]T{}
	for _, item := range items {
		groups[keyOf(item)] = append(groups[keyOf(item)], item)
	}
	return groups
}

// Hold is money reserved in a wallet, and what became of it.
type Hold struct {
	ID          string       `json:"id"`
	Wallet      string       `json:"wallet"`
	Status      string       `json:"status" jsonschema:"held, captured, released or expired."`
	Currency    string       `json:"currency"`
	Amount      domain.Money `json:"amount"`
	Captured    domain.Money `json:"captured,omitzero"`
	To          string       `json:"to,omitzero"`
	ExpiresAt   time.Time    `json:"expires_at,omitzero"`
	Description string       `json:"description,omitzero"`
	Cursor      int64        `json:"cursor"`
}

// ByID names one thing.
type ByID struct {
	ID string `json:"id"`
}

// GetHold returns a hold.
func GetHold(ctx context.Context, v *eventstore.View, q ByID) (hold Hold, err error) {
	if domain.CheckID("id", q.ID) != nil {
		return hold, notFound("hold", q.ID)
	}
	for e, err := range v.Read(ctx, eventstore.Tagged(domain.HoldTag(q.ID)).OfType(holdTypes...), eventstore.ReadOptions{}) {
		var event domain.WalletEvent
		if err == nil {
			event, err = walletevent.Decode(e)
		}
		if err != nil {
			return hold, err
		}
		switch e := event.(type) {
		case domain.HoldPlaced:
			hold = Hold{ID: e.HoldID, Wallet: e.WalletID, Status: "held", Currency: e.Currency, Amount: e.Amount,
				ExpiresAt: e.ExpiresAt, Description: e.Description, Cursor: v.Head.Position}
			if domain.HoldExpired(e.ExpiresAt, v.Now) {
				hold.Status = "expired"
			}
		case domain.HoldCaptured:
			hold.Status, hold.Captured, hold.To = "captured", e.Amount, e.To
		case domain.HoldReleased:
			hold.Status = "released"
		}
	}
	if hold.ID == "" {
		return hold, notFound("hold", q.ID)
	}
	return hold, nil
}
