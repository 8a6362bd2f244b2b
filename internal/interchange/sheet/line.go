package sheet

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// line reads the cells of one row. A cell that is blank, or in a column that
// the table lacks, gives nil or zero. So does a bad one, which is also
// reported and marks the line as failed.
type line struct {
	*table
	row      grid.Row
	failed   bool
	signed   bool   // a figure may be negative
	currency string // the last that a figure's sign or header named
}

func (l *line) errorf(column int, format string, args ...any) {
	l.failed = true
	l.report.Errorf(l.source(l.row, column), format, args...)
}

// askCell refuses the line until the value option says what a cell's text means.
func (l *line) askCell(column int, question string, meanings ...string) {
	l.failed = true
	l.askValue(l.row, column, l.row.At(column).Text, question, meanings...)
}

// usable reports whether a cell has a value to read.
func (l *line) usable(column int) bool {
	switch c := l.row.At(column); {
	case c.Kind == grid.Unsaved:
		l.errorf(column, "the cell is a formula with no saved value; open the workbook in a spreadsheet program and save it again")
	case c.Kind == grid.Error || spreadsheetErrors[c.Text]:
		l.errorf(column, "the cell holds the spreadsheet error %s", intake.Quote(c.Text))
	default:
		return !c.Empty()
	}
	return false
}

var spreadsheetErrors = set("#REF!, #N/A, #VALUE!, #DIV/0!, #NAME?, #NUM!, #NULL!")

func (l *line) text(meant meaning) string {
	if column := l.column(meant); l.usable(column) {
		return l.row.At(column).Text
	}
	return ""
}

// label is text for a cell in which "-" and "n/a" mean nothing.
func (l *line) label(meant meaning) string {
	if text := l.text(meant); !l.row.At(l.column(meant)).Blank() {
		return text
	}
	return ""
}

func (l *line) holder() Name {
	name := l.text(holderColumn)
	if !l.has(holderColumn) {
		name = strings.TrimSpace(l.text(firstNameColumn) + " " + l.text(lastNameColumn))
	}
	return Name{ID: l.label(holderIDColumn), Text: name}
}

// refuseNameless refuses a row with no holder, which may continue the one above it.
func (l *line) refuseNameless(column int) {
	l.failed = true
	l.report.Ask(l.source(l.row, column), "the row names no holder; write the name in the cell, or \"ditto\" for the one above, unless the row is to be left out",
		"rows", allBut(l.row))
}

// figure reads a number that is not negative, and reports whether it had a percent sign.
func (l *line) figure(column int) (value *decimal.Decimal, percent bool) {
	c := l.row.At(column)
	if c.Blank() || !l.usable(column) {
		return nil, false
	}
	number := spelling.Number{ByPoint: c.Text}
	_, small := l.minor[column]
	small = small && !strings.ContainsAny(c.Text, "$€£")
	if c.Kind == grid.Text {
		number = spelling.ScanNumber(c.Text)
	}
	small = small && number.Currency == ""
	if coins, ok := spelling.ScanCoins(c.Text); ok && l.reads(priceColumn, strikeColumn, costColumn, balanceColumn)(column) {
		number, small = coins, true
	}
	mark := l.options.DecimalMark
	switch {
	case !number.Valid():
		l.errorf(column, "%s is not a number; write it in digits alone, such as 1250 or 0.01", intake.Quote(c.Text))
		return nil, false
	case c.Kind == grid.Text && mark != "" && number.Proves() != "" && number.Proves() != mark:
		l.errorf(column, "%s is not a number if the decimal mark is a %s, as the options say", intake.Quote(c.Text), mark)
		return nil, false
	case number.Ambiguous():
		var settled bool
		if mark, settled = l.markFor(l.row, column, number); !settled {
			l.failed = true
			return nil, false
		}
	}
	if number.Currency != "" {
		l.currency = number.Currency
	}
	parsed, err := domain.ParseNumber("the number", number.Read(mark))
	if err != nil {
		l.failed = true
		l.report.Refuse(l.source(l.row, column), err)
		return nil, false
	}
	if parsed.IsNegative() && !l.signed {
		l.errorf(column, "%s is negative; to take shares away, add a Transaction column that says how, such as Buyback or Transfer", intake.Quote(c.Text))
		return nil, false
	}
	if small {
		parsed = parsed.Shift(-2)
	}
	return &parsed, number.Percent
}

func (l *line) number(column int) *decimal.Decimal {
	value, percent := l.figure(column)
	if percent {
		l.errorf(column, "%s is a percentage, and a count or an amount is needed", intake.Quote(l.row.At(column).Text))
		return nil
	}
	return value
}

