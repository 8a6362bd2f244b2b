package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file reads what headers and titles say of the unit that figures are in.

var (
	// "(000s)", "in millions", "$m", "EUR k", "(TEUR)"
	scaledHeader = regexp.MustCompile(`\b(000s?|thousands?|millions?)\b|([$€£(]|\b(usd|eur|gbp|chf)) ?(k|m|mm|mn|mio|bn)\b|\b[kmt](usd|eur|gbp|chf)\b|\b[km][$€£]`)
	scaledTitle  = regexp.MustCompile(`(\bin |\()([$€£] ?|[a-z]{3} )?('?000'?s?|thousands|millions)\b`)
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
	header := strings.Replace(t.header.at(column).text, "(p)", " pence", 1)
	for word := range strings.FieldsSeq(words(header)) {
		if currency, ok = hundredths[word]; ok {
			return currency, true
		}
	}
	return "", false
}

var coinSuffix = regexp.MustCompile(`^([0-9.,]+) ?(p|pence|c|¢|cents?)$`)

// scanCoins reads "1p" and "50¢", as a number of hundredths.
func scanCoins(text string) (typedNumber, bool) {
	parts := coinSuffix.FindStringSubmatch(text)
	if parts == nil {
		return typedNumber{}, false
	}
	number := scanNumber(parts[1])
	if parts[2][0] == 'p' {
		number.currency = "GBP"
	}
	return number, true
}

// questionScale refuses figures that were rounded to thousands or millions, and warns of a note in a header that may give another unit.
func (t *table) questionScale(column int) {
	header := t.header.at(column).text
	if t.exported != notExported || t.reads(dateColumn, vestingColumn, cliffColumn)(column) || !t.mostly(column, isNumber) {
		return
	}
	title := t.titleOfScale()
	switch currency, small := t.inHundredths(column); {
	case scaledHeader.MatchString(fold(header)):
		t.report.Errorf(t.source(t.header, column), "the column is in thousands or millions; write its figures out in full")
	case small:
		t.minor[column] = currency
		t.report.Assumef("The figures in %s are hundredths of their currency.", t.quoted(column))
	case t.isChosen(column):
	case title != "" && t.mayAddUp(column):
		t.askColumn(column, "a title says "+intake.Quote(title)+"; write the figures out in full, unless this column's are so already", t.confirmation(column))
	case t.reads(unitsColumn, optionsColumn, outstandingColumn, priceColumn, strikeColumn, costColumn, balanceColumn)(column) && !isPlainNote(bracketed.FindString(header)):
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
		if scaledTitle.MatchString(fold(title)) {
			return title
		}
	}
	return ""
}

// inferCost recognises a Purchase Price that is for the whole row, because the table's total adds it up.
func (t *table) inferCost() {
	price, units := t.column(priceColumn), t.column(unitsColumn)
	if price < 0 || units < 0 || t.has(costColumn) || t.isChosen(price) || t.says(price, perShareWords) || t.nonZero(price) < 2 {
		return
	}
	prices, counts := t.figures(price), t.figures(units)
	inStep := t.always(func(i int) bool { return prices[i].Mul(counts[0]).Equal(prices[0].Mul(counts[i])) }) &&
		!t.always(func(i int) bool { return counts[i].Equal(counts[0]) })
	added := slices.ContainsFunc(t.totals, func(total totalRow) bool {
		stated, _ := t.value(total.at(price))
		return stated.Equal(decimal.Sum(decimal.Zero, prices...))
	})
	switch {
	case added && !inStep && headerKey(t.header.at(price).text) == "price":
		t.doubtColumn(price, "the total adds these figures up, as it would amounts paid, but they were taken for a price per share", costColumn)
	case added:
		t.give(price, costColumn, "the total adds it up")
		t.doubtColumn(price, "the total adds these figures up, so they were taken for what each row paid in all", priceColumn)
		for _, total := range t.totals {
			for _, running := range append(slices.Clip(total.starts), total.reached) {
				running.sums[price] = decimal.Sum(decimal.Zero, prices[:running.rows]...)
			}
		}
	case inStep && headerKey(t.header.at(price).text) != "price":
		t.doubtColumn(price, "the figures rise in step with the units, as amounts paid do, but were taken for a price per share", costColumn)
	}
}

// questionFractions warns of units that add up to one, as parts of the whole company do.
func (t *table) questionFractions() {
	units := t.column(unitsColumn)
	if units < 0 || t.isChosen(units) || t.isWhole(units) || t.has(percentColumn) || len(t.rows) < 2 {
		return
	}
	if sum := decimal.Sum(decimal.Zero, t.figures(units)...); sum.Round(2).Equal(decimal.NewFromInt(1)) || sum.Round(1).Equal(decimal.NewFromInt(100)) {
		t.doubtColumn(units, "the figures add up to "+sum.String()+", as percentages do, but were imported as numbers of shares", percentColumn)
	}
}

// isPlainNote accepts "(USD)", "(per share)" and "[1]".
func isPlainNote(note string) bool {
	return !slices.ContainsFunc(strings.Fields(words(note)), func(word string) bool {
		_, isCurrency := currencyOf(word)
		return len(word) > 2 && !isCurrency && !plainWords[word] && !securityWords[word]
	})
}
