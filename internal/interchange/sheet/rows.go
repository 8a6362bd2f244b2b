package sheet

import (
	"iter"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

// tally adds up one column of figures, to recognise and check total rows.
type tally struct {
	column       int
	all, section decimal.Decimal // since the first row, and since the last total
	rows         int
}

func (s *tally) add(value *decimal.Decimal) {
	if value != nil {
		s.all, s.section = s.all.Add(*value), s.section.Add(*value)
		s.rows++
	}
}

// matches reports whether a cell is the column's sum so far, however its digits are grouped.
func (s *tally) matches(c cell) bool {
	if c.kind == unsavedCell {
		return true
	}
	number := scanNumber(c.text)
	return slices.ContainsFunc([]string{number.byPoint, number.byComma}, func(reading string) bool {
		value, err := ParseNumber("", reading)
		return err == nil && (value.Equal(s.all) || value.Equal(s.section))
	})
}

// lines yields the rows that hold data. It leaves out notes, headings and totals,
// and checks each total against the tallies, which the caller keeps up.
// heading, if not nil, gets the text of each row that has only one cell, and
// reports whether it made use of it.
func (t *table) lines(tallies []*tally, heading func(text string) bool) iter.Seq[*line] {
	return func(yield func(*line) bool) {
		errorsBefore := t.report.ErrorCount
		for _, r := range t.rows {
			l := &line{table: t, row: r}
			count, first := r.filled()
			switch {
			case l.isTotal(tallies):
				l.checkTotal(tallies, t.report.ErrorCount == errorsBefore)
			case l.describesClasses():
				t.report.Warnf(t.source(r, -1), "%s is about the classes and not a holder, and was not imported", rowNote(r))
			case count == 1 && heading != nil && heading(first.text):
			case isDecoration(r), t.repeatsHeader(r):
			case count == 1 && !hasFigures(r), strings.HasPrefix(first.text, "#") && !hasFigures(r):
				t.report.Warnf(t.source(r, -1), "%s has no figures, and was not imported", rowNote(r))
			case l.overflows():
				l.errorf(-1, "the row has more cells than the %d headers; a value that holds the separator must be in quotes", len(t.header.cells))
			case !yield(l):
				return
			}
		}
	}
}

// isDecoration recognises a rule, a code fence, and a row of units such as "-, $".
func isDecoration(r row) bool {
	return !slices.ContainsFunc(r.cells, func(c cell) bool {
		text := strings.ToLower(strings.Trim(c.text, "-=_*#%:()[] "))
		_, isCurrency := currencyOf(text)
		return c.kind != textCell || text != "" && !isCurrency && !unitWords[text] && !strings.HasPrefix(text, "```")
	})
}

// repeatsHeader recognises the lower half of headers that are merged over two rows.
func (t *table) repeatsHeader(r row) bool {
	return r.number == t.header.number+1 && !slices.ContainsFunc(r.cells, func(c cell) bool { return !c.merged && !c.empty() })
}

// overflows recognises a row that an unquoted 1,000 has pushed past the headers.
func (l *line) overflows() bool {
	past := l.row.cells[min(len(l.header.cells), len(l.row.cells)):]
	return l.grid.separator != 0 && slices.ContainsFunc(past, func(c cell) bool { return !c.empty() })
}

// isTotal tells "Total", "Series A subtotal" and a sum with no label from a
// holder called Total Energy Ventures.
func (l *line) isTotal(tallies []*tally) bool {
	identity := []meaning{holderIDColumn, classIDColumn, numberColumn}
	if slices.ContainsFunc(identity, func(m meaning) bool {
		return !l.row.at(l.column(m)).empty() && !isTotalLabel(l.row.at(l.column(m)).text)
	}) {
		return false
	}
	_, first := l.row.filled()
	name := l.row.at(l.column(holderColumn, lastNameColumn, walletColumn))
	dated := !l.row.at(l.column(dateColumn)).blank() && !isTotalLabel(l.row.at(l.column(dateColumn)).text)
	addsUp := func() bool {
		return slices.ContainsFunc(tallies, func(s *tally) bool { return s.rows > 0 && s.matches(l.row.at(s.column)) })
	}
	switch {
	case name.empty() && l.row.at(l.column(walletColumn)).empty():
		return slices.ContainsFunc(l.row.cells, func(c cell) bool { return isTotalLabel(c.text) }) ||
			!dated && l.row.at(l.column(classColumn, typeColumn)).empty() && addsUp()
	case isTotalLabel(name.text), isTotalLabel(first.text) && name.empty():
		return !dated || addsUp()
	}
	phrase := words(name.text)
	return !dated && (anyWord(phrase, totalWords) || strings.HasSuffix(phrase, "outstanding") && allWords(phrase, securityWords)) && addsUp()
}

// describesClasses recognises the rows at the foot of a summary: "Authorized", "Price per share", "% outstanding".
func (l *line) describesClasses() bool {
	name := l.row.at(l.column(holderColumn)).text
	if !l.row.at(l.column(holderIDColumn)).empty() || !l.row.at(l.column(dateColumn)).blank() || !hasFigures(l.row) {
		return false
	}
	phrase := headerWords(name)
	if anyWord(phrase, classTermWords) && allWords(phrase, classTermPhrase) {
		return true
	}
	meant := headings[headerKey(name)].meaning
	return phrase != "price" && (meant == priceColumn || meant == ratioColumn) // Price is a surname too
}

// isTotalLabel accepts a word for total, alone or with words about securities.
func isTotalLabel(text string) bool {
	phrase := words(text)
	if !anyWord(phrase, totalWords) {
		return phrase == "fully diluted" || phrase == "fully diluted shares" || phrase == "percentage" || phrase == "ownership"
	}
	if strings.Contains(" "+phrase+" ", " sum ") && !anyWord(phrase, securityWords) {
		return phrase == "sum" // Sum is a surname too
	}
	return allWords(strings.Join(slices.DeleteFunc(strings.Fields(phrase), func(word string) bool {
		return totalWords[word] || word == "grand" || word == "sub"
	}), " "), securityWords)
}

// checkTotal warns of a plain total that the rows above do not add up to: some may be missing.
func (l *line) checkTotal(tallies []*tally, reliable bool) {
	plain := slices.ContainsFunc(l.row.cells, func(c cell) bool {
		return totalWords[strings.TrimPrefix(words(c.text), "grand ")]
	})
	for _, s := range tallies {
		c := l.row.at(s.column)
		if number := scanNumber(c.text); plain && reliable && number.valid() && !number.percent && !s.matches(c) {
			l.report.Warnf(l.source(l.row, s.column), "the total is %s, but the rows above it add up to %s", c.text, s.all)
		}
		s.section = decimal.Zero
	}
}
