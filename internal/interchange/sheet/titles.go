package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file reads what the titles above a table say of all its rows.

// titles returns the text of each row above the headers.
func (t *table) titles() []string {
	titles := make([]string, len(t.above))
	for i, r := range t.above {
		for _, c := range r.Cells {
			titles[i] = strings.TrimSpace(titles[i] + " " + c.Text)
		}
	}
	return titles
}

// No word in capitals may follow the code, or SHARES IN ALL CLASSES would be in lek.
var currencyInTitle = regexp.MustCompile(`(?:(?i:\bin |currency:? )|\()([A-Z]{3}|\p{Sc})(?:$|[^\pL ]| [^A-Z])`)

// titleCurrency returns the currency of "All amounts in EUR", or "".
func (t *table) titleCurrency() string {
	for _, title := range t.titles() {
		for _, match := range currencyInTitle.FindAllStringSubmatch(title, -1) {
			if code, _ := spelling.CurrencyOf(match[1]); code != "" {
				return code
			}
		}
	}
	return ""
}

// impliedClass returns the class that a title or the sheet's name gives to rows that name none.
func (t *table) impliedClass() string {
	for _, title := range slices.Backward(t.above) {
		if count, first := title.Filled(); count == 1 && isClassName(first.Text) {
			return first.Text
		}
	}
	if isClassName(t.grid.Name) {
		return t.grid.Name
	}
	return ""
}

var asOf = regexp.MustCompile(`(?i)\bas (?:of|at|on):? (.+?)\)?$`)

// titleDate returns the day that a title such as "As of 31 December 2024" names, if it is certain.
func (t *table) titleDate() domain.Date {
	for _, title := range t.above {
		for _, c := range title.Cells {
			if match := asOf.FindStringSubmatch(c.Text); match != nil && !spelling.ScanDate(match[1], t.grid.SerialZero).Ambiguous() {
				return t.dayIn(grid.Cell{Text: match[1]})
			}
		}
	}
	return domain.Date{}
}

var signsApart = strings.NewReplacer("€", " € ", "£", " £ ", "₹", " ₹ ", "/", " ", ",", " ", "_", " ", "(", " ", ")", " ", "[", " ", "]", " ")

// findCurrencies notes the currency that a title gives to the table, and those of headers such as "Paid (EUR)".
func (t *table) findCurrencies() {
	t.inCurrency, t.headerCurrencies = t.titleCurrency(), map[int]string{}
	for column, c := range t.header.Cells {
		for word := range strings.FieldsSeq(signsApart.Replace(c.Text)) {
			code, _ := spelling.CurrencyOf(word)
			t.headerCurrencies[column] = cmp.Or(t.headerCurrencies[column], code)
		}
	}
}
