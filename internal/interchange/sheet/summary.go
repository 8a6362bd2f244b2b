package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// classColumns returns the columns that hold units of the class they are named
// after, if the table is a summary with a row for each holder.
func (t *table) classColumns() []int {
	if t.has(classColumn, classIDColumn) {
		return nil
	}
	var sure, possible []int
	for column, c := range t.header.cells {
		phrase := headerWords(counted(c.text))
		if t.meanings[column] != "" || c.empty() || anyWord(phrase, derivedWords) || strings.ContainsAny(c.text, "$€£") || !t.mostlyCounts(column) {
			continue
		}
		if t.namesSecurity(column) {
			sure = append(sure, column)
		} else {
			possible = append(possible, column)
		}
	}
	if len(sure) == 0 && t.has(unitsColumn, optionsColumn, outstandingColumn, balanceColumn) {
		return nil
	}
	sure = t.withoutGranted(append(sure, t.countsBeside(sure)...))
	if len(sure) > 0 && t.totalIs(sure) {
		possible = nil // the total leaves no room for the others
	}
	return slices.Sorted(slices.Values(append(sure, possible...)))
}

// countsBeside returns the columns with a known header that count something other than the named columns do.
// Plain "Shares" is the total of any classes beside it, but no part of the warrants or RSUs beside it,
// unless an exercise price suggests that it is what they would deliver.
func (t *table) countsBeside(named []int) (columns []int) {
	for column, meant := range t.meanings {
		if meant == optionsColumn && column == t.column(meant) || meant == outstandingColumn && t.kindOf(column) == Option {
			columns = append(columns, column)
		}
	}
	if t.countsShares(t.column(unitsColumn)) && !t.has(strikeColumn) && !slices.ContainsFunc(named, func(column int) bool { return t.kindOf(column) == "" }) {
		columns = append(columns, t.column(unitsColumn))
	}
	return columns
}

// withoutGranted leaves out "Options Granted" beside "Options Outstanding", which is what is left of it.
func (t *table) withoutGranted(columns []int) []int {
	says := func(column int, word string) bool { return strings.Contains(words(t.header.at(column).text), word) }
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		gross := t.meanings[column] == optionsColumn || says(column, "granted") || says(column, "issued")
		return gross && t.kindOf(column) != "" && !says(column, "outstanding") &&
			slices.ContainsFunc(columns, func(other int) bool { return t.kindOf(other) == t.kindOf(column) && says(other, "outstanding") })
	})
}

// grandTotalColumn returns the last column that counts everything a row has, or -1.
func (t *table) grandTotalColumn() int {
	for column, c := range slices.Backward(t.header.cells) {
		if anyWord(headerWords(c.text), grandTotalWords) && isTotalLabel("total "+c.text) && !anyWord(headerWords(c.text), shareOfWords) && t.mostlyCounts(column) {
			return column
		}
	}
	return -1
}

// numberOf is how a header says that it counts something: "Number of", "No. of", "#".
var numberOf = regexp.MustCompile(`(?i)^((number|no\.?|#) of |# ?)`)

// counted returns what a header counts: "Common Shares" for "Number of Common Shares".
func counted(header string) string { return numberOf.ReplaceAllString(header, "") }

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
	isStrike, grandTotal := t.reads(strikeColumn), t.grandTotalColumn()
	t.checkColumns(func(column int) bool { return isClass(column) || isText(column) || isStrike(column) })
	t.learnNotation(func(column int) bool {
		return isClass(column) || isStrike(column) || column == grandTotal || anyWord(words(t.header.at(column).text), totalWords)
	})
	tallies, kinds, names := make([]*tally, len(columns)), make([]Kind, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		tallies[i], kinds[i], names[i] = &tally{column: column}, t.kindOf(column), intake.Quote(t.header.at(column).text)
	}
	t.report.Assumef("The table is a summary with a row for each holder and these columns of units: %s. It gives no cost for them.", strings.Join(names, ", "))
	if column := t.column(unitsColumn); column >= 0 && !slices.Contains(kinds, "") {
		t.report.Warnf(t.source(t.header, column), "the column was taken to repeat the grants beside it; if it counts shares that are held, name it after their class")
	}

	book := &Book{}
	for l := range t.lines(tallies, nil) {
		holder, date := l.holder(), l.date(dateColumn)
		if holder.IsZero() && !l.failed {
			l.errorf(t.column(holderColumn, holderIDColumn, lastNameColumn), "the row names no holder")
		}
		before := len(book.Securities)
		for i, s := range tallies {
			units := l.quantity(s.column)
			if s.add(units); isZero(units) || l.failed {
				continue
			}
			security := Security{At: l.source(l.row, s.column), Holder: holder, Units: *units, Date: date, Balance: true, Summary: true}
			security.Kind = cmp.Or(unheldKind(holder.Text), kinds[i], Shares)
			if kinds[i] == "" && t.meanings[s.column] != unitsColumn {
				security.Class.Text = counted(t.header.at(s.column).text)
			} else if security.Kind == Option || security.Kind == Warrant {
				security.Price = l.ratio(strikeColumn)
			}
			book.Securities = append(book.Securities, security)
		}
		if len(book.Securities) == before && !l.failed {
			l.readTotalAlone(book, Security{At: l.source(l.row, grandTotal), Holder: holder, Date: date, Balance: true, Summary: true}, grandTotal)
		}
	}
	return book
}

// readTotalAlone deals with a row that has a total and nothing in any class, which is how a pool is often given.
func (l *line) readTotalAlone(book *Book, security Security, column int) {
	if l.row.at(column).kind == unsavedCell {
		return
	}
	switch units := l.quantity(column); {
	case isZero(units):
	case unheldKind(security.Holder.Text) == Pool:
		security.Kind, security.Units = Pool, *units
		book.Securities = append(book.Securities, security)
	default:
		l.report.Warnf(security.At, "the row has a total of %s but no units in any class, and was not imported", units)
	}
}
