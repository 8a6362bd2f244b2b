package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

// nameCounts gives a meaning to columns of figures whose headers, though unknown, have a word that tells.
func (t *table) nameCounts() {
	if column := t.column(balanceColumn); t.has(unitsColumn, optionsColumn) && t.says(column, leftWords) && !t.isChosen(column) {
		t.give(column, "", "") // beside shares, a balance is no money
	}
	t.findRollForward()
	for _, column := range t.where(t.isOpen) {
		if meant := t.meaningByWords(column); meant != "" {
			t.give(column, meant, "a word in its header says so")
		}
	}
	if t.hasDisposalRows() {
		for _, column := range t.where(func(column int) bool { return t.isOpen(column) && t.says(column, leftWords) && t.mostlyCounts(column) }) {
			t.give(column, runningColumn, "a word in its header says so")
		}
	}
	// "Total Options" is the count itself, unless another column counts options.
	for _, column := range t.every(totalColumn) {
		rival := func(other int) bool {
			return t.kindOf(other) == Option && (t.mayCountClass(other) || t.reads(optionsColumn, outstandingColumn)(other))
		}
		if t.kindOf(column) == Option && !t.isChosen(column) && !t.says(column, classWords) && !t.has(unitsColumn) && len(t.where(rival)) == 0 {
			t.give(column, optionsColumn, "no other column counts options")
		}
	}
}

var (
	releasedWords = set(`released`)
	vestedWords   = set(`vested`)
	unvestedWords = set(`unvested, nonvested, non, not`)
	moneyWords    = set(`price, value, valuation, amount, invested, investment, paid, cost, cash, raised, consideration, proceeds, votes, voting, usd, eur, gbp`)
)

func (t *table) meaningByWords(column int) meaning {
	header := t.header.at(column).text
	says := func(vocabulary map[string]bool) bool { return t.says(column, vocabulary) }
	units := t.column(optionsColumn, unitsColumn)
	switch percent := t.mostly(column, isPercentage) || says(percentWords); {
	case !t.mostly(column, isNumber), says(moneyWords), strings.ContainsAny(header, "$€£"):
	case strings.Contains(fold(header), "unvested"), says(vestedWords) && says(unvestedWords):
		return unvestedColumn
	case says(vestedWords):
		return vestedColumn
	case percent:
		return percentColumn
	case !t.mostlyCounts(column):
	case says(dilutedWords):
		return dilutedColumn
	case strings.Contains(words(header), "as converted") && !t.namesSecurity(column):
		return totalColumn
	case says(releasedWords) && t.countsShares(units) && !t.has(optionsColumn, strikeColumn, typeColumn) && kindNamed(t.grid.name) == "" && t.kindOf(column) == "":
		// Shares that are released from a restriction are still held.
	case says(exercisedWords):
		return exercisedColumn
	case says(goneWords):
		return cancelledColumn
	case t.has(transactionColumn, fromColumn) && (says(leftWords) || says(totalWords) || says(timeWords)):
		return runningColumn
	case says(totalWords):
		return totalColumn
	case says(leftWords) && !says(classWords) && units >= 0 && !t.has(outstandingColumn) && t.within(column, units) &&
		(t.kindOf(column) == "" || t.kindOf(column) == t.kindOf(units)):
		return outstandingColumn
	}
	return ""
}

var yearInHeader = regexp.MustCompile(`\b(19|20)\d\d\b`)

// isTimed accepts "Shares Pre-Money" and "Holding 2023", but not "Pre-Seed" or "2021 Plan Options".
func (t *table) isTimed(column int) bool {
	phrase := strings.ReplaceAll(headerWords(t.header.at(column).text), "pre seed", "")
	return anyWord(phrase, timeWords) || yearInHeader.MatchString(phrase) && !t.namesSecurity(column)
}

// findRollForward recognises columns such as Before, New and After, of which only the last is held.
func (t *table) findRollForward() {
	columns := t.where(func(column int) bool {
		counts := slices.Contains([]meaning{"", unitsColumn, outstandingColumn, cancelledColumn, balanceColumn}, t.meanings[column])
		return counts && !t.isChosen(column) && !t.namesSecurity(column) && !t.says(column, moneyWords) && !t.says(column, percentWords) &&
			(!t.says(column, asideWords) || t.says(column, countWords)) && !t.says(column, dilutedWords) && t.mostlyCounts(column) && !t.isSerial(column)
	})
	if t.has(walletColumn, transactionColumn, optionsColumn, strikeColumn) || t.has(unitsColumn) && t.isChosen(t.column(unitsColumn)) {
		return
	}
	holds, subtracts := t.rollsForward(columns)
	if !holds || !slices.ContainsFunc(columns, t.isTimed) && (!subtracts || len(columns) == 3 || t.has(unitsColumn)) {
		return
	}
	last, others := columns[len(columns)-1], columns[:len(columns)-1]
	for _, column := range others {
		t.check(column, "it leads up to "+t.quoted(last))
	}
	t.give(last, unitsColumn, "it follows from "+t.quoted(others...))
	t.doubtColumn(others[0], t.quoted(last)+" follows from "+t.quoted(others...)+" in every row, so it alone was imported as what is held", unitsColumn)
}

