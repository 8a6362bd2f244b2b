package sheet

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file takes ditto marks and footnote marks out of the cells, before anything reads them.

var dittoMarks = set(`", '', ”, “, 〃, -"-, ditto, idem, same as above, as above`)

// fillDittos replaces each ditto mark with the cell above it.
func (t *table) fillDittos() {
	for i := 1; i < len(t.rows); i++ {
		for column, c := range t.rows[i].Cells {
			if above := t.rows[i-1].At(column); len(c.Text) <= len("same as above") && dittoMarks[strings.ToLower(c.Text)] && !above.Empty() {
				t.rows[i].Cells[column] = above
				t.report.Assumef("A ditto mark repeats the cell above it.")
			}
		}
	}
}

// footnoteMark matches a sign at the end of a name in its first group, and a number or a letter in brackets in its second.
var footnoteMark = regexp.MustCompile(` ?(?:([*†‡]{1,3}|[⁰¹²³⁴-⁹]{1,2})|[(\[](\d{1,2}|[a-z])[)\]])$`)

// dropFootnoteMarks makes "Ann Lee*" and "Ann Lee (1)" the same holder as "Ann Lee". A number
// in brackets may be a part of the name, so it is dropped only if a note in the sheet starts with it.
func (t *table) dropFootnoteMarks() {
	notes := map[string]bool{}
	for _, r := range t.grid.Rows {
		if count, first := r.Filled(); count == 1 {
			number, _, _ := strings.Cut(strings.TrimPrefix(spelling.Words(first.Text), "note "), " ")
			notes[number] = true
		}
	}
	t.asWritten = map[int]string{}
	for _, column := range t.columnsOf(holderColumn, fromColumn, toColumn) {
		for _, r := range t.rows {
			name := r.At(column).Text
			mark := footnoteMark.FindStringSubmatch(name)
			if mark == nil || strings.HasPrefix(name, "*") || mark[1] == "" && !notes[mark[2]] ||
				!strings.ContainsFunc(strings.TrimSuffix(name, mark[0]), unicode.IsLetter) {
				continue
			}
			r.Cells[column].Text = strings.TrimSuffix(name, mark[0])
			if column == t.column(holderColumn) {
				t.asWritten[r.Number] = name
			}
			t.report.Assumef("Footnote marks were taken off the ends of names.")
		}
	}
}
