package sheet

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"
)

func (t *table) readWallets() *Book {
	column := t.column(balanceColumn)
	columns := t.currencyColumns()
	if !slices.Contains(columns, column) {
		columns = []int{column}
	}
	isBalance := func(other int) bool { return slices.Contains(columns, other) }
	for _, other := range t.columnsWhere(t.isOpen) {
		switch {
		case t.exported != notExported, !t.mostCells(other, isNumber), t.isChosen(column), t.isSum(other, []int{column}):
		case t.meanings[other] == balanceColumn && t.headerSays(other, leftWords) && headerKey(t.header.At(other).Text) != headerKey(t.header.At(column).Text):
			t.askColumn(other, "both this column and "+t.quoted(column)+" give a balance", balanceColumn, ignoredColumn)
		case !t.isAside(other) && !t.isSerial(other):
			t.doubtColumn(other, "the balances were taken from "+t.quoted(column)+", and this column's figures left out", balanceColumn)
		}
	}
	t.accountColumns(func(other int) bool {
		return isBalance(other) || t.reads(walletColumn, holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, currencyColumn, decimalsColumn)(other)
	})
	t.learnNotation(isBalance)
	book, errorsBefore := &Book{}, t.report.ErrorCount
	for l := range t.lines(nil) {
		for _, column := range columns {
			if len(columns) > 1 && l.row.At(column).Blank() {
				continue
			}
			t.columns[balanceColumn], l.currency = column, ""
			if wallet, ok := l.wallet(); ok {
				book.Wallets = append(book.Wallets, wallet)
			}
		}
	}
	if t.report.ErrorCount == errorsBefore {
		t.checkTotals(columns, nil)
	}
	return book
}

// currencyColumns returns the columns of figures that are each headed by a currency, such as EUR and USD.
func (t *table) currencyColumns() []int {
	return t.columnsWhere(func(column int) bool {
		return (t.meanings[column] == "" || t.meanings[column] == balanceColumn) && isCurrencyName(t.header.At(column)) && t.mostCells(column, isNumber)
	})
}

func (l *line) wallet() (Wallet, bool) {
	column := l.column(balanceColumn)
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
	case wallet.ID == "" && wallet.Owner == "":
		l.errorf(l.column(walletColumn, holderColumn), "the row names no wallet and no owner")
	case balance == nil:
		l.report.Warnf(l.source(l.row, column), "the row has no balance, so the wallet opens empty")
	}
	return wallet, !l.failed
}
