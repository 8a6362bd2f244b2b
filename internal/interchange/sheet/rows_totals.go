package sheet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// totalRow is a row that adds up others.
type totalRow struct {
	grid.Row
	index   int // among all the rows under the header
	above   int // how many rows of data stand above it
	label   string
	closing bool // it is the total of the table, and not of a part
	echoes  bool // it repeats the sum that a row above it gave
	sum     match
	starts  []runningSum // from which it may count
	reached runningSum
}

// runningSum is what the rows of data have come to at some point, by column.
type runningSum struct {
	rows int
	sums []decimal.Decimal
}

// match says which rows a row is the sum of. It is zero if there are none.
type match struct {
	rows  int
	whole bool // all those above it
}

// adder is one pass down a table, which finds its totals.
type adder struct {
	*table
	all      []grid.Row
	additive []int
	roles    []role
	totals   []totalRow
	suspects []totalRow // named like holders, and yet the sum of rows above them

	deductions []deduction
	taken      []grid.Row // the deductions just above the row that the pass has reached
	mayBeNet   bool       // the last row is named like a holder, and yet a difference of those above it

	reached runningSum
	starts  []runningSum // the top, and the latest totals, headings and gaps
	blanks  []int        // by column, in the rows of data so far
}

// addUp gives every row its role. A row with a holder's name and the sum of the rows
// above it may be either: it is a subtotal if the table's total or percentages come out only that way.
func (t *table) addUp() *adder {
	asHolders := t.pass(false)
	if len(asHolders.suspects) == 0 || asHolders.isPlausible() {
		asHolders.suspects = nil
		return asHolders
	}
	asTotals := t.pass(true)
	if asTotals.isBorneOut() {
		return asTotals
	}
	// A suspect that is counted as a holder hides the totals after it.
	suspected := map[int]bool{}
	for _, s := range asHolders.suspects {
		suspected[s.index] = true
	}
	for _, total := range asTotals.totals {
		if asHolders.roles[total.index] == dataRole && !suspected[total.index] {
			total.echoes = total.index > 0 && sameFigures(t.rows[total.index-1], total.Row)
			asHolders.suspects = append(asHolders.suspects, total)
		}
	}
	return asHolders
}

func (t *table) pass(suspectsAreTotals bool) *adder {
	a := &adder{table: t, all: t.rows, roles: make([]role, len(t.rows)), blanks: make([]int, len(t.header.Cells))}
	a.additive = t.columnsWhere(t.mayAddUp)
	a.reached.sums = make([]decimal.Decimal, len(t.header.Cells))
	a.restart()
	for i, r := range a.all {
		if i > 0 && r.Number > a.all[i-1].Number+1 {
			a.restart()
		}
		a.roles[i] = t.roleByLabel(r)
		if a.roles[i] = a.roleInDeduction(i); a.roles[i] == dataRole && (t.leaders[r.Number] || a.isUnlabelledTotal(i, suspectsAreTotals)) {
			a.roles[i] = totalRole
		}
		switch a.roles[i] {
		case dataRole:
			a.add(r)
		case totalRole:
			if !t.leaders[r.Number] && !a.leadsGroup(i) {
				a.totals = append(a.totals, a.totalAt(i))
			}
			a.restart()
		case headingRole:
			a.restart()
		case noteRole, decorationRole, termsRole, partRole, ignoredRole, deductionRole, netRole:
		}
	}
	return a
}

func (t *table) mayAddUp(column int) bool {
	switch t.meanings[column] {
	case "":
		return !t.holdsPercentages(column)
	case unitsColumn, optionsColumn, outstandingColumn, exercisedColumn, cancelledColumn, costColumn, balanceColumn,
		classUnitsColumn, warrantsColumn, rsusColumn, vestedColumn, unvestedColumn, totalColumn, dilutedColumn:
		return true
	}
	return false
}

func (a *adder) add(r grid.Row) {
	a.reached.rows++
	for _, column := range a.additive {
		if value, ok := a.parseFigure(r.At(column)); ok {
			a.reached.sums[column] = a.reached.sums[column].Add(value)
		}
	}
	for column := range a.blanks {
		if r.At(column).Blank() {
			a.blanks[column]++
		}
	}
}

