package sheet

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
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
	exactly map[string]*choice // columns, by folded header
	loosely map[string]*choice // the same by header key, which "Paid EUR" and "Paid USD" share
	values  map[string]*choice // by folded text
	given   []*choice
	ranges  []rowRange
}

// choice is one column or value option.
type choice struct {
	option, text, meant string
	matched             bool // by some header or cell
}

// use returns what a choice says, and notes that the file has what it is about. No choice says "".
func (c *choice) use() string {
	if c == nil {
		return ""
	}
	c.matched = true
	return c.meant
}

type rowRange struct{ first, last int }

var rowRangePattern = regexp.MustCompile(`^(\d{0,7}) ?([-–:]?) ?(\d{0,7})$`)

func readChoices(options intake.Options, report *intake.Report) choices {
	c := choices{exactly: map[string]*choice{}, loosely: map[string]*choice{}, values: map[string]*choice{}}
	var columnMeanings []string
	for _, m := range meaningLabels {
		columnMeanings = append(columnMeanings, string(m.meaning))
	}
	for _, given := range options.Columns {
		if chosen := parseChoice(report, "column", "HEADER", given, columnMeanings); chosen != nil {
			c.exactly[spelling.Fold(chosen.text)], c.loosely[headerKey(chosen.text)], c.given = chosen, chosen, append(c.given, chosen)
		}
	}
	for _, given := range options.Values {
		if chosen := parseChoice(report, "value", "TEXT", given, valueMeanings); chosen != nil {
			c.values[spelling.Fold(chosen.text)], c.given = chosen, append(c.given, chosen)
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

// parseChoice reads TEXT=MEANING, with or without the quotes that a message puts around it. It reports anything else, and returns nil.
func parseChoice(report *intake.Report, option, form, given string, meanings []string) *choice {
	if unquoted, err := strconv.Unquote(given); err == nil {
		given = unquoted
	}
	at := strings.LastIndexByte(given, '=')
	meant := strings.ReplaceAll(spelling.Words(given[at+1:]), " ", "_")
	if at <= 0 || !slices.Contains(meanings, meant) {
		report.Errorf(intake.Source{}, "the %s option %s must be %s=MEANING, with one of these meanings: %s",
			option, intake.Quote(given), form, strings.Join(slices.Sorted(slices.Values(meanings)), ", "))
		return nil
	}
	return &choice{option: option, text: spelling.Clean(given[:at]), meant: meant}
}

// warnOfUnmatched tells of options that changed nothing, since they are probably mistyped.
func (r *reader) warnOfUnmatched() {
	for _, c := range r.given {
		if latest := cmp.Or(r.values[spelling.Fold(c.text)], r.exactly[spelling.Fold(c.text)]); !c.matched && !latest.matched {
			r.report.Warnf(r.file, "the %s option for %s matches nothing in the rows that were read", c.option, intake.Quote(c.text))
		}
	}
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

// chosenFor returns the meaning that the column option gives a header.
func (c choices) chosenFor(header string) (meaning, bool) {
	if len(c.exactly) == 0 || header == "" {
		return "", false
	}
	meant := cmp.Or(c.exactly[spelling.Fold(header)], c.loosely[headerKey(header)]).use()
	return meaning(meant), meant != ""
}

// chosenValue returns what the value option says that a cell's text means, or "".
func (c choices) chosenValue(text string) string {
	if len(c.values) == 0 {
		return ""
	}
	return c.values[spelling.Fold(text)].use()
}

// chosenMeaning returns the meaning that the user gave a column, by its letter or its header.
func (t *table) chosenMeaning(column int) (meaning, bool) {
	if len(t.exactly) == 0 {
		return "", false
	}
	if meant := t.exactly[spelling.Fold(byLetter(column))].use(); meant != "" {
		return meaning(meant), true
	}
	return t.chosenFor(t.header.At(column).Text)
}

func (t *table) isChosen(column int) bool {
	_, chosen := t.chosenMeaning(column)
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

// spellChoices returns the options that would give some text each of some meanings, whole, so that they can be copied.
func spellChoices[M ~string](text string, meanings []M) []string {
	const longest = 500
	spelled := make([]string, len(meanings))
	for i, meant := range meanings {
		spelled[i] = strconv.Quote(text[:min(len(text), longest)] + "=" + string(meant))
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
