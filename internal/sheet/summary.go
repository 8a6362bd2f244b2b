package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/intake"
)

// classColumns returns the columns that hold units of the class they are named
// after, if the table is a summary with a row for each holder.
func (t *table) classColumns() []int {
	if t.has(classColumn, classIDColumn) {
		return nil
	}
	var sure, possible []int
	for column, c := range t.header.cells {
		phrase := headerWords(c.text)
		if t.meanings[column] != "" || c.empty() || anyWord(phrase, derivedWords) || strings.ContainsAny(c.text, "$€£") || !t.mostlyCounts(column) {
			continue
		}
		if anyWord(phrase, classWords) || kindNamed(c.text) != "" {
			sure = append(sure, column)
		} else {
			possible = append(possible, column)
		}
	}
	if len(sure) == 0 && t.has(unitsColumn, optionsColumn, outstandingColumn, balanceColumn) {
		return nil
	}
	if column := t.column(optionsColumn); column >= 0 {
		sure = append(sure, column)
	}
	if len(sure) > 0 && t.totalIs(sure) {
		return sure // the total leaves no room for the others
	}
	return slices.Sorted(slices.Values(append(sure, possible...)))
}

// mostlyCounts reports whether a column has plain numbers in at least half of its filled cells.
func (t *table) mostlyCounts(column int) bool {
	counts, others := 0, 0
	for _, r := range t.rows {
		switch c := r.at(column); {
		case c.blank():
		case c.kind != textCell, scanNumber(c.text).valid() && !strings.ContainsAny(c.text, "%$€£"):
			counts++
		default:
			others++
		}
	}
	return counts > 0 && counts >= others
}

// totalIs reports whether some total column is, in every row, the sum of the given ones.
// It takes every figure for whole, which is enough to compare them.
func (t *table) totalIs(columns []int) bool {
	whole := func(c cell) int { return max(0, atoi(strings.Map(keepDigit, c.text))) }
	for total, header := range t.header.cells {
		if anyWord(words(header.text), totalWords) && !slices.ContainsFunc(t.rows, func(r row) bool {
			sum := 0
			for _, column := range columns {
				sum += whole(r.at(column))
			}
			return sum != whole(r.at(total))
		}) {
			return true
		}
	}
	return false
}

func keepDigit(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}

func (t *table) readSummary(columns []int) *Book {
	isClass := func(column int) bool { return slices.Contains(columns, column) }
	isText := t.reads(holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, dateColumn)
	isStrike := t.reads(strikeColumn)
	t.checkColumns(func(column int) bool { return isClass(column) || isText(column) || isStrike(column) })
	t.learnNotation(func(column int) bool {
		return isClass(column) || isStrike(column) || anyWord(words(t.header.at(column).text), totalWords)
	})
	tallies, kinds, names := make([]*tally, len(columns)), make([]Kind, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		tallies[i], kinds[i], names[i] = &tally{column: column}, kindNamed(t.header.at(column).text), intake.Quote(t.header.at(column).text)
	}
	t.report.Assumef("The table is a summary with a row for each holder and these columns of units: %s. It gives no cost for them.", strings.Join(names, ", "))

	book := &Book{}
	for l := range t.lines(tallies, nil) {
		holder, date := l.holder(), l.date(dateColumn)
		if holder.IsZero() && !l.failed {
			l.errorf(t.column(holderColumn, holderIDColumn, lastNameColumn), "the row names no holder")
		}
		for i, s := range tallies {
			units := l.quantity(s.column)
			if s.add(units); isZero(units) || l.failed {
				continue
			}
			security := Security{At: l.source(l.row, s.column), Holder: holder, Units: *units, Date: date, Balance: true, Summary: true}
			security.Kind = cmp.Or(unheldKind(holder.Text), kinds[i], Shares)
			if kinds[i] == "" {
				security.Class.Text = t.header.at(s.column).text
			} else if security.Kind == Option || security.Kind == Warrant {
				security.Price = l.ratio(strikeColumn)
			}
			book.Securities = append(book.Securities, security)
		}
	}
	return book
}
