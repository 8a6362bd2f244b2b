package sheet

import (
	"regexp"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file reads what the titles above a table say of all its rows.

// titles returns the text of each row above the headers.
func (t *table) titles() []string {
	titles := make([]string, len(t.above))
	for i, r := range t.above {
		for _, c := range r.cells {
			titles[i] = strings.TrimSpace(titles[i] + " " + c.text)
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
			if code, _ := currencyOf(match[1]); code != "" {
				return code
			}
		}
	}
	return ""
}

var (
	grantHolders = map[string]Kind{"optionee": Option, "optionholder": Option, "warrantholder": Warrant}
	// A title with one of these is of more than grants.
	holdingsWords = set(`shares, shareholders, stockholders, members, cap, capitalization, capitalisation, and, excluding, excl, including, incl, exercises`)
)

// questionKind refuses to take rows for shares when only a title, or a header such as Optionee, says that they are grants.
func (t *table) questionKind() {
	units := t.column(unitsColumn)
	if units < 0 || t.isChosen(units) || t.has(typeColumn, strikeColumn, optionsColumn, warrantsColumn, rsusColumn, transactionColumn) ||
		kindNamed(t.grid.name) != "" || t.kindOf(t.column(outstandingColumn)) != "" || t.namesKinds(t.column(classColumn)) {
		return
	}
	says := t.header.at(t.column(holderColumn)).text
	kind := grantHolders[strings.TrimSuffix(strings.TrimSuffix(headerKey(says), "name"), "s")]
	for _, title := range t.titles() {
		if named := kindNamed(title); named.Grant() && !anyWord(words(title), holdingsWords) {
			says, kind = title, named
		}
	}
	if kind != "" {
		t.askColumn(units, intake.Quote(says)+" suggests grants, but nothing in the rows tells them from shares", grantColumns[kind], unitsColumn)
	}
}
