package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file compares columns by their figures. It only settles what a column
// means: what is imported is read afresh by a [line], which refuses any doubt.

// guessMark finds the decimal mark that the table's numbers point to, if any.
func (t *table) guessMark() {
	var marks evidence[intake.DecimalMark]
	for _, r := range sample(t.rows) {
		for _, c := range r.Cells {
			if c.Kind == grid.Text && strings.ContainsAny(c.Text, ".,") {
				marks.add(spelling.ScanNumber(c.Text).Proves())
			}
		}
	}
	if t.mark = cmp.Or(t.options.DecimalMark, verdict(marks, marks)); t.mark == "" && t.grid.Separator == ',' {
		t.mark = intake.DecimalPoint
	}
}

// sampleSize is enough rows to tell what a column is like.
const sampleSize = 2000

func sample(rows []grid.Row) []grid.Row { return rows[:min(len(rows), sampleSize)] }

// parseFigure returns the number in a cell, if it has one.
func (t *table) parseFigure(c grid.Cell) (decimal.Decimal, bool) {
	text := c.Text
	if c.Kind != grid.Number {
		if !strings.ContainsAny(text, "0123456789") {
			return decimal.Zero, false
		}
		number := spelling.ScanNumber(text)
		if text = number.Read(t.mark); t.mark == "" && number.Ambiguous() && strings.Contains(text, ".") {
			text = number.ByComma // with nothing to go by, a count is whole
		}
	}
	const maxExponent = 100
	value, err := decimal.NewFromString(text)
	if err != nil || value.Exponent() > maxExponent || value.Exponent() < -maxExponent {
		return decimal.Zero, false
	}
	return value, true
}

// figureIn returns the number in a cell, or zero.
func (t *table) figureIn(c grid.Cell) decimal.Decimal {
	figure, _ := t.parseFigure(c)
	return figure
}

// figures returns a column's number in each row of data, with zero for a cell that has none.
func (t *table) figures(column int) []decimal.Decimal {
	if t.figured[column] == nil {
		values := make([]decimal.Decimal, len(t.rows))
		for i, r := range t.rows {
			values[i] = t.figureIn(r.At(column))
		}
		t.figured[column] = values
	}
	return t.figured[column]
}

// sumAt adds up some columns in one row.
func (t *table) sumAt(i int, columns []int) decimal.Decimal {
	if len(columns) == 1 {
		return t.figures(columns[0])[i]
	}
	sum := decimal.Zero
	for _, column := range columns {
		sum = sum.Add(t.figures(column)[i])
	}
	return sum
}

// nonZero counts the rows in which a column has a figure other than zero.
func (t *table) nonZero(column int) (rows int) {
	for _, value := range t.figures(column) {
		if !value.IsZero() {
			rows++
		}
	}
	return rows
}

// isSum reports whether a column is the sum of others in every row. A pool may stand in the sum alone.
func (t *table) isSum(total int, parts []int) bool {
	return len(parts) > 0 && t.nonZero(total) > 0 && t.everyRow(func(i int) bool {
		sum := t.sumAt(i, parts)
		return sum.Equal(t.figures(total)[i]) || sum.IsZero() && unheldKind(t.nameIn(t.rows[i]).Text) == Pool
	})
}

// within reports whether one column is nowhere more than another.
func (t *table) within(part, whole int) bool {
	return t.everyRow(func(i int) bool { return t.figures(part)[i].Abs().LessThanOrEqual(t.figures(whole)[i].Abs()) })
}

// isProduct reports whether a column is that of two others, to the nearest whole.
func (t *table) isProduct(product, a, b int) bool {
	return a >= 0 && b >= 0 && t.nonZero(product) > 0 && t.everyRow(func(i int) bool {
		return t.figures(a)[i].Mul(t.figures(b)[i]).Sub(t.figures(product)[i]).Abs().LessThan(decimal.NewFromInt(1))
	})
}

// isShareOf reports whether a column gives each row's share of the sum of some others, as a percentage or a fraction.
func (t *table) isShareOf(column int, parts []int) bool {
	whole := decimal.Zero
	for i := range t.rows {
		whole = whole.Add(t.sumAt(i, parts))
	}
	return len(t.rows) > 1 && whole.IsPositive() && slices.ContainsFunc([]int32{0, 2}, func(shift int32) bool {
		return t.everyRow(func(i int) bool {
			return nearPercent(t.figures(column)[i].Shift(shift), t.sumAt(i, parts).Shift(2).Div(whole))
		})
	})
}

// nearPercent allows for a stated percentage that was rounded or cut at its last digit.
func nearPercent(stated, actual decimal.Decimal) bool {
	const finest = -6
	return stated.Sub(actual).Abs().LessThan(decimal.New(1, min(0, max(finest, stated.Exponent()))))
}

// isRunningSum reports whether a column adds up another, down the table or for each holder.
func (t *table) isRunningSum(column, of int) bool {
	return slices.ContainsFunc([]bool{false, true}, func(byHolder bool) bool {
		sums := map[string]decimal.Decimal{}
		return t.everyRow(func(i int) bool {
			key := ""
			if byHolder {
				key = HolderKey(t.nameIn(t.rows[i]).Text)
			}
			sums[key] = sums[key].Add(t.figures(of)[i])
			return sums[key].Equal(t.figures(column)[i])
		})
	})
}

// isSerial recognises the numbers of rows or certificates: each is one more than the last.
func (t *table) isSerial(column int) bool {
	values := t.figures(column)
	return len(values) > 1 && t.everyRow(func(i int) bool { return values[i].Sub(values[0]).Equal(decimal.NewFromInt(int64(i))) }) &&
		(len(values) > 2 || values[0].Equal(decimal.NewFromInt(1)) && column == 0)
}

// rollsForward reports whether the last of some columns is the first, plus or minus each of
// those between, in every row. subtracts says that some of them had to be taken away.
func (t *table) rollsForward(columns []int) (holds, subtracts bool) {
	const mostChanges = 6
	if len(columns) < 3 || len(columns) > mostChanges+2 || t.nonZero(columns[len(columns)-1]) == 0 {
		return false, false
	}
	changes, last := columns[1:len(columns)-1], columns[len(columns)-1]
	for minuses := range 1 << len(changes) {
		added, taken := append(pick(changes, ^minuses), columns[0]), append(pick(changes, minuses), last)
		if t.everyRow(func(i int) bool { return t.sumAt(i, added).Equal(t.sumAt(i, taken)) }) {
			return true, minuses != 0
		}
	}
	return false, false
}

// pick returns the columns whose bits are set.
func pick(columns []int, bits int) (picked []int) {
	for i, column := range columns {
		if bits>>i&1 == 1 {
			picked = append(picked, column)
		}
	}
	return picked
}
