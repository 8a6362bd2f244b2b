package sheet

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// questionCounts accounts for the figures that a list does not read: arithmetic explains them, or the user must.
func (t *table) questionCounts() {
	units := t.column(unitsColumn, optionsColumn, outstandingColumn)
	if units < 0 {
		return
	}
	open := t.columnsWhere(func(column int) bool {
		mayCount := t.meanings[column] == "" || t.mayAddUp(column) && t.meanings[column] != costColumn
		return t.isOpen(column) && mayCount && t.mostlyCounts(column) && t.nonZero(column) > 0 && !t.hasTwinsHeader(column)
	})
	t.questionTerms()
	for _, column := range open {
		isPrice := func(other int) bool { return other != column && t.isProduct(other, units, column) }
		isCost := func(other int) bool { return other != column && t.isProduct(column, units, other) }
		switch kind := t.kindOf(column); {
		case kind.Grant() && !t.has(typeColumn, strikeColumn) && t.kindOf(units) != kind && !t.headerSays(column, asideWords):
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

var paymentWords = set(`paid, price, cost, invested, investment, consideration, contribution, contributed`)

var ratioWords = set(`ratio`)

// questionTerms warns of a column that is set aside, where that leaves shares costing nothing or converting one for one.
func (t *table) questionTerms() {
	for _, column := range t.columnsWhere(t.isOpen) {
		switch {
		case !t.isAside(column), !t.mostCells(column, isNumber), t.nonZero(column) == 0:
		case t.headerSays(column, ratioWords) && t.has(classColumn) && !t.has(ratioColumn):
			t.doubtColumn(column, "the column may say what each class converts into, but its header is unknown, so it was left out", ratioColumn)
		case t.headerSays(column, paymentWords) && !t.headerSays(column, dateWords) && !t.has(priceColumn, costColumn, strikeColumn):
			t.doubtColumn(column, "the column seems to say what was paid, but its header is unknown, so it was left out",
				priceColumn, costColumn, strikeColumn)
		}
	}
}

// isAside accepts "Employee No" and "Votes", but not "Number of New Shares".
func (t *table) isAside(column int) bool {
	return asideWords.anyIn(headerWords(counted(t.header.At(column).Text))) || t.headerSays(column, dateWords) || headerKey(t.header.At(column).Text) == "number"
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
		t.assign(column, "", t.quoted(t.column(outstandingColumn))+" says what is left")
	case part && (patchy || ofGrants || t.headerSays(column, countWords) || t.isSum(units, open)):
		t.askColumn(column, "the header is unknown, and its figures may be a part of "+t.quoted(units)+" that is gone, left or vested, or shares of another class",
			cancelledColumn, outstandingColumn, vestedColumn, unvestedColumn, classUnitsColumn, ignoredColumn)
	case patchy, t.headerSays(column, countWords), t.isTimed(column):
		t.askColumn(column, "the header is unknown, and its figures may be shares beside those in "+t.quoted(units)+", or in their place",
			classUnitsColumn, unitsColumn, ignoredColumn)
	default:
		t.doubtColumn(column, "the header is unknown, so the column's figures were left out", classUnitsColumn, cancelledColumn, priceColumn, unitsColumn)
	}
}

// questionFractions warns of units that add up to one, as parts of the whole company do.
func (t *table) questionFractions() {
	units := t.column(unitsColumn)
	if units < 0 || t.isChosen(units) || t.isWhole(units) || t.has(percentColumn) || len(t.rows) < 2 {
		return
	}
	if sum := decimal.Sum(decimal.Zero, t.figures(units)...); sum.Round(2).Equal(decimal.NewFromInt(1)) || sum.Round(1).Equal(decimal.NewFromInt(100)) {
		t.doubtColumn(units, "the figures add up to "+sum.String()+", as percentages do, but were imported as numbers of shares", percentColumn)
	}
}

// questionMoney refuses an amount of money in a column of units, unless it is a SAFE's or a note's.
func (t *table) questionMoney() {
	for _, column := range t.columnsWhere(t.countsUnits) {
		at := slices.IndexFunc(t.rows, func(r grid.Row) bool {
			return isMoney(r.At(column)) && !t.kindIn(r.At(t.column(typeColumn)).Text).Convertible() && !t.kindIn(r.At(t.column(classColumn)).Text).Convertible()
		})
		if at >= 0 && !t.isChosen(column) && !t.kindOf(column).Convertible() {
			question := fmt.Sprintf("%s in row %d is money, and may not be a number of shares", intake.Quote(t.rows[at].At(column).Text), t.rows[at].Number)
			t.askColumn(column, question, t.confirmation(column), costColumn)
		}
	}
}
