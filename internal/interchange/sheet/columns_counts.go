package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// inferCounts gives a meaning to columns of figures whose headers, though unknown, have a word that tells.
func (t *table) inferCounts() {
	if column := t.column(balanceColumn); t.has(unitsColumn, optionsColumn) && t.headerSays(column, leftWords) && !t.isChosen(column) {
		t.assign(column, "", "") // beside shares, a balance is no money
	}
	t.findRollForward()
	for _, column := range t.columnsWhere(t.isOpen) {
		if meant := t.meaningByWords(column); meant != "" {
			t.assign(column, meant, "a word in its header says so")
		}
	}
	t.findRemainder()
	if t.hasDisposalRows() {
		for _, column := range t.columnsWhere(func(column int) bool {
			return t.isOpen(column) && t.headerSays(column, leftWords) && t.mostlyCounts(column)
		}) {
			t.assign(column, runningColumn, "a word in its header says so")
		}
	}
	// "Total Options" is the count itself, unless another column counts options.
	for _, column := range t.columnsOf(totalColumn) {
		rival := func(other int) bool {
			return t.kindOf(other) == Option && (t.mayCountClass(other) || t.reads(optionsColumn, outstandingColumn)(other))
		}
		ofOptions := t.kindOf(column) == Option || t.has(strikeColumn) && headerKey(t.header.At(column).Text) == "totalgranted"
		if ofOptions && !t.isChosen(column) && !t.headerSays(column, classWords) && !t.has(unitsColumn) && !t.someColumn(rival) {
			t.assign(column, optionsColumn, "no other column counts options")
		}
	}
}

var (
	releasedWords      = set(`released`)
	vestedWords        = set(`vested`)
	unvestedWords      = set(`unvested, nonvested, non, not`)
	exercisableWords   = set(`exercisable, unexercisable`)
	unexercisableWords = set(`unexercisable, non, not`)
	balanceWords       = set(`balance`)
	moneyWords         = set(`price, value, valuation, amount, invested, investment, paid, cost, cash, raised, consideration, proceeds,
		votes, voting, usd, eur, gbp`)
)

// fromExercise matches "Shares issued on exercise", but not "Shares to be issued on exercise".
var fromExercise = regexp.MustCompile(`^(shares )?(issued|acquired) (on|upon|from) exercise`)

