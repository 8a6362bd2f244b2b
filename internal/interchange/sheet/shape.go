package sheet

import (
	"cmp"
	"slices"
)

// read reads a table by its shape, or says why it has none.
func (t *table) read() (p part, whyNot string) {
	t.exported = exportOf(t.header)
	t.assignColumns()
	if !t.has(holderColumn, holderIDColumn, lastNameColumn, toColumn) && t.header.at(0).empty() && !t.isChosen(0) {
		t.give(0, holderColumn, "a summary's corner is often blank")
	}
	t.accountTitles()
	t.inCurrency = t.titleCurrency()
	t.sortRows()
	if t.exported == notExported {
		t.inferText()
		t.nameCounts()
		if !t.has(balanceColumn) || t.has(unitsColumn, optionsColumn) {
			t.questionHoldings()
		}
	} else if at := slices.IndexFunc(t.header.cells, func(c cell) bool { return c.text == "Unvested" }); at >= 0 && t.exported == exportedList && !t.isChosen(at) {
		t.give(at, unvestedColumn, "")
	}
	p.at, p.titled = t.source(t.header, -1), len(t.above) > 0
	if p.Book, p.summary, whyNot = t.readShape(); p.Book != nil {
		p.Exported = t.exported != notExported
	}
	return p, whyNot
}

// questionHoldings looks, before any row is read, for signs that the rows are not what their headers make them seem.
func (t *table) questionHoldings() {
	t.inferCost()
	t.questionFractions()
	t.questionKind()
	t.questionRepeats()
	t.questionMoves()
	t.questionRows()
}

func (t *table) readShape() (book *Book, isSummary bool, whyNot string) {
	if t.exported == exportedEntries {
		return t.readEntries(), false, ""
	}
	if t.has(walletColumn) && !t.has(balanceColumn, currencyColumn, unitsColumn, optionsColumn, holderColumn) {
		for _, column := range t.currencyColumns() {
			t.give(column, balanceColumn, "its header is a currency")
		}
	}
	held := t.has(holderColumn, holderIDColumn, lastNameColumn, toColumn)
	convertible := t.has(costColumn, balanceColumn) && !t.has(walletColumn) && (t.has(capColumn, discountColumn) || t.listsConvertibles())
	var columns []int
	if held && !convertible {
		columns = t.classColumns()
	}
	if totals := t.every(totalColumn); len(columns) == 0 && len(totals) == 1 && t.says(totals[0], countWords) && !t.has(unitsColumn, optionsColumn, outstandingColumn) {
		t.give(totals[0], unitsColumn, "no other column counts shares")
	}
	if column := t.column(warrantsColumn, rsusColumn); len(columns) == 0 && column >= 0 && !t.has(unitsColumn) {
		columns = []int{column}
	}
	hasUnits := t.has(unitsColumn, optionsColumn, outstandingColumn)
	switch {
	case t.doubted:
		t.accountUnread()
		return &Book{}, false, ""
	case len(columns) == 1 && columns[0] != t.column(unvestedColumn) && !hasUnits && t.hasTerms() && (t.namesSecurity(columns[0]) || t.isChosen(columns[0])):
		section := cmp.Or(string(t.grantIn(columns[0])), counted(t.header.at(columns[0]).text))
		t.give(columns[0], unitsColumn, "it names the one security in the table")
		return t.readList(section), false, ""
	case len(columns) > 0:
		return t.readSummary(columns), true, ""
	case held && (hasUnits || convertible), t.has(authorizedColumn) && t.has(classColumn, classIDColumn):
		return t.readList(t.impliedClass()), false, ""
	case t.has(balanceColumn) && !hasUnits && !t.has(classColumn, classIDColumn, priceColumn) && t.namesWallets():
		return t.readWallets(), false, ""
	case hasUnits:
		return nil, false, "no column names the holder (such as Holder, Shareholder or Name)"
	}
	return nil, false, "no column gives a number of shares (such as Shares, Quantity or Options) or a wallet's Balance"
}

// hasTerms reports whether the rows say what only a certificate or a grant has, and a summary would lose.
func (t *table) hasTerms() bool {
	return t.has(priceColumn, costColumn, numberColumn, statusColumn, vestingColumn, expiryColumn, exercisedColumn, cancelledColumn,
		ceasedColumn, endDateColumn, transactionColumn, classColumn)
}

// namesWallets keeps "Investor, Amount" from being taken for cash that the investors own.
func (t *table) namesWallets() bool {
	return t.has(walletColumn) || headerKey(t.header.at(t.column(balanceColumn)).text) != "amount" || t.isChosen(t.column(balanceColumn))
}

func (t *table) listsConvertibles() bool {
	return kindNamed(t.grid.name).Convertible() || t.has(typeColumn) &&
		slices.ContainsFunc(t.rows, func(r row) bool { return kindNamed(r.at(t.column(typeColumn)).text).Convertible() })
}