// restart marks a place from which a subtotal may count.
func (a *adder) restart() {
	const kept = 12
	if n := len(a.starts); n == 0 || a.starts[n-1].rows < a.reached.rows {
		if a.starts = append(a.starts, runningSum{a.reached.rows, slices.Clone(a.reached.sums)}); n > kept {
			a.starts = slices.Delete(a.starts, 1, 2)
		}
	}
}

// sumOf finds the rows that a row adds up: in each of its figures if strictly, and else in any.
func (a *adder) sumOf(r grid.Row, strictly bool) match {
	for _, start := range a.starts {
		agree, differ := 0, 0
		for _, column := range a.additive {
			value := a.figureIn(r.At(column))
			switch {
			case r.At(column).Kind == grid.Unsaved && !strictly:
				agree++
			case value.IsZero():
			case value.Equal(a.reached.sums[column].Sub(start.sums[column])):
				agree++
			default:
				differ++
			}
			if strictly && differ > 0 {
				break
			}
		}
		if rows := a.reached.rows - start.rows; rows > 0 && agree > 0 && (differ == 0 || !strictly) {
			return match{rows: rows, whole: start.rows == 0}
		}
	}
	return match{}
}

func (a *adder) totalAt(i int) totalRow {
	r := a.all[i]
	total := totalRow{
		Row: r, index: i, above: a.reached.rows, label: a.nameIn(r).Text, sum: a.sumOf(r, false),
		starts: slices.Clone(a.starts), reached: runningSum{a.reached.rows, slices.Clone(a.reached.sums)},
	}
	if at := slices.IndexFunc(r.Cells, func(c grid.Cell) bool { return isTotalLabel(c.Text) }); total.label == "" && at >= 0 {
		total.label = r.Cells[at].Text
	}
	phrase := spelling.Words(total.label)
	ofPart := subtotalWords.anyIn(phrase) || classWords.anyIn(phrase) || peopleWords.anyIn(phrase) || kindNamed(phrase) != "" ||
		!r.At(a.column(classColumn, currencyColumn)).Blank() && !isTotalLabel(r.At(a.column(classColumn, currencyColumn)).Text)
	ofPart = ofPart || isCarried(total.label) || a.atPageBreak[r.Number]
	named := isTotalLabel(total.label) || isNetLabel(total.label) || a.chosenValue(total.label) == totalValue
	total.closing = total.above > 0 && !ofPart && (named || total.sum.whole && (total.label == "" || a.endsCapital(i)))
	return total
}

var capitalWords = set(`capital, issued, issue, outstanding`)

// endsCapital recognises "Issued share capital" over an empty row, unless a pool comes next.
func (a *adder) endsCapital(i int) bool {
	name := a.nameIn(a.all[i]).Text
	return isGroupLabel(name) && capitalWords.anyIn(name) &&
		i+1 < len(a.all) && a.all[i+1].Number > a.all[i].Number+1 && unheldKind(a.nameIn(a.all[i+1]).Text) == ""
}

// sumsUp tells a total of rows above it from one that leads the rows under it.
func (a *adder) sumsUp(i int) bool {
	_, found := slices.BinarySearchFunc(a.totals, i, func(total totalRow, i int) int { return total.index - i })
	return found || a.roles[i] == netRole
}

// end returns how many rows the table has. It ends at its total, unless a later total counts the rows between them.
func (a *adder) end() int {
	for i, total := range a.totals {
		if !total.closing || len(a.ranges) > 0 || a.continuesAfter(total, a.totals[i+1:]) {
			continue
		}
		end := total.index + 1
		for end < len(a.all) && slices.Contains([]role{totalRole, termsRole, decorationRole, deductionRole, netRole}, a.roles[end]) {
			end++
		}
		return end
	}
	return len(a.all)
}

func (a *adder) continuesAfter(total totalRow, later []totalRow) bool {
	next := total.index + 1
	if next == len(a.all) {
		return false
	}
	_, first := a.all[next].Filled()
	newSection := a.roles[next] == headingRole && namesSection(first.Text)
	if newSection && slices.Contains(a.roles[:total.index], headingRole) {
		return true // each class has a heading and a total of its own
	}
	newSection = newSection || a.isIdentified(a.all[next]) || !a.all[next].At(a.column(classColumn)).Blank()
	return slices.ContainsFunc(later, func(other totalRow) bool {
		ofSection := newSection || a.chosenValue(other.label) == totalValue
		return other.above > total.above && (other.sum.whole || ofSection && other.sum.rows > 0 || unheldKind(first.Text) == Pool && other.closing)
	})
}
