package sheet

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func (t *table) readWallets() *Book {
	column := t.column(balanceColumn)
	columns := t.currencyColumns()
	if !slices.Contains(columns, column) {
		columns = []int{column}
	}
	isBalance := func(other int) bool { return slices.Contains(columns, other) }
	if t.exported == notExported {
		t.questionBalances(column)
	}
	t.accountColumns(func(other int) bool {
		return isBalance(other) || t.reads(walletColumn, holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, currencyColumn, decimalsColumn)(other)
	})
	if t.refused {
		return &Book{}
	}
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

var (
	shareholderWords = set(`shareholder, shareholders, stockholder, stockholders`)
	sideWords        = set(`dr, cr, debit, credit, d, c`)
)

// questionBalances looks for signs that a column's figures are not what each wallet has.
func (t *table) questionBalances(balance int) {
	if t.isChosen(balance) {
		return
	}
	if t.headerSays(t.holders(), shareholderWords) && !t.has(walletColumn, currencyColumn) && !t.someCell(balance, isMoney) && t.isWhole(balance) {
		t.askColumn(balance, "a shareholder's balance may be of shares or of money", unitsColumn, balanceColumn)
		return
	}
	if t.has(dateColumn) && !t.has(walletColumn) && t.listedAgain(t.column(dateColumn)) >= 0 {
		t.askColumn(balance, "an owner has balances on several days; choose the rows of one day, unless each row is a wallet of its own", balanceColumn)
		return
	}
	for _, r := range t.rows {
		if status := r.At(t.column(statusColumn)); t.standingOf(status) != heldStanding {
			t.doubtValue(r, t.column(statusColumn), status.Text, "the wallet was opened, though its status is "+intake.Quote(status.Text), ignoredValue)
		}
	}
	for _, other := range t.columnsWhere(t.isOpen) {
		switch {
		case t.everyCell(other, func(c grid.Cell) bool { return sideWords.has(c.Text) }) && !t.isUniform(other):
			t.askColumn(other, "the column marks debits and credits, but a wallet's balance is what it has; import the rows of one side, or leave out the column",
				ignoredColumn)
		case !t.mostCells(other, isNumber), t.isSum(other, []int{balance}):
		case t.meanings[other] == balanceColumn && t.headerSays(other, leftWords) && !t.hasTwinsHeader(other):
			t.askColumn(other, "both this column and "+t.quoted(balance)+" give a balance", balanceColumn, ignoredColumn)
		case !t.isAside(other) && !t.isSerial(other):
			t.doubtColumn(other, "the balances were taken from "+t.quoted(balance)+", and this column's figures left out", balanceColumn)
		}
	}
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
