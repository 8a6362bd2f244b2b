package sheet

import (
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

var (
	grantHolders = map[string]Kind{"optionee": Option, "optionholder": Option, "warrantholder": Warrant}
	// A title with one of these is of more than grants.
	holdingsWords = set(`shares, shareholders, stockholders, members, cap, capitalization, capitalisation, and, excluding, excl, including, incl, exercises`)
)

// questionKind refuses to take rows for shares when only a title, or a header such as Optionee, says that they are grants.
func (t *table) questionKind() {
	units := t.column(unitsColumn)
	if units < 0 || t.isChosen(units) || t.has(typeColumn, strikeColumn, optionsColumn, warrantsColumn, rsusColumn, transactionColumn) ||
		kindNamed(t.grid.Name) != "" || t.kindOf(t.column(outstandingColumn)) != "" || t.namesKinds(t.column(classColumn)) {
		return
	}
	says := t.header.At(t.column(holderColumn)).Text
	kind := grantHolders[strings.TrimSuffix(strings.TrimSuffix(headerKey(says), "name"), "s")]
	for _, title := range t.titles() {
		if named := kindNamed(title); named.Grant() && !holdingsWords.anyIn(title) {
			says, kind = title, named
		}
	}
	if kind != "" {
		t.askColumn(units, intake.Quote(says)+" suggests grants, but nothing in the rows tells them from shares", grantColumns[kind], unitsColumn)
	}
}