// quantity is number for a figure that adds up, which a merged cell would count twice.
func (l *line) quantity(column int) *decimal.Decimal {
	if c := l.row.At(column); c.Merged && !c.Blank() {
		l.errorf(column, "the cell is merged with the one above, so it is unclear how much belongs to this row")
		return nil
	}
	return l.number(column)
}

// change is quantity for a figure that may be negative.
func (l *line) change(column int) *decimal.Decimal {
	l.signed = true
	defer func() { l.signed = false }()
	return l.quantity(column)
}

// ratio reads a number, or an exact fraction such as 1/30 or 6:5.
func (l *line) ratio(meant meaning) *domain.Ratio {
	column := l.column(meant)
	text := l.row.At(column).Text
	if over, under, cut := strings.Cut(strings.Replace(text, ":", "/", 1), "/"); cut && spelling.IsDigits(over) && spelling.IsDigits(under) {
		ratio, err := domain.ParseRatio("the fraction", over+"/"+under)
		if err != nil {
			l.errorf(column, "%s is not a fraction that can be used", intake.Quote(text))
			return nil
		}
		return &ratio
	}
	if value := l.number(column); value != nil {
		return new(domain.RatioOf(*value))
	}
	return nil
}

// rate reads 20%, 20 and 0.2 alike.
func (l *line) rate(meant meaning) *domain.Ratio {
	value, percent := l.figure(l.column(meant))
	if value == nil {
		return nil
	}
	if percent || value.Cmp(decimal.NewFromInt(1)) >= 0 {
		return new(domain.RatioOf(value.Shift(-2)))
	}
	return new(domain.RatioOf(*value))
}

// count reads a small whole number.
func (l *line) count(meant meaning) *int {
	const most = 1200
	value := l.number(l.column(meant))
	if value == nil {
		return nil
	}
	if !value.IsInteger() || value.Cmp(decimal.NewFromInt(most)) > 0 {
		l.errorf(l.column(meant), "%s is not a whole number up to %d", value, most)
		return nil
	}
	return new(int(value.IntPart()))
}

func (l *line) date(meant meaning) domain.Date {
	column := l.column(meant)
	c := l.row.At(column)
	if c.Blank() || !l.usable(column) || meant == ceasedColumn && liveWords.has(c.Text) {
		return domain.Date{}
	}
	date, order := spelling.ScanDate(c.Text, l.grid.SerialZero), l.options.DateOrder
	if date.ShortYear {
		l.report.Assumef("A year of two digits comes last in its date, and is one from %d to %d.", spelling.FirstShortYear, spelling.FirstShortYear+99)
	}
	switch {
	case !date.Valid():
		l.errorf(column, "%s is not a date", intake.Quote(c.Text))
		return domain.Date{}
	case order != "" && date.Proves() != "" && date.Proves() != order:
		l.errorf(column, "%s is not a date in the order %s that the options give", intake.Quote(c.Text), order)
		return domain.Date{}
	case order == "" && date.Ambiguous():
		var settled bool
		if order, settled = l.orderFor(l.row, column, date); !settled {
			l.failed = true
			return domain.Date{}
		}
	}
	if order == intake.MonthFirst || date.DayFirst.IsZero() {
		return date.MonthFirst
	}
	return date.DayFirst
}

// currencyOf returns the row's currency: that of its currency column, else of
// a figure's sign, else of the header or the number format of one of the given columns, else of a title.
func (l *line) currencyOf(meanings ...meaning) string {
	stated := strings.TrimSuffix(spelling.Fold(l.label(currencyColumn)), ".")
	code, known := spelling.CurrencyOf(stated)
	if !known {
		code = strings.ToUpper(stated)
	}
	if code != "" && l.currency != "" && code != l.currency {
		l.errorf(l.column(currencyColumn), "the currency is %s, but a figure in the row is in %s", intake.Quote(code), l.currency)
	}
	if code == "" {
		code = l.currency
	}
	for _, meant := range meanings {
		code = cmp.Or(code, l.headerCurrencies[l.column(meant)])
	}
	for _, meant := range meanings {
		code = cmp.Or(code, l.minor[l.column(meant)], l.row.At(l.column(meant)).Currency)
	}
	return cmp.Or(code, l.inCurrency)
}

// rowNote names a row's content in a warning.
func rowNote(r grid.Row) string {
	_, first := r.Filled()
	return fmt.Sprintf("the row %s", intake.Quote(first.Text))
}

// overflows recognises a row that an unquoted 1,000 has pushed past the headers.
func (l *line) overflows() bool {
	past := l.row.Cells[min(len(l.header.Cells), len(l.row.Cells)):]
	return l.grid.Separator != 0 && slices.ContainsFunc(past, func(c grid.Cell) bool { return !c.Empty() })
}
