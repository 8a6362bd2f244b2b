package sheet

import (
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

var (
	grantHolders = map[string]Kind{"optionee": Option, "optionholder": Option, "warrantholder": Warrant}
	strikeWords  = set(`exercise, exercisable, strike`)
	// A title with one of these is of more than grants.
	holdingsWords = set(`shares, shareholders, stockholders, members, cap, capitalization, capitalisation, and, excluding, excl,
		including, incl, exercises`)
)

// suggestedGrant returns the kind of grant that a title or the holders' header speaks of, and its text.
func (t *table) suggestedGrant() (says string, kind Kind) {
	says = t.header.At(t.column(holderColumn)).Text
	kind = grantHolders[strings.TrimSuffix(strings.TrimSuffix(headerKey(says), "name"), "s")]
	for _, title := range t.titles() {
		if named := kindNamed(title); named.Grant() && !holdingsWords.anyIn(title) {
			says, kind = title, named
		}
	}
	return says, kind
}

// questionKind refuses to take rows for shares when only a title, or a header such as Optionee or Expiry, says that they are grants.
func (t *table) questionKind() {
	units := t.column(unitsColumn)
	if units < 0 || t.isChosen(units) || t.has(typeColumn, strikeColumn, optionsColumn, warrantsColumn, rsusColumn, transactionColumn) ||
		kindNamed(t.grid.Name) != "" || t.kindOf(t.column(outstandingColumn)) != "" || t.namesKinds(t.column(classColumn)) {
		return
	}
	says, kind := t.suggestedGrant()
	// Shares do not expire, and are not exercised.
	for _, column := range t.columnsWhere(func(column int) bool {
		return t.meanings[column] == expiryColumn || t.headerSays(column, strikeWords) && t.mostCells(column, isNumber)
	}) {
		if kind == "" && !t.isChosen(column) && !t.isBlank(column) && !t.has(outstandingColumn) {
			says, kind = t.header.At(column).Text, Option
		}
	}
	if kind != "" {
		t.askColumn(units, intake.Quote(says)+" suggests grants, but nothing in the rows tells them from shares", grantColumns[kind], unitsColumn)
	}
}

var (
	// These are money lent, or are settled in cash. Either way they are no shares.
	noShareWords = set(`loan, loans, debt, debenture, debentures, bond, bonds, asa, cla, kiss, phantom, virtual, vsop, sar, sars, appreciation`)
	// A type with one of these is one of shares, or says what kind of holder has them.
	shareTypeWords = set(`rsa, rsas, ord, certificate`, securityWords, holderTypeWords, firmWords)
)

// questionTypes does not let a type or a class that is unknown pass for shares in silence.
func (t *table) questionTypes() {
	for _, column := range t.columnsWhere(t.reads(typeColumn, classColumn)) {
		if column == t.column(transactionColumn) {
			continue
		}
		// Under Class, any word is a class. Under Type or Security, it may be any kind of security if others in the column are.
		header := headerKey(t.header.At(column).Text)
		isType := t.meanings[column] == typeColumn
		securities := (isType || header == "security" && !t.isChosen(column)) &&
			(strings.Contains(header, "instrument") || t.someCell(column, func(c grid.Cell) bool { return isClassName(c.Text) || kindNamed(c.Text) != "" }))
		for _, r := range t.rows {
			c := r.At(column)
			switch {
			case c.Blank(), t.chosenValue(c.Text) != "", t.statesKind(r):
			case noShareWords.anyIn(c.Text), securities && !shareTypeWords.anyIn(c.Text) && !t.isMove(c) && len(c.Text) > len("A-1"):
				t.askValue(r, column, c.Text, intake.Quote(c.Text)+" is not a known type of security, and may not be shares",
					sharesValue, optionValue, noteValue, ignoredValue)
			case isType && !shareTypeWords.anyIn(c.Text) && !t.isMove(c) && c.Text != t.rows[0].At(column).Text && t.once(column, ""):
				t.doubtValue(r, column, c.Text, "the column's types, such as "+intake.Quote(c.Text)+", are unknown, and their rows were imported as shares",
					optionValue, ignoredValue)
			}
		}
	}
}
