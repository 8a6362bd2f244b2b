package sheet

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/internal/interchange/grid"
)

// readShape reads the rows as a summary, a list or wallets. It returns no book if they are none of these.
func (t *table) readShape() (book *Book, isSummary bool) {
	if t.exported == exportedEntries {
		return t.readEntries(), false
	}
	if t.has(walletColumn) && !t.has(balanceColumn, currencyColumn, unitsColumn, optionsColumn, holderColumn) {
		for _, column := range t.currencyColumns() {
			t.assign(column, balanceColumn, "its header is a currency")
		}
	}
	held := t.has(holderColumn, holderIDColumn, lastNameColumn, toColumn)
	convertible := t.has(costColumn, balanceColumn) && !t.has(walletColumn) && (t.has(capColumn, discountColumn) || t.listsConvertibles())
	var columns []int
	if held && !convertible {
		columns = t.classColumns()
	}
	if totals := t.columnsOf(totalColumn); len(columns) == 0 && len(totals) == 1 && t.headerSays(totals[0], countWords) && !t.has(unitsColumn, optionsColumn, outstandingColumn) {
		t.assign(totals[0], unitsColumn, "no other column counts shares")
	}
	if column := t.column(warrantsColumn, rsusColumn); len(columns) == 0 && column >= 0 && !t.has(unitsColumn) {
		columns = []int{column}
	}
	hasUnits := t.has(unitsColumn, optionsColumn, outstandingColumn)
	switch {
	case t.refused:
		t.accountUnread()
		return &Book{}, false
	case len(columns) == 1 && columns[0] != t.column(unvestedColumn) && !hasUnits && t.hasTerms() && (t.namesSecurity(columns[0]) || t.isChosen(columns[0])):
		section := cmp.Or(string(t.grantIn(columns[0])), counted(t.header.At(columns[0]).Text))
		t.assign(columns[0], unitsColumn, "it names the one security in the table")
		return t.readList(section), false
	case len(columns) > 0:
		return t.readSummary(columns), true
	case held && (hasUnits || convertible), t.has(authorizedColumn) && t.has(classColumn, classIDColumn):
		return t.readList(t.impliedClass()), false
	case t.has(balanceColumn) && !hasUnits && !t.has(classColumn, classIDColumn, priceColumn) && t.namesWallets():
		return t.readWallets(), false
	}
	return nil, false
}

// hasTerms reports whether the rows say what only a certificate or a grant has, and a summary would lose.
func (t *table) hasTerms() bool {
	return t.has(priceColumn, costColumn, numberColumn, statusColumn, vestingColumn, expiryColumn, exercisedColumn, cancelledColumn,
		ceasedColumn, endDateColumn, transactionColumn, classColumn)
}

// namesWallets keeps "Investor, Amount" from being taken for cash that the investors own.
func (t *table) namesWallets() bool {
	return t.has(walletColumn) || headerKey(t.header.At(t.column(balanceColumn)).Text) != "amount" || t.isChosen(t.column(balanceColumn))
}

func (t *table) listsConvertibles() bool {
	return kindNamed(t.grid.Name).Convertible() || t.has(typeColumn) &&
		slices.ContainsFunc(t.rows, func(r grid.Row) bool { return kindNamed(r.At(t.column(typeColumn)).Text).Convertible() })
}
