package sheet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// groupLeaders returns the rows that are each the sum of those after them, whatever their names, if the table is
// made of two or more such groups and nothing else. One alone is as likely a holder of half the shares.
func (t *table) groupLeaders() map[int]bool {
	rows := slices.DeleteFunc(slices.Clone(t.rows), func(r grid.Row) bool {
		return t.roleByLabel(r) != dataRole && t.chosenValue(t.nameIn(r).Text) != totalValue
	})
	column := t.column(totalColumn, unitsColumn, optionsColumn, outstandingColumn, dilutedColumn)
	columns := []int{column}
	if column < 0 {
		columns = t.columnsWhere(t.mayAddUp)
	}
	leaders, left, members := map[int]bool{}, decimal.Zero, 2
	for _, r := range rows {
		units := decimal.Zero
		for _, column := range columns {
			value := t.figureIn(r.At(column))
			units = units.Add(value)
		}
		switch name := t.nameIn(r).Text; {
		case left.IsPositive():
			left, members = left.Sub(units), members+1
		case left.IsNegative(), members < 2, t.isIdentified(r), t.chosenValue(name) == holderValue, !r.At(t.column(priceColumn, strikeColumn)).Blank():
			return nil
		default:
			leaders[r.Number], left, members = true, units, 0
		}
	}
	if len(leaders) < 2 || members < 2 || !left.IsZero() {
		return nil
	}
	return leaders
}

// withLeaders reads the table again with its groups' first rows as subtotals, unless its own figures count them
// as holders. With no total to bear that out, it asks.
func (a *adder) withLeaders() *adder {
	if a.exported != notExported || a.balances() {
		return a
	}
	leaders := a.groupLeaders()
	if len(leaders) == 0 || a.percentagesAddUp() {
		return a
	}
	a.leaders = leaders
	grouped := a.pass(false)
	for i, r := range a.all {
		if name := a.nameIn(r).Text; leaders[r.Number] && a.roles[i] == dataRole && !grouped.balances() {
			a.report.Ask(a.source(r, -1), "the figures of "+intake.Quote(name)+" are the sum of the rows under it, so it may be their total or a holder",
				"value", spellChoices(name, []string{totalValue, holderValue})...)
		}
	}
	return grouped
}
