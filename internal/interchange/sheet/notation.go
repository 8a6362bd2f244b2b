package sheet

import (
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// evidence is what the cells seen so far prove about a convention.
type evidence[T comparable] struct {
	proved T
	mixed  bool
}

func (e *evidence[T]) add(proof T) {
	var none T
	if proof != none {
		e.mixed = e.mixed || e.proved != none && e.proved != proof
		e.proved = proof
	}
}

// verdict returns the convention of a column, or of its table if the column proves none.
// It is zero if neither is sure.
func verdict[T comparable](column, table evidence[T]) T {
	var none T
	if column.proved == none {
		column = table
	}
	if column.mixed {
		return none
	}
	return column.proved
}

// notation is how a table writes numbers and dates, by column and as a whole.
type notation struct {
	marks    []evidence[intake.DecimalMark]
	orders   []evidence[intake.DateOrder]
	allMarks evidence[intake.DecimalMark]
	allDates evidence[intake.DateOrder]
	asked    map[int]bool // columns whose ambiguity has been reported
}

// learnNotation looks at every figure and date of the table before any is read.
func (t *table) learnNotation(holdsFigures func(column int) bool) {
	width := len(t.header.Cells)
	n := notation{marks: make([]evidence[intake.DecimalMark], width), orders: make([]evidence[intake.DateOrder], width), asked: make(map[int]bool)}
	holdsDates := t.reads(dateColumn, expiryColumn, vestingStartColumn, endDateColumn, ceasedColumn)
	for column := range width {
		figures, dates := holdsFigures(column), holdsDates(column)
		for _, r := range t.rows {
			switch c := r.At(column); {
			case c.Kind != grid.Text || c.Text == "":
			case dates:
				order := spelling.ScanDate(c.Text, t.grid.SerialZero).Proves()
				n.orders[column].add(order)
				n.allDates.add(order)
			case figures || strings.HasSuffix(c.Text, "%"):
				mark := spelling.ScanNumber(c.Text).Proves()
				n.marks[column].add(mark)
				n.allMarks.add(mark)
			}
		}
	}
	t.notation = n
}

// markFor settles a number that reads two ways, or asks for the option that does.
func (t *table) markFor(at grid.Row, column int, number spelling.Number) (intake.DecimalMark, bool) {
	if t.options.DecimalMark != "" {
		return t.options.DecimalMark, true
	}
	if mark := verdict(t.notation.marks[column], t.notation.allMarks); mark != "" {
		return mark, true
	}
	if t.notation.allMarks.proved == "" && t.followsCommaFile(column, at.At(column).Text) {
		t.report.Assumef("In the column %s, a comma separates thousands and a point marks decimals, as is usual in a comma-separated file.", intake.Quote(t.header.At(column).Text))
		return intake.DecimalPoint, true
	}
	question := fmt.Sprintf("%s could be %s or %s", intake.Quote(at.At(column).Text), number.ByPoint, number.ByComma)
	t.ask(at, column, question+", and the file's other numbers do not say which",
		"decimal_mark", string(intake.DecimalPoint), string(intake.DecimalComma))
	return "", false
}

// followsCommaFile reports whether both the file's separator and the column's
// meaning point one way. A file is separated by commas where they do not mark
// decimals, so "1,000" shares and a price of 1.125 are what they seem. But
// 1.000 shares, or a price of "1,125", is odd enough to ask about.
func (t *table) followsCommaFile(column int, text string) bool {
	perShare := t.reads(priceColumn, strikeColumn, ratioColumn, discountColumn, interestColumn)(column)
	return t.grid.Separator == ',' && strings.Contains(text, ".") == perShare
}

// orderFor settles a date that reads two ways, or asks for the option that does.
func (t *table) orderFor(at grid.Row, column int, date spelling.Date) (intake.DateOrder, bool) {
	if order := verdict(t.notation.orders[column], t.notation.allDates); order != "" {
		first := map[intake.DateOrder]string{intake.DayFirst: "day", intake.MonthFirst: "month"}[order]
		t.report.Assumef("Dates in the column %s have the %s first, as the file's other dates show.", intake.Quote(t.header.At(column).Text), first)
		return order, true
	}
	const spelled = "2 January 2006"
	question := fmt.Sprintf("%s could be %s (day first) or %s (month first), and the file's other dates do not say which",
		intake.Quote(at.At(column).Text), date.DayFirst.Time().Format(spelled), date.MonthFirst.Time().Format(spelled))
	t.ask(at, column, question, "date_order", string(intake.DayFirst), string(intake.MonthFirst))
	return "", false
}

// ask reports a column's ambiguity once, since one option settles all its rows.
func (t *table) ask(at grid.Row, column int, question, option string, values ...string) {
	if !t.notation.asked[column] {
		t.notation.asked[column] = true
		t.report.Ask(t.source(at, column), question, option, values...)
	}
}
