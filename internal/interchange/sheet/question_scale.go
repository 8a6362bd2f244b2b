package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file reads what headers and titles say of the unit that figures are in.

var (
	// "(000s)", "in millions", "$m", "EUR k", "(TEUR)"
	scaledHeader = regexp.MustCompile(`\b(000s?|thousands?|millions?)\b|([$€£(]|\b(usd|eur|gbp|chf)) ?(k|m|mm|mn|mio|bn)\b|` +
		`\b[kmt](usd|eur|gbp|chf)\b|\b[km][$€£]`)
	scaledTitle = regexp.MustCompile(`(\bin |\()([$€£] ?|[a-z]{3} )?('?000'?s?|thousands|millions)\b`)
	// The hundredths that prices are quoted in, and their currency if they have only one.
	hundredths    = map[string]string{"pence": "GBP", "gbx": "GBP", "cents": "", "cent": ""}
	perShareWords = set(`per, share, unit, pps`)
	// In brackets after a header, these leave its figures as they are.
	plainWords = set(`per, share, shares, unit, units, each, number, of, in, total, optional, required, if, any, qty, quantity, count, actual, issued`)
)

// inHundredths reports whether a column of money is in pence or cents, and its currency if that tells it.
func (t *table) inHundredths(column int) (currency string, ok bool) {
	if !t.reads(priceColumn, strikeColumn, costColumn, balanceColumn)(column) {
		return "", false
	}
	header := strings.Replace(t.header.At(column).Text, "(p)", " pence", 1)
	for word := range strings.FieldsSeq(spelling.Words(header)) {
		if currency, ok = hundredths[word]; ok {
			return currency, true
		}
	}
	return "", false
}

// questionScale refuses figures that were rounded to thousands or millions, and warns of a note in a header that may give another unit.
func (t *table) questionScale(column int) {
	header := t.header.At(column).Text
	if t.exported != notExported || t.reads(dateColumn, vestingColumn, cliffColumn)(column) || !t.mostCells(column, isNumber) {
		return
	}
	title := t.titleOfScale()
	switch currency, small := t.inHundredths(column); {
	case scaledHeader.MatchString(spelling.Fold(header)):
		t.report.Errorf(t.source(t.header, column), "the column is in thousands or millions; write its figures out in full")
	case small:
		t.minor[column] = currency
		t.report.Assumef("The figures in %s are hundredths of their currency.", t.quoted(column))
	case t.isChosen(column):
	case title != "" && t.mayAddUp(column):
		t.askColumn(column, "a title says "+intake.Quote(title)+"; write the figures out in full, unless this column's are so already",
			t.confirmation(column))
	case t.reads(unitsColumn, optionsColumn, outstandingColumn, priceColumn, strikeColumn, costColumn, balanceColumn)(column) &&
		!isPlainNote(bracketed.FindString(header)):
		t.doubtColumn(column, "the note in the header's brackets is unknown, so the figures were taken as they stand", ignoredColumn)
	}
}

// confirmation returns the meaning with which the column option says that a column is what it was taken for.
func (t *table) confirmation(column int) meaning {
	if meant := t.meanings[column]; meant != "" {
		return meant
	}
	if meant, ok := grantColumns[t.kindOf(column)]; ok {
		return meant
	}
	return classUnitsColumn
}

func (t *table) titleOfScale() string {
	for _, title := range t.titles() {
		if scaledTitle.MatchString(spelling.Fold(title)) {
			return title
		}
	}
	return ""
}

// isPlainNote accepts "(USD)", "(per share)" and "[1]".
func isPlainNote(note string) bool {
	return !slices.ContainsFunc(strings.Fields(spelling.Words(note)), func(word string) bool {
		_, isCurrency := spelling.CurrencyOf(word)
		return len(word) > 2 && !isCurrency && !plainWords[word] && !securityWords[word]
	})
}
