package sheet

import (
	"cmp"

	"github.com/shopspring/decimal"
)

func (t *table) readWallets() *Book {
	column := t.column(balanceColumn)
	for _, other := range t.where(t.isOpen) {
		switch {
		case t.exported != notExported, !t.mostly(other, isNumber), t.isChosen(column), t.isSum(other, []int{column}):
		case t.meanings[other] == balanceColumn && t.says(other, leftWords) && headerKey(t.header.at(other).text) != headerKey(t.header.at(column).text):
			t.askColumn(other, "both this column and "+t.quoted(column)+" give a balance", balanceColumn, ignoredColumn)
		case !t.isAside(other) && !t.isSerial(other):
			t.doubtColumn(other, "the balances were taken from "+t.quoted(column)+", and this column's figures left out", balanceColumn)
		}
	}
	t.accountColumns(t.reads(walletColumn, holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, currencyColumn, decimalsColumn, balanceColumn))
	t.learnNotation(t.reads(balanceColumn))
	book, errorsBefore := &Book{}, t.report.ErrorCount
	for l := range t.lines(nil) {
		balance := l.change(column)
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
			t.report.Warnf(l.source(l.row, column), "the row has no balance, so the wallet opens empty")
		}
		book.Wallets = append(book.Wallets, wallet)
	}
	if t.report.ErrorCount == errorsBefore {
		t.checkTotals([]int{column}, nil)
	}
	return book
}
