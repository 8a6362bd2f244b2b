package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file deals with cells that stand where a name should, and say something else.

var (
	dittoMarks = set(`", '', ”, “, 〃, -"-, ditto, idem, same as above, as above`)
	partOfRow  = regexp.MustCompile(`^(of which|of these|thereof|whereof|including|incl|davon|darunter|di cui|waarvan)\b`)
	// What follows a name in brackets or after a dash.
	afterName = regexp.MustCompile(`[(\[].*| [-–—] .*`)
	// Units that are settled in cash, and dilute nobody.
	phantomWords = set(`phantom, virtual, vsop, sar, sars, appreciation`)
)

// fillDittos replaces each ditto mark with the cell above it.
func (t *table) fillDittos() {
	for i := 1; i < len(t.rows); i++ {
		for column, c := range t.rows[i].cells {
			if above := t.rows[i-1].at(column); len(c.text) <= len("same as above") && dittoMarks[strings.ToLower(c.text)] && !above.empty() {
				t.rows[i].cells[column] = above
				t.report.Assumef("A ditto mark repeats the cell above it.")
			}
		}
	}
}

// isPartOfAbove recognises "of which in escrow".
func isPartOfAbove(name string) bool { return partOfRow.MatchString(words(name)) }

// questionRows warns of rows whose name, class or look says that they may not be shares that a holder has.
func (t *table) questionRows() {
	settled := t.has(statusColumn, ceasedColumn, endDateColumn, outstandingColumn, transactionColumn)
	class := t.column(classColumn, typeColumn)
	mixesTypes := class == t.column(typeColumn) && class != t.column(transactionColumn) &&
		t.some(class, func(c cell) bool { return isClassName(c.text) || kindNamed(c.text) != "" })
	for _, r := range t.rows {
		name, security := t.nameIn(r).text, r.at(class).text
		doubt := func(column int, text, guess string, meanings ...string) {
			if t.valueOf(text) == "" && t.once(column, text) {
				t.report.Doubt(t.source(r, column), intake.Quote(text)+guess, "value", spellChoices(text, meanings)...)
			}
		}
		switch remark := words(afterName.FindString(name)); {
		case unheldKind(name) != "", t.kindIn(r.at(t.column(typeColumn)).text) == Pool:
		case kindNamed(name) == Treasury && t.kindIn(security) != Treasury:
			doubt(-1, name, " was imported as a holder, so its shares are outstanding", string(Treasury))
		case anyWord(words(name), unheldWords):
			doubt(-1, name, " was imported as a holder, and not as what is left in a pool", string(Pool), ignoredValue)
		case (anyWord(remark, endedWords) || anyWord(remark, notHeldWords)) && !settled:
			doubt(-1, name, " was imported as a holder who still has these units", ignoredValue)
		case anyWord(words(security), phantomWords):
			doubt(class, security, " may be settled in cash, but was counted in the cap table", ignoredValue)
		case mixesTypes && !t.isKnownType(r.at(class)):
			doubt(class, security, " is not a known type of security, and was imported as shares", string(Option), string(Note), ignoredValue)
		case kindNamed(remark).Grant() && !t.has(strikeColumn, optionsColumn, typeColumn) && t.has(unitsColumn) && t.kindIn(security) == "":
			t.report.Warnf(t.source(r, -1), "%s was imported as a holder of shares; if these are grants, say so in a column Type", intake.Quote(name))
		case slices.ContainsFunc([]cell{t.nameIn(r), r.at(t.column(unitsColumn, optionsColumn))}, func(c cell) bool { return c.struck }):
			t.doubtRow(r, "is struck through, but was imported")
		case r.hidden:
			t.doubtRow(r, "is hidden, but was imported")
		}
	}
}

func (t *table) isKnownType(c cell) bool {
	phrase := words(c.text)
	return c.blank() || t.kindIn(c.text) != "" || anyWord(phrase, securityWords) || anyWord(phrase, holderTypeWords)
}

// doubtRow warns of a row that was imported, and gives the rows option that leaves it out.
func (t *table) doubtRow(r row, guess string) {
	t.report.Doubt(t.source(r, -1), rowNote(r)+" "+guess, "rows", allBut(r))
}

// allBut returns the rows option that leaves out one row.
func allBut(r row) string { return fmt.Sprintf("1-%d,%d-", r.number-1, r.number+1) }
