package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// What the value option can say of a cell's text, beside a [Move] or a [Kind].
const (
	holderValue  = "holder" // the row is a holder's, and no total
	totalValue   = "total"
	heldValue    = "held" // a status
	ignoredValue = "ignore"

	sharesValue, optionValue, noteValue = string(Shares), string(Option), string(Note)
	poolValue, treasuryValue            = string(Pool), string(Treasury)
)

var valueMeanings = []string{
	string(Issue), string(Transfer), string(Buyback), string(Cancellation), string(Exercise), string(Forfeiture),
	string(Shares), string(Option), string(Warrant), string(RSU), string(SAFE), string(Note), string(Pool), string(Treasury),
	holderValue, totalValue, heldValue, ignoredValue,
}

// choices are the column, value and rows options.
type choices struct {
	exactly map[string]meaning // by folded header
	loosely map[string]meaning // by header key, which "Paid EUR" and "Paid USD" share
	values  map[string]string  // by folded text
	ranges  []rowRange
}

type rowRange struct{ first, last int }

var rowRangePattern = regexp.MustCompile(`^(\d{0,7}) ?([-–:]?) ?(\d{0,7})$`)

func readChoices(options intake.Options, report *intake.Report) choices {
	c := choices{exactly: map[string]meaning{}, loosely: map[string]meaning{}, values: map[string]string{}}
	var columnMeanings []string
	for _, m := range meaningLabels {
		columnMeanings = append(columnMeanings, string(m.meaning))
	}
	split := func(option, form, choice string, meanings []string) (text, meant string, ok bool) {
		at := strings.LastIndexByte(choice, '=')
		if meant = strings.ReplaceAll(spelling.Words(choice[at+1:]), " ", "_"); at <= 0 || !slices.Contains(meanings, meant) {
			report.Errorf(intake.Source{}, "the %s option %s must be %s=MEANING, with one of these meanings: %s",
				option, intake.Quote(choice), form, strings.Join(slices.Sorted(slices.Values(meanings)), ", "))
			return "", "", false
		}
		return spelling.Clean(choice[:at]), meant, true
	}
	for _, choice := range options.Columns {
		if header, meant, ok := split("column", "HEADER", choice, columnMeanings); ok {
			c.exactly[spelling.Fold(header)], c.loosely[headerKey(header)] = meaning(meant), meaning(meant)
		}
	}
	for _, choice := range options.Values {
		if text, meant, ok := split("value", "TEXT", choice, valueMeanings); ok {
			c.values[spelling.Fold(text)] = meant
		}
	}
	for text := range strings.FieldsFuncSeq(options.Rows, func(r rune) bool { return r == ',' }) {
		if span, ok := parseRowRange(strings.TrimSpace(text)); ok {
			c.ranges = append(c.ranges, span)
		} else {
			report.Errorf(intake.Source{}, "the rows option must be ranges such as 5-40 or 2-9,12-20, not %s", intake.Quote(options.Rows))
		}
	}
	return c
}

func parseRowRange(text string) (rowRange, bool) {
	parts := rowRangePattern.FindStringSubmatch(text)
	if parts == nil || parts[1]+parts[3] == "" || parts[2] == "" && parts[3] != "" {
		return rowRange{}, false
	}
	span := rowRange{first: atoi(parts[1]), last: atoi(parts[3])}
	if parts[2] == "" {
		span.last = span.first
	} else if parts[3] == "" {
		span.last = math.MaxInt
	}
	return span, span.last >= max(span.first, 1)
}

func (c choices) wants(r grid.Row) bool {
	return len(c.ranges) == 0 || slices.ContainsFunc(c.ranges, func(span rowRange) bool { return span.first <= r.Number && r.Number <= span.last })
}

func (c choices) chosenFor(header string) (meaning, bool) {
	if len(c.exactly) == 0 || header == "" {
		return "", false
	}
	if meant, ok := c.exactly[spelling.Fold(header)]; ok {
		return meant, true
	}
	meant, ok := c.loosely[headerKey(header)]
	return meant, ok
}

// chosenValue returns what the value option says that a cell's text means, or "".
func (c choices) chosenValue(text string) string {
	if len(c.values) == 0 {
		return ""
	}
	return c.values[spelling.Fold(text)]
}

// choice returns the meaning that the user gave a column, by its letter or its header.
func (t *table) choice(column int) (meaning, bool) {
	if meant, ok := t.exactly[spelling.Fold(byLetter(column))]; ok {
		return meant, true
	}
	return t.chosenFor(t.header.At(column).Text)
}

func (t *table) isChosen(column int) bool {
	_, chosen := t.choice(column)
	return chosen
}

func byLetter(column int) string { return "column " + grid.ColumnLetters(column) }

// keyOf returns what the column option calls a column: its header, or its letter if that would not single it out.
func keyOf(header grid.Row, column int) string {
	text := header.At(column).Text
	for other, c := range header.Cells {
		if text == "" || other != column && strings.EqualFold(c.Text, text) {
			return byLetter(column)
		}
	}
	return text
}

func spellChoices[M ~string](text string, meanings []M) []string {
	spelled := make([]string, len(meanings))
	for i, meant := range meanings {
		spelled[i] = intake.Quote(text + "=" + string(meant))
	}
	return spelled
}

// askColumn refuses the table until the column option gives a column one of some meanings.
func (t *table) askColumn(column int, question string, meanings ...meaning) {
	t.refused = true
	t.assign(column, ignoredColumn, "its meaning is not settled")
	t.report.Ask(t.source(t.header, column), question, "column", spellChoices(keyOf(t.header, column), meanings)...)
}

// doubtColumn warns of a guess about a column, and names the meanings that it might have instead.
func (t *table) doubtColumn(column int, guess string, meanings ...meaning) {
	t.report.Doubt(t.source(t.header, column), guess, "column", spellChoices(keyOf(t.header, column), meanings)...)
}

// askValue refuses some text in a row until the value option gives it one of some meanings.
// The same text in the same column is asked about once.
func (t *table) askValue(r grid.Row, column int, text, question string, meanings ...string) {
	if t.once(column, text) {
		t.report.Ask(t.source(r, column), question, "value", spellChoices(text, meanings)...)
	}
}

// doubtValue is askValue for a guess that does not stop the import.
func (t *table) doubtValue(r grid.Row, column int, text, guess string, meanings ...string) {
	if t.once(column, text) {
		t.report.Doubt(t.source(r, column), guess, "value", spellChoices(text, meanings)...)
	}
}

// doubtRow warns of a row that was imported, and gives the rows option that leaves it out.
func (t *table) doubtRow(r grid.Row, guess string) {
	t.report.Doubt(t.source(r, -1), rowNote(r)+" "+guess, "rows", allBut(r))
}

// allBut returns the rows option that leaves out one row.
func allBut(r grid.Row) string { return fmt.Sprintf("1-%d,%d-", r.Number-1, r.Number+1) }
