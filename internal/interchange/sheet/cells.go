package sheet

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// everyRow reports whether a test holds for the index of every row of data.
func (t *table) everyRow(test func(i int) bool) bool {
	for i := range t.rows {
		if !test(i) {
			return false
		}
	}
	return true
}

func (t *table) someCell(column int, test func(grid.Cell) bool) bool {
	return slices.ContainsFunc(t.rows, func(r grid.Row) bool { return !r.At(column).Blank() && test(r.At(column)) })
}

// mostCells reports whether at least half of a column's filled cells pass a test. It looks at a sample of them.
func (t *table) mostCells(column int, test func(grid.Cell) bool) bool {
	passed, filled := 0, 0
	for _, r := range t.rows {
		if c := r.At(column); !c.Blank() {
			if filled++; test(c) {
				passed++
			}
		}
		if filled == sampleSize {
			break
		}
	}
	return passed > 0 && 2*passed >= filled
}

// everyCell reports whether all of a column's filled cells pass a test.
func (t *table) everyCell(column int, test func(grid.Cell) bool) bool {
	return !t.someCell(column, func(c grid.Cell) bool { return !test(c) })
}

// isBlank reports whether no row of data fills a column.
func (t *table) isBlank(column int) bool {
	return t.everyRow(func(i int) bool { return t.rows[i].At(column).Blank() })
}

// isFull reports whether no row of data leaves a column blank.
func (t *table) isFull(column int) bool {
	return t.everyRow(func(i int) bool { return !t.rows[i].At(column).Blank() })
}

// mostlyCounts reports whether a column has plain numbers, and not money or percentages.
func (t *table) mostlyCounts(column int) bool {
	return t.mostCells(column, func(c grid.Cell) bool { return isNumber(c) && !strings.ContainsAny(c.Text, "%$€£") })
}

func isNumber(c grid.Cell) bool { return c.Kind != grid.Text || spelling.ScanNumber(c.Text).Valid() }

func isPercentage(c grid.Cell) bool { return strings.HasSuffix(c.Text, "%") && isNumber(c) }

func isFigure(c grid.Cell) bool {
	return c.Kind != grid.Text || strings.ContainsAny(c.Text, "0123456789") && spelling.ScanNumber(c.Text).Valid()
}

// isWords accepts text with no figure in it, other than an error such as #REF!.
func isWords(c grid.Cell) bool {
	return c.Kind == grid.Text && !strings.ContainsAny(c.Text, "0123456789#")
}

func hasFigures(candidate grid.Row) bool { return slices.ContainsFunc(candidate.Cells, isFigure) }

func isCurrencyName(c grid.Cell) bool {
	_, known := spelling.CurrencyOf(c.Text)
	return known && (c.Text == strings.ToUpper(c.Text) || plainCurrencies.has(c.Text))
}

// plainCurrencies are codes that are no word or name, as "all" and "Bob" are, and so need no capitals.
var plainCurrencies = set(`usd, eur, gbp, chf, jpy, cad, aud, nzd, sek, nok, dkk, pln, czk, inr, cny, hkd, sgd, brl, mxn, zar`)

var yesOrNo = set(`yes, no, y, n, x, true, false`)

func isYesOrNo(c grid.Cell) bool { return yesOrNo[spelling.Fold(c.Text)] }

// isFlag is isYesOrNo without X, which may stand for a name.
func isFlag(c grid.Cell) bool { return isYesOrNo(c) && spelling.Fold(c.Text) != "x" }

func (t *table) dayIn(c grid.Cell) domain.Date {
	date := spelling.ScanDate(c.Text, t.grid.SerialZero)
	if date.DayFirst.IsZero() {
		return date.MonthFirst
	}
	return date.DayFirst
}

// repeats reports whether a column sorts the rows into a few groups.
func (t *table) repeats(column int) bool {
	seen := map[string]bool{}
	for _, r := range t.rows {
		seen[spelling.Fold(r.At(column).Text)] = true
	}
	return len(seen) > 1 && len(seen) < len(t.rows)
}

// oldestFirst returns the indexes of the rows, backwards if the table starts with its latest date.
func (t *table) oldestFirst() []int {
	order := make([]int, len(t.rows))
	for i := range order {
		order[i] = i
	}
	if column := t.column(dateColumn); len(order) > 1 && t.dayIn(t.rows[0].At(column)).After(t.dayIn(t.rows[len(order)-1].At(column))) {
		slices.Reverse(order)
	}
	return order
}

func isMoney(c grid.Cell) bool { return c.Currency != "" || spelling.ScanNumber(c.Text).Money }

func isEmail(c grid.Cell) bool {
	return strings.Contains(c.Text, "@") && !strings.Contains(c.Text, " ")
}

func (t *table) holdsPercentages(column int) bool {
	return t.headerSays(column, percentWords) || t.someCell(column, isPercentage)
}

// isUniform reports whether every row of data has the same text in a column.
func (t *table) isUniform(column int) bool {
	return t.everyRow(func(i int) bool { return t.rows[i].At(column).Text == t.rows[0].At(column).Text })
}

// holdsOwnership accepts percentages that may be parts of the company, and not those of a discount or of vesting.
func (t *table) holdsOwnership(column int) bool {
	return t.holdsPercentages(column) && !t.reads(discountColumn, interestColumn, vestedColumn, unvestedColumn)(column) && !t.saysVesting(column)
}
