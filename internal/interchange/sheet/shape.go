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
	t.findBalances()
	t.findPrincipal()
	held := t.holders() >= 0 || t.has(toColumn)
	convertible := t.has(costColumn, balanceColumn) && !t.has(walletColumn) && (t.has(capColumn, discountColumn) || t.listsConvertibles())
	var columns []int
	if held && !convertible {
		columns = t.classColumns()
	}
	if len(columns) == 0 {
		columns = t.findOnlyCount()
	}
	switch {
	case t.refused:
		t.accountUnread()
		return &Book{}, false
	case len(columns) == 1 && t.isListOf(columns[0]):
		section := cmp.Or(string(t.grantIn(columns[0])), counted(t.header.At(columns[0]).Text))
		t.assign(columns[0], unitsColumn, "it names the one security in the table")
		return t.readList(section), false
	case len(columns) > 0:
		return t.readSummary(columns), true
	case held && (t.hasCounts() || convertible), t.has(authorizedColumn) && t.has(classColumn, classIDColumn):
		return t.readList(t.impliedClass()), false
	case t.has(balanceColumn) && !t.hasCounts() && !t.has(classColumn, classIDColumn, priceColumn) && t.namesWallets():
		return t.readWallets(), false
	}
	return nil, false
}

// findBalances recognises wallets with a column for each currency.
func (t *table) findBalances() {
	if t.has(walletColumn) && !t.has(balanceColumn, currencyColumn, unitsColumn, optionsColumn, holderColumn) {
		for _, column := range t.currencyColumns() {
			t.assign(column, balanceColumn, "its header is a currency")
		}
	}
}

// hasOnlyConvertibles recognises a table that has valuation caps, and counts no shares.
func (t *table) hasOnlyConvertibles() bool {
	return t.has(capColumn) && !t.hasCounts() && !t.has(classUnitsColumn, warrantsColumn, rsusColumn) &&
		!t.someColumn(func(column int) bool { return t.mayCountClass(column) || t.headerSays(column, countWords) })
}

// findPrincipal recognises "SAFE Amount" beside a valuation cap.
func (t *table) findPrincipal() {
	columns := t.columnsWhere(func(column int) bool {
		return t.isOpen(column) && t.kindOf(column).Convertible() && t.headerSays(column, principalWords) && t.mostCells(column, isNumber)
	})
	if len(columns) == 1 && t.hasOnlyConvertibles() && !t.has(costColumn, balanceColumn) {
		t.assign(columns[0], costColumn, "a word in its header says so")
	}
}

var principalWords = set(`amount, principal, investment`)

// findOnlyCount deals with a table that has no column for a class. A lone "Total Shares" is then
// the units, and a lone column of warrants or RSUs is returned as if it were a class's.
func (t *table) findOnlyCount() []int {
	if totals := t.columnsOf(totalColumn); len(totals) == 1 && t.headerSays(totals[0], countWords) && !t.hasCounts() {
		t.assign(totals[0], unitsColumn, "no other column counts shares")
	}
	if column := t.column(warrantsColumn, rsusColumn); column >= 0 && !t.has(unitsColumn) {
		return []int{column}
	}
	return nil
}

// isListOf recognises a list whose units are headed by their class, such as "Holder, Common Shares, Price".
func (t *table) isListOf(column int) bool {
	return column != t.column(unvestedColumn) && !t.hasCounts() && t.hasTerms() && (t.namesSecurity(column) || t.isChosen(column))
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