func (t *table) meaningByWords(column int) meaning {
	header := t.header.At(column).Text
	says := func(words vocabulary) bool { return t.headerSays(column, words) }
	units := t.column(optionsColumn, unitsColumn)
	switch percent := t.mostCells(column, isPercentage) || says(percentWords); {
	case !t.mostCells(column, isNumber), says(moneyWords), strings.ContainsAny(header, "$€£"):
	case strings.Contains(spelling.Fold(header), "unvested"), says(vestedWords) && says(unvestedWords):
		return unvestedColumn
	case says(vestedWords):
		return vestedColumn
	case says(exercisableWords) && units >= 0 && t.within(column, units) && !t.someColumn(t.saysVesting):
		if says(unexercisableWords) {
			return unvestedColumn
		}
		return vestedColumn
	case says(balanceWords) && units < 0 && t.has(walletColumn, currencyColumn) && !t.has(balanceColumn) && !says(countWords):
		return balanceColumn
	case percent:
		return percentColumn
	case !t.mostlyCounts(column):
	case says(dilutedWords):
		return dilutedColumn
	case strings.Contains(spelling.Words(header), "as converted") && !t.namesSecurity(column):
		if t.has(typeColumn, classColumn) || t.someColumn(func(other int) bool { return t.kindOf(other) != "" }) {
			return totalColumn // which may or may not count the grants
		}
		return dilutedColumn
	case says(releasedWords) && t.isOfSharesOnly(column):
		// Shares that are released from a restriction are still held.
	case says(exercisedWords), fromExercise.MatchString(spelling.Words(header)):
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

// isOfSharesOnly reports whether nothing in a column's header, or in its table, speaks of grants.
func (t *table) isOfSharesOnly(column int) bool {
	return t.countsShares(t.column(unitsColumn)) && !t.has(optionsColumn, strikeColumn, typeColumn) && kindNamed(t.grid.Name) == "" && t.kindOf(column) == ""
}

// saysVesting accepts a column that tells what has vested more surely than one headed Exercisable does.
func (t *table) saysVesting(column int) bool {
	return t.meanings[column] == vestingColumn || strings.Contains(spelling.Fold(t.header.At(column).Text), "vested")
}

// findRemainder recognises a column that is the units less all those exercised and cancelled, whatever its header.
func (t *table) findRemainder() {
	units, gone := t.units(), t.columnsOf(exercisedColumn, cancelledColumn)
	if units < 0 || !slices.ContainsFunc(gone, func(column int) bool { return t.nonZero(column) > 0 }) {
		return
	}
	for _, column := range t.columnsWhere(t.isOpen) {
		isRest := t.mostlyCounts(column) && t.nonZero(column) > 0 && t.isSum(units, append(slices.Clip(gone), column))
		if isRest && !t.has(outstandingColumn) && !t.headerSays(column, endedWords) {
			t.assign(column, outstandingColumn, "it is "+t.quoted(units)+" less "+t.quoted(gone...))
			t.doubtColumn(column, "the column is "+t.quoted(units)+" less "+t.quoted(gone...)+" in every row, so it was taken for what is left",
				cancelledColumn)
		}
	}
}

var yearInHeader = regexp.MustCompile(`\b(19|20)\d\d\b`)

// isTimed accepts "Shares Pre-Money" and "Holding 2023", but not "Pre-Seed" or "2021 Plan Options".
func (t *table) isTimed(column int) bool {
	phrase := strings.ReplaceAll(headerWords(t.header.At(column).Text), "pre seed", "")
	return timeWords.anyIn(phrase) || yearInHeader.MatchString(phrase) && !t.namesSecurity(column)
}

// findRollForward recognises columns such as Before, New and After, of which only the last is held.
func (t *table) findRollForward() {
	columns := t.columnsWhere(func(column int) bool {
		counts := slices.Contains([]meaning{"", unitsColumn, outstandingColumn, cancelledColumn, balanceColumn}, t.meanings[column])
		isOther := t.headerSays(column, moneyWords) || t.headerSays(column, percentWords) || t.headerSays(column, dilutedWords) ||
			t.headerSays(column, asideWords) && !t.headerSays(column, countWords)
		return counts && !isOther && !t.isChosen(column) && !t.namesSecurity(column) && t.mostlyCounts(column) && !t.isSerial(column)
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
	t.assign(last, unitsColumn, "it follows from "+t.quoted(others...))
	t.doubtColumn(others[0], t.quoted(last)+" follows from "+t.quoted(others...)+" in every row, so it alone was imported as what is held", unitsColumn)
}

// check notes that arithmetic has explained a column by others.
func (t *table) check(column int, reason string) {
	t.assign(column, "", reason)
	t.checks[column] = true
}

// inferCost recognises a Purchase Price that is for the whole row, because the table's total adds it up.
func (t *table) inferCost() {
	price, units := t.column(priceColumn), t.column(unitsColumn)
	if price < 0 || units < 0 || t.has(costColumn) || t.isChosen(price) || t.headerSays(price, perShareWords) || t.nonZero(price) < 2 {
		return
	}
	prices, counts := t.figures(price), t.figures(units)
	inStep := t.everyRow(func(i int) bool { return prices[i].Mul(counts[0]).Equal(prices[0].Mul(counts[i])) }) &&
		!t.everyRow(func(i int) bool { return counts[i].Equal(counts[0]) })
	added := slices.ContainsFunc(t.totals, func(total totalRow) bool {
		stated := t.figureIn(total.At(price))
		return stated.Equal(decimal.Sum(decimal.Zero, prices...))
	})
	switch {
	case added && !inStep && headerKey(t.header.At(price).Text) == "price":
		t.doubtColumn(price, "the total adds these figures up, as it would amounts paid, but they were taken for a price per share", costColumn)
	case added:
		t.assign(price, costColumn, "the total adds it up")
		t.doubtColumn(price, "the total adds these figures up, so they were taken for what each row paid in all", priceColumn)
		for _, total := range t.totals {
			for _, running := range append(slices.Clip(total.starts), total.reached) {
				running.sums[price] = decimal.Sum(decimal.Zero, prices[:running.rows]...)
			}
		}
	case inStep && headerKey(t.header.At(price).Text) != "price":
		t.doubtColumn(price, "the figures rise in step with the units, as amounts paid do, but were taken for a price per share", costColumn)
	}
}
