package sheet

import (
	"regexp"
	"slices"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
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

// questionRows warns of rows whose name, class or look says that they may not be shares that a holder has.
func (t *table) questionRows() {
	settled := t.has(statusColumn, ceasedColumn, endDateColumn, outstandingColumn, transactionColumn)
	class := t.column(classColumn, typeColumn)
	mixesTypes := class == t.column(typeColumn) && class != t.column(transactionColumn) &&
		t.someCell(class, func(c grid.Cell) bool { return isClassName(c.Text) || kindNamed(c.Text) != "" })
	for _, r := range t.rows {
		name, security := t.nameIn(r).Text, r.At(class).Text
		doubt := func(column int, text, guess string, meanings ...string) {
			if t.chosenValue(text) == "" && t.once(column, text) {
				t.report.Doubt(t.source(r, column), intake.Quote(text)+guess, "value", spellChoices(text, meanings)...)
			}
		}
		switch remark := spelling.Words(afterName.FindString(name)); {
		case unheldKind(name) != "", t.kindIn(r.At(t.column(typeColumn)).Text) == Pool:
		case kindNamed(name) == Treasury && t.kindIn(security) != Treasury:
			doubt(-1, name, " was imported as a holder, so its shares are outstanding", string(Treasury))
		case unheldWords.anyIn(name):
			doubt(-1, name, " was imported as a holder, and not as what is left in a pool", string(Pool), ignoredValue)
		case (endedWords.anyIn(remark) || notHeldWords.anyIn(remark)) && !settled:
			doubt(-1, name, " was imported as a holder who still has these units", ignoredValue)
		case phantomWords.anyIn(security):
			doubt(class, security, " may be settled in cash, but was counted in the cap table", ignoredValue)
		case mixesTypes && !t.isKnownType(r.At(class)):
			doubt(class, security, " is not a known type of security, and was imported as shares", string(Option), string(Note), ignoredValue)
		case kindNamed(remark).Grant() && !t.has(strikeColumn, optionsColumn, typeColumn) && t.has(unitsColumn) && t.kindIn(security) == "":
			t.report.Warnf(t.source(r, -1), "%s was imported as a holder of shares; if these are grants, say so in a column Type", intake.Quote(name))
		case slices.ContainsFunc([]grid.Cell{t.nameIn(r), r.At(t.units())}, func(c grid.Cell) bool { return c.Struck }):
			t.doubtRow(r, "is struck through, but was imported")
		case r.Hidden:
			t.doubtRow(r, "is hidden, but was imported")
		}
	}
}

func (t *table) isKnownType(c grid.Cell) bool {
	phrase := spelling.Words(c.Text)
	return c.Blank() || t.kindIn(c.Text) != "" || securityWords.anyIn(phrase) || holderTypeWords.anyIn(phrase)
}
