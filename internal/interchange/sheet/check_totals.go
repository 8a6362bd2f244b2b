package sheet

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// checkTotals warns of each total that the rows above it do not add up to, in some columns.
// other, if not nil, may claim a figure as the total of something else.
func (t *table) checkTotals(columns []int, other func(total totalRow, column int) bool) {
	for _, total := range t.totals {
		for _, column := range columns {
			c := total.At(column)
			stated, ok := t.parseFigure(c)
			if !ok || isPercentage(c) || percentWords.anyIn(headerWords(total.label)) || t.addsUpTo(total, column, stated) || other != nil && other(total, column) {
				continue
			}
			sum := total.reached.sums[column]
			if !total.closing {
				sum = sum.Sub(total.starts[len(total.starts)-1].sums[column])
			}
			t.report.Warnf(t.source(total.Row, column), "the total is %s, but the rows above it add up to %s", c.Text, sum)
		}
	}
}

// addsUpTo accepts the sum since any heading or total, and that of one class, type, status, currency or holder.
func (t *table) addsUpTo(total totalRow, column int, stated decimal.Decimal) bool {
	starts := total.starts
	if total.closing && len(t.totals) == 1 {
		starts = starts[:1]
	}
	if slices.ContainsFunc(starts, func(start runningSum) bool { return total.reached.sums[column].Sub(start.sums[column]).Equal(stated) }) {
		return true
	}
	groups := t.columnsOf(currencyColumn)
	if !total.closing {
		groups = t.columnsOf(classColumn, typeColumn, statusColumn, currencyColumn, holderColumn)
	}
	return slices.ContainsFunc(groups, func(by int) bool {
		sums := map[string]decimal.Decimal{}
		for i, r := range t.rows[:total.above] {
			sums[spelling.Fold(r.At(by).Text)] = sums[spelling.Fold(r.At(by).Text)].Add(t.figures(column)[i])
		}
		return slices.ContainsFunc(slices.Collect(maps.Values(sums)), stated.Equal)
	})
}
