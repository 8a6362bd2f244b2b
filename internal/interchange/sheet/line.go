package sheet

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// line reads the cells of one row. A cell that is blank, or in a column that
// the table lacks, gives nil or zero. So does a bad one, which is also
// reported and marks the line as failed.
type line struct {
	*table
	row      row
	failed   bool
	signed   bool   // a figure may be negative
	currency string // the last that a figure's sign or header named
}

func (l *line) errorf(column int, format string, args ...any) {
	l.failed = true
	l.report.Errorf(l.source(l.row, column), format, args...)
}

// askValue refuses a cell's text until the value option says what it means.
func (l *line) askValue(column int, question string, meanings ...string) {
	l.failed = true
	if text := l.row.at(column).text; l.once(column, text) {
		l.report.Ask(l.source(l.row, column), question, "value", spellChoices(text, meanings)...)
	}
}

// usable reports whether a cell has a value to read.
func (l *line) usable(column int) bool {
	switch c := l.row.at(column); {
	case c.kind == unsavedCell:
		l.errorf(column, "the cell is a formula with no saved value; open the workbook in a spreadsheet program and save it again")
	case c.kind == errorCell || spreadsheetErrors[c.text]:
		l.errorf(column, "the cell holds the spreadsheet error %s", intake.Quote(c.text))
	default:
		return !c.empty()
	}
	return false
}

var spreadsheetErrors = set("#REF!, #N/A, #VALUE!, #DIV/0!, #NAME?, #NUM!, #NULL!")

func (l *line) text(meant meaning) string {
	if column := l.column(meant); l.usable(column) {
		return l.row.at(column).text
	}
	return ""
}

// label is text for a cell in which "-" and "n/a" mean nothing.
func (l *line) label(meant meaning) string {
	if text := l.text(meant); !noValue[text] {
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
	c := l.row.at(column)
	if c.blank() || !l.usable(column) {
		return nil, false
	}
	number := typedNumber{byPoint: c.text}
	_, small := l.minor[column]
	small = small && !strings.ContainsAny(c.text, "$€£")
	if c.kind == textCell {
		number = scanNumber(c.text)
	}
	small = small && number.currency == ""
	if coins, ok := scanCoins(c.text); ok && l.reads(priceColumn, strikeColumn, costColumn, balanceColumn)(column) {
		number, small = coins, true
	}
	mark := l.options.DecimalMark
	switch {
	case !number.valid():
		l.errorf(column, "%s is not a number; write it in digits alone, such as 1250 or 0.01", intake.Quote(c.text))
		return nil, false
	case c.kind == textCell && mark != "" && number.proves() != "" && number.proves() != mark:
		l.errorf(column, "%s is not a number if the decimal mark is a %s, as the options say", intake.Quote(c.text), mark)
		return nil, false
	case number.ambiguous():
		var settled bool
		if mark, settled = l.markFor(l.row, column, number); !settled {
			l.failed = true
			return nil, false
		}
	}
	if number.currency != "" {
		l.currency = number.currency
	}
	parsed, err := domain.ParseNumber("the number", number.read(mark))
	if err != nil {
		l.failed = true
		l.report.Refuse(l.source(l.row, column), err)
		return nil, false
	}
	if parsed.IsNegative() && !l.signed {
		l.errorf(column, "%s is negative; to take shares away, add a Transaction column that says how, such as Buyback or Transfer", intake.Quote(c.text))
		return nil, false
	}
	if small {
		parsed = parsed.Shift(-2)
	}
	return &parsed, number.percent
}

func (l *line) number(column int) *decimal.Decimal {
	value, percent := l.figure(column)
	if percent {
		l.errorf(column, "%s is a percentage, and a count or an amount is needed", intake.Quote(l.row.at(column).text))
		return nil
	}
	return value
}

// quantity is number for a figure that adds up, which a merged cell would count twice.
func (l *line) quantity(column int) *decimal.Decimal {
	if c := l.row.at(column); c.merged && !c.blank() {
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
	text := l.row.at(column).text
	if over, under, cut := strings.Cut(strings.Replace(text, ":", "/", 1), "/"); cut && isDigits(over) && isDigits(under) {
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
	c := l.row.at(column)
	if c.blank() || !l.usable(column) || meant == ceasedColumn && liveWords[words(c.text)] {
		return domain.Date{}
	}
	date, order := scanDate(c.text, l.grid.serialZero), l.options.DateOrder
	if date.shortYear {
		l.report.Assumef("A year of two digits comes last in its date, and is one from %d to %d.", firstShortYear, firstShortYear+99)
	}
	switch {
	case !date.valid():
		l.errorf(column, "%s is not a date", intake.Quote(c.text))
		return domain.Date{}
	case order != "" && date.proves() != "" && date.proves() != order:
		l.errorf(column, "%s is not a date in the order %s that the options give", intake.Quote(c.text), order)
		return domain.Date{}
	case order == "" && date.ambiguous():
		var settled bool
		if order, settled = l.orderFor(l.row, column, date); !settled {
			l.failed = true
			return domain.Date{}
		}
	}
	if order == intake.MonthFirst || date.dayFirst.IsZero() {
		return date.monthFirst
	}
	return date.dayFirst
}

// currencyOf returns the row's currency: that of its currency column, else of
// a figure's sign, else of the header or the number format of one of the given columns, else of a title.
func (l *line) currencyOf(meanings ...meaning) string {
	stated := strings.TrimSuffix(fold(l.label(currencyColumn)), ".")
	code, known := currencyOf(stated)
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
		for word := range strings.FieldsFuncSeq(signsApart.Replace(l.header.at(l.column(meant)).text), func(r rune) bool { return strings.ContainsRune(" _()[]", r) }) {
			if named, _ := currencyOf(word); code == "" {
				code = named
			}
		}
	}
	for _, meant := range meanings {
		code = cmp.Or(code, l.minor[l.column(meant)], l.row.at(l.column(meant)).currency)
	}
	return cmp.Or(code, l.inCurrency)
}

var signsApart = strings.NewReplacer("€", " € ", "£", " £ ", "₹", " ₹ ", "/", " ", ",", " ")

// rowNote names a row's content in a warning.
func rowNote(r row) string {
	_, first := r.filled()
	return fmt.Sprintf("the row %s", intake.Quote(first.text))
}
