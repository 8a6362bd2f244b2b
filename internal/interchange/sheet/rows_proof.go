package sheet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
)

// This file judges a pass by the table's own total and percentages.

// isPlausible reports whether the table's total or percentages give no reason to look for more subtotals.
func (a *adder) isPlausible() bool { return a.balances() || a.percentagesAddUp() }

// isBorneOut reports whether they prove the roles that the pass gave, as they must before a named row is taken for a subtotal.
func (a *adder) isBorneOut() bool { return a.balances() || a.percentagesFit() }

// balances reports whether some total that says it is one is the sum of all the rows above it.
func (a *adder) balances() bool {
	return slices.ContainsFunc(a.totals, func(total totalRow) bool {
		return total.closing && total.sum.whole && (len(a.suspects) == 0 || total.index > a.suspects[0].index)
	})
}

// percentagesAddUp reports whether a column of ownership comes to 100 over the rows of data.
func (a *adder) percentagesAddUp() bool {
	rows := a.dataRows()
	return a.someColumn(func(column int) bool {
		if !a.holdsOwnership(column) {
			return false
		}
		sum := decimal.Zero
		for _, r := range rows {
			sum = sum.Add(a.figureIn(r.At(column)))
		}
		return sum.Round(0).Equal(decimal.NewFromInt(100)) || sum.Round(2).Equal(decimal.NewFromInt(1))
	})
}

// percentagesFit is stricter than percentagesAddUp: each row's percentage must be its share of all the rows of data.
func (a *adder) percentagesFit() bool {
	rows, sizeOf, whole := a.dataRows(), a.sizer(), decimal.Zero
	for _, r := range rows {
		whole = whole.Add(sizeOf(r))
	}
	return whole.IsPositive() && a.someColumn(func(column int) bool {
		return a.holdsOwnership(column) && !slices.ContainsFunc(rows, func(r grid.Row) bool {
			stated, actual := a.figureIn(r.At(column)), sizeOf(r).Shift(2).Div(whole)
			return !nearPercent(stated, actual) && !nearPercent(stated.Shift(2), actual)
		})
	})
}

func (a *adder) dataRows() (rows []grid.Row) {
	for i, r := range a.all[:a.end()] {
		if a.roles[i] == dataRole {
			rows = append(rows, r)
		}
	}
	return rows
}