// check notes that arithmetic has explained a column by others.
func (t *table) check(column int, reason string) {
	t.give(column, "", reason)
	t.checks[column] = true
}

// questionCounts accounts for the figures that a list does not read: arithmetic explains them, or the user must.
func (t *table) questionCounts() {
	units := t.column(unitsColumn, optionsColumn, outstandingColumn)
	open := t.where(func(column int) bool {
		twin := t.column(t.meanings[column])
		return t.isOpen(column) && t.mostlyCounts(column) && t.nonZero(column) > 0 && (t.meanings[column] == "" || t.mayAddUp(column) && t.meanings[column] != costColumn) &&
			(twin < 0 || headerKey(t.header.at(twin).text) != headerKey(t.header.at(column).text))
	})
	if units < 0 {
		return
	}
	t.questionTerms()
	for _, column := range open {
		isPrice := func(other int) bool { return other != column && t.isProduct(other, units, column) }
		isCost := func(other int) bool { return other != column && t.isProduct(column, units, other) }
		switch kind := t.kindOf(column); {
		case kind.Grant() && !t.has(typeColumn, strikeColumn) && t.kindOf(units) != kind && !t.says(column, asideWords):
			t.report.Warnf(t.source(t.header, column), "the column seems to count grants, but was not imported; give them rows of their own with a Type, or a summary's column such as Options")
		case t.isSum(column, []int{units}):
			t.check(column, "it repeats "+t.quoted(units))
		case isCost(t.column(priceColumn, strikeColumn)):
			t.check(column, "it is the units times the price")
		case t.isAside(column), t.isSerial(column):
		case t.isShareOf(column, []int{units}):
			t.check(column, "it is each row's share of "+t.quoted(units))
		case t.isRunningSum(column, units):
			t.check(column, "it adds up "+t.quoted(units))
		case slices.ContainsFunc(open, isPrice), slices.ContainsFunc(open, isCost), !t.isWhole(column) && t.isWhole(units):
			t.doubtColumn(column, "the column seems to hold money, but its header is unknown, so it was left out", priceColumn, costColumn)
		default:
			t.questionCount(column, units, open)
		}
	}
}

var (
	paymentWords     = set(`paid, price, cost, invested, investment, consideration, contribution, contributed`)
	exercisableWords = set(`exercisable`)
)

// questionTerms warns of columns that are set aside, where that leaves shares costing nothing or grants fully vested.
func (t *table) questionTerms() {
	for _, column := range t.where(func(column int) bool {
		return t.isOpen(column) && t.isAside(column) && t.mostly(column, isNumber) && t.nonZero(column) > 0
	}) {
		switch {
		case t.says(column, paymentWords) && !t.says(column, dateWords) && !t.has(priceColumn, costColumn, strikeColumn):
			t.doubtColumn(column, "the column seems to say what was paid, but its header is unknown, so it was left out", priceColumn, costColumn, strikeColumn)
		case t.says(column, exercisableWords) && !t.has(vestingColumn, vestedColumn, unvestedColumn) && !t.within(t.column(outstandingColumn, unitsColumn, optionsColumn), column):
			t.report.Warnf(t.source(t.header, column), "not all units are exercisable, but all were imported as vested; add a column Unvested, or a vesting schedule")
		}
	}
}

// isAside accepts "Employee No" and "Votes", but not "Number of New Shares".
func (t *table) isAside(column int) bool {
	return anyWord(headerWords(counted(t.header.at(column).text)), asideWords) || t.says(column, dateWords) || headerKey(t.header.at(column).text) == "number"
}

func (t *table) isWhole(column int) bool {
	return !slices.ContainsFunc(t.figures(column), func(value decimal.Decimal) bool { return !value.IsInteger() })
}

// questionCount refuses a column that looks like a count of shares, and warns of one that merely might be.
func (t *table) questionCount(column, units int, open []int) {
	part := t.within(column, units)
	patchy := t.nonZero(column) < len(t.rows)
	ofGrants := t.has(optionsColumn, strikeColumn)
	switch {
	case t.has(outstandingColumn) && units != t.column(outstandingColumn) && part:
		t.give(column, "", t.quoted(t.column(outstandingColumn))+" says what is left")
	case part && (patchy || ofGrants || t.says(column, countWords) || t.isSum(units, open)):
		t.askColumn(column, "the header is unknown, and its figures may be a part of "+t.quoted(units)+" that is gone, left or vested, or shares of another class",
			cancelledColumn, outstandingColumn, vestedColumn, unvestedColumn, classUnitsColumn, ignoredColumn)
	case patchy, t.says(column, countWords), t.isTimed(column):
		t.askColumn(column, "the header is unknown, and its figures may be shares beside those in "+t.quoted(units)+", or in their place", classUnitsColumn, unitsColumn, ignoredColumn)
	default:
		t.doubtColumn(column, "the header is unknown, so the column's figures were left out", classUnitsColumn, cancelledColumn, priceColumn, unitsColumn)
	}
}
