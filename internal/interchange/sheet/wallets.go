package sheet

import (
	"cmp"

	"github.com/shopspring/decimal"
)

func (t *table) readWallets() *Book {
	t.checkColumns(t.reads(walletColumn, holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, currencyColumn, decimalsColumn, balanceColumn))
	t.learnNotation(t.reads(balanceColumn))
	book, balances := &Book{}, &tally{column: t.column(balanceColumn)}
	for l := range t.lines([]*tally{balances}, nil) {
		balance := l.quantity(balances.column)
		balances.add(balance)
		wallet := Wallet{
			At:       l.source(l.row, -1),
			ID:       l.label(walletColumn),
			Owner:    l.holder().String(),
			Currency: l.currencyOf(balanceColumn),
			Decimals: l.count(decimalsColumn),
			Balance:  *cmp.Or(balance, new(decimal.Zero)),
		}
		switch {
		case l.failed:
			continue
		case wallet.ID == "" && wallet.Owner == "":
			l.errorf(t.column(walletColumn, holderColumn), "the row names no wallet and no owner")
			continue
		case balance == nil:
			t.report.Warnf(l.source(l.row, balances.column), "the row has no balance, so the wallet opens empty")
		}
		book.Wallets = append(book.Wallets, wallet)
	}
	return book
}
