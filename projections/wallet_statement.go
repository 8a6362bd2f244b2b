package projections

import (
	"cmp"
	"context"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// wholeStatementItems is the size of a statement's page if no limit is given.
const wholeStatementItems = 10_000

// WalletStatementQuery selects the effective days of a wallet's statement.
type WalletStatementQuery struct {
	ID     string      `json:"id"`
	From   domain.Date `json:"from,omitzero" jsonschema:"The first effective day."`
	To     domain.Date `json:"to,omitzero" jsonschema:"The last effective day."`
	Cursor *int64      `json:"cursor,omitzero" jsonschema:"Count only what had been recorded by this position."`
	Paging
}

// WalletStatement is a wallet's movements on some effective days. Opening and Closing are those of
// all the days, on every page.
type WalletStatement struct {
	Wallet   string       `json:"wallet"`
	Currency string       `json:"currency"`
	From     domain.Date  `json:"from,omitzero"`
	To       domain.Date  `json:"to,omitzero"`
	Opening  domain.Money `json:"opening"`
	Closing  domain.Money `json:"closing"`
	Page[WalletMovement]
}

// GetWalletStatement lists a wallet's movements in order of effective day, with the balances that
// this order gives. With no limit, a page has up to 10,000.
func GetWalletStatement(ctx context.Context, v *eventstore.View, q WalletStatementQuery) (s WalletStatement, err error) {
	wallet, errWallet := walletTable.one(ctx, v, "wallet", q.ID)
	books, errCursor := booksAt(v, q.Cursor)
	size, errSize := q.Size()
	if err := cmp.Or(errWallet, errCursor, errSize, checkDays(q.From, q.To)); err != nil {
		return s, err
	}
	if q.Limit == 0 {
		size = wholeStatementItems
	}
	s = WalletStatement{Wallet: wallet.id, Currency: wallet.currency, From: q.From, To: q.To}
	days := dayRange{wallet.id, startOf(q.From), endOf(q.To)}
	if s.Opening, err = books.balanceAt(ctx, wallet, days.after); err != nil {
		return s, err
	}
	if s.Closing, err = books.balanceAt(ctx, wallet, days.through); err != nil {
		return s, err
	}
	balance := s.Opening
	if q.After != "" {
		if days.after, err = q.place(); err != nil {
			return s, err
		}
		if balance, err = books.balanceAt(ctx, wallet, days.after); err != nil {
			return s, err
		}
	}
	s.Cursor = books.cursor
	for e, err := range books.byDay(ctx, days, movementTypes, walk{expected: min(size, maxPageItems) + 1}) {
		if err != nil {
			return s, err
		}
		m := e.movement(wallet.id)
		if m.Amount.Sign() == 0 {
			continue // the opening of an empty wallet
		}
		if len(s.Items) == size {
			s.Next = days.after.token()
			break
		}
		balance = balance.Add(m.Amount)
		m.Balance, days.after = balance, e.place()
		s.Items = append(s.Items, m)
	}
	return s, nil
}
