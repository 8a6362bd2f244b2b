package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file tells what a row is by its own text.

// roleByLabel returns what a row's own text says that it is. Totals that only arithmetic shows are found by [table.addUp].
func (t *table) roleByLabel(r grid.Row) role {
	count, first := r.Filled()
	name := t.nameIn(r).Text
	switch {
	case t.exported != notExported:
		return t.exportedRole(r)
	case t.isIgnored(r):
		return ignoredRole
	case t.chosenValue(name) == totalValue, name == "" && t.chosenValue(first.Text) == totalValue:
		return totalRole
	case t.chosenValue(name) != "" && count > 1:
		return dataRole
	case partOfRow.MatchString(spelling.Words(name)) && hasFigures(r):
		return partRole
	case t.isLabelledTotal(r):
		return totalRole
	case t.describesClasses(r):
		return termsRole
	case count == 1 && name != "" && !t.repeatsHeader(r) && (namesSection(name) || shareHeadings.has(name)):
		return headingRole
	case isDecoration(r), t.repeatsHeader(r):
		return decorationRole
	case count == 1 && !hasFigures(r):
		return headingRole
	case strings.HasPrefix(first.Text, "#") && !hasFigures(r):
		return noteRole
	}
	return dataRole
}

// isIgnored reports whether the value option leaves a row out. Beside a column of statuses, a Yes or a No counts only in that one.
func (t *table) isIgnored(r grid.Row) bool {
	ignored, status := false, t.column(statusColumn)
	for column, c := range r.Cells {
		if t.chosenValue(c.Text) == ignoredValue && (status < 0 || column == status || !isYesOrNo(c)) {
			ignored = true
		}
	}
	return ignored
}

// partOfRow matches "of which in escrow".
var partOfRow = regexp.MustCompile(`^(of which|of these|thereof|whereof|including|incl|davon|darunter|di cui|waarvan)\b`)

// isDecoration recognises a rule, a code fence, and a row of units such as "-, $".
func isDecoration(r grid.Row) bool {
	return !slices.ContainsFunc(r.Cells, func(c grid.Cell) bool {
		text := strings.ToLower(strings.Trim(c.Text, "-=_*#%:()[] "))
		_, isCurrency := spelling.CurrencyOf(text)
		return c.Kind != grid.Text || text != "" && !isCurrency && !spelling.IsUnit(text) && !strings.HasPrefix(text, "```")
	})
}

// repeatsHeader recognises the lower half of headers that are merged over two rows.
func (t *table) repeatsHeader(r grid.Row) bool {
	return r.Number == t.header.Number+1 && !slices.ContainsFunc(r.Cells, func(c grid.Cell) bool { return !c.Merged && !c.Empty() })
}

// isIdentified reports whether a row has an id or a date, which no total has.
func (t *table) isIdentified(r grid.Row) bool {
	return slices.ContainsFunc([]meaning{holderIDColumn, classIDColumn, numberColumn, dateColumn}, func(meant meaning) bool {
		c := r.At(t.column(meant))
		return !c.Blank() && !isTotalLabel(c.Text)
	})
}

// isLabelledTotal tells "Total" and "Series A subtotal" from a holder called Total Energy Ventures.
func (t *table) isLabelledTotal(r grid.Row) bool {
	if t.isIdentified(r) {
		return false
	}
	if name := t.nameIn(r); !name.Empty() {
		_, first := r.Filled()
		return isTotalLabel(name.Text) || totalWords.has(first.Text)
	}
	return slices.ContainsFunc(r.Cells, func(c grid.Cell) bool { return isTotalLabel(c.Text) })
}

var (
	// A row named with one of the first, and only words of the second, gives a figure about the company.
	companyFigureWords  = set(`valuation, premoney, postmoney, raised, proceeds, value, size`)
	companyFigurePhrase = set(`pre, post, money, company, round, amount, per, share, par, nominal, fair, market, equity, enterprise,
		implied, cap, current, last, usd, eur, gbp, funds, capital`, companyFigureWords)
	// A row's name with one of the first, and only words of the second, labels figures about each class.
	classTermWords  = set(`authorized, authorised, percent, percentage, ownership, liquidation`)
	classTermPhrase = set(`but, unissued, preference, shares, share, stock, fully, diluted, outstanding, issued, class, per, total`, classTermWords)
	statistics      = set(`average, average holding, median, count, number of holders, number of shareholders, number of investors, difference,
		variance, check`)
)

// describesClasses recognises the rows at the foot of a summary: "Authorized", "Price per share", "Pre-money valuation".
func (t *table) describesClasses(r grid.Row) bool {
	name := r.At(t.column(holderColumn)).Text
	if !r.At(t.column(holderIDColumn)).Empty() || !r.At(t.column(dateColumn)).Blank() || !hasFigures(r) {
		return false
	}
	phrase := headerWords(name)
	if statistics[phrase] || classTermWords.anyIn(phrase) && classTermPhrase.covers(phrase) ||
		companyFigureWords.anyIn(phrase) && companyFigurePhrase.covers(phrase) {
		return true
	}
	meant := headerIndex[headerKey(name)].meaning
	return phrase != "price" && (meant == priceColumn || meant == ratioColumn) // Price is a surname too
}

// isTotalLabel accepts a word for total, alone or with words about securities.
func isTotalLabel(text string) bool {
	phrase := spelling.Words(text)
	if !totalWords.anyIn(phrase) {
		return strings.HasPrefix(phrase, "fully diluted") && securityWords.covers(phrase) || phrase == "percentage" || phrase == "ownership"
	}
	if strings.Contains(" "+phrase+" ", " sum ") && !securityWords.anyIn(phrase) {
		return phrase == "sum" // Sum is a surname too
	}
	return securityWords.covers(strings.Join(slices.DeleteFunc(strings.Fields(phrase), func(word string) bool {
		return totalWords[word] || groupWords[word] || word == "grand" || word == "sub" || word == "sous"
	}), " "))
}

// isGroupLabel accepts "Founders" and "Options and RSUs issued and outstanding".
func isGroupLabel(text string) bool {
	phrase := spelling.Words(text)
	return groupWords.anyIn(phrase) && groupPhrase.covers(phrase)
}

var groupPhrase = set(`awards, grants, under, the, plan, scheme, equity, incentive, option, employee`, groupWords)
