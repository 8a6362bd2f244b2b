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
	sizeOf := t.sizer()
	leaders, left, members := map[int]bool{}, decimal.Zero, 2
	for _, r := range rows {
		units := sizeOf(r)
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

// sizer returns a function that gives one figure for a row: its total, or else the sum of its counts.
func (t *table) sizer() func(grid.Row) decimal.Decimal {
	columns := []int{t.column(totalColumn, unitsColumn, optionsColumn, outstandingColumn, dilutedColumn)}
	if columns[0] < 0 {
		columns = t.columnsWhere(t.mayAddUp)
	}
	return func(r grid.Row) decimal.Decimal {
		size := decimal.Zero
		for _, column := range columns {
			size = size.Add(t.figureIn(r.At(column)))
		}
		return size
	}
}

// loneLeaders returns the first few rows that are each the sum of two or more just after them, as sets of one row each.
func (a *adder) loneLeaders() (found []map[int]bool) {
	const most = 8
	sizeOf := a.sizer()
	rows := sample(a.dataRows())
	sizes := make([]decimal.Decimal, len(rows))
	for i, r := range rows {
		sizes[i] = sizeOf(r)
	}
	for i := 0; i < len(rows) && len(found) < most; i++ {
		left, next := sizes[i], i+1
		for ; next < len(rows) && left.IsPositive(); next++ {
			left = left.Sub(sizes[next])
		}
		bare := rows[i].At(a.column(classColumn, typeColumn)).Blank() && rows[i].At(a.column(priceColumn, strikeColumn)).Blank() && !a.isIdentified(rows[i])
		if left.IsZero() && next-i > 2 && bare && a.chosenValue(a.nameIn(rows[i]).Text) == "" {
			found = append(found, map[int]bool{rows[i].Number: true})
		}
	}
	return found
}

// withLeaders reads the table again with rows that lead a group as its subtotals, if its total or percentages come
// out only that way. A table that is made of such groups, and has neither, is asked about.
func (a *adder) withLeaders() *adder {
	if a.exported != notExported || a.isPlausible() {
		return a
	}
	if a.leaders = a.groupLeaders(); a.leaders != nil {
		grouped := a.pass(false)
		borneOut := grouped.isBorneOut()
		for i, r := range a.all {
			if name := a.nameIn(r).Text; a.leaders[r.Number] && a.roles[i] == dataRole && !borneOut {
				a.askValue(r, -1, name, "the figures of "+intake.Quote(name)+" are the sum of the rows under it, so it may be their total or a holder",
					totalValue, holderValue)
			}
		}
		return grouped
	}
	if len(a.totals) > 0 || a.someColumn(a.holdsOwnership) {
		for _, a.leaders = range a.loneLeaders() {
			if grouped := a.pass(false); grouped.isBorneOut() {
				return grouped
			}
		}
	}
	a.leaders = nil
	return a
}

// leadsGroup recognises "Founders, 1000" above the rows that make up the 1000.
func (a *adder) leadsGroup(i int) bool {
	at := slices.IndexFunc(a.additive, func(column int) bool { value := a.figureIn(a.all[i].At(column)); return value.IsPositive() })
	name := a.nameIn(a.all[i]).Text
	if at < 0 || !isGroupLabel(name) && a.chosenValue(name) != totalValue || a.sumOf(a.all[i], true).rows > 1 {
		return false
	}
	left := a.figureIn(a.all[i].At(a.additive[at]))
	for n, r := range sample(a.all[i+1:]) {
		if a.roleByLabel(r) != dataRole || isGroupLabel(a.nameIn(r).Text) {
			break
		}
		value := a.figureIn(r.At(a.additive[at]))
		if left = left.Sub(value); !left.IsPositive() {
			return left.IsZero() && (n > 0 || len(a.totals) == 0 && i > 0 && a.roles[0] == totalRole)
		}
	}
	return false
}
