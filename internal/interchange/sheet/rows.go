package sheet

import (
	"cmp"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// role is what a row under a header is.
type role int

const (
	dataRole       role = iota
	headingRole         // one cell of text
	noteRole            // a comment with no figures
	decorationRole      // a rule, or units such as "$"
	termsRole           // figures about the classes or the company
	partRole            // "of which"
	ignoredRole         // by the value option
	deductionRole       // "Less: treasury"
	netRole             // what a deduction leaves
	totalRole
)

// sortRows tells the rows of data from the rest, and ends the table at its total.
func (t *table) sortRows() {
	if t.exported == notExported {
		t.fillDittos()
		t.dropFootnoteMarks()
	}
	t.guessMark()
	all, sums := t.rows, t.addUp().withLeaders()
	end := sums.end()
	t.rows, t.figured = nil, map[int][]decimal.Decimal{}
	for i, r := range all[:end] {
		switch sums.roles[i] {
		case dataRole:
			t.rows = append(t.rows, r)
			t.accountRow(r, intake.Imported, "")
		case headingRole:
			t.headings = append(t.headings, r)
		case noteRole:
			t.leaveOut(r, "has no figures")
		case decorationRole:
			t.accountRow(r, intake.Heading, "")
		case termsRole:
			t.leaveOut(r, "is about the classes or the company and not a holder")
		case partRole:
			t.leaveOut(r, "gives a part of the row above")
		case ignoredRole:
			t.accountRow(r, intake.LeftOut, "the options leave it out")
		case deductionRole:
			t.accountRow(r, intake.Checked, "a deduction from the rows above")
		case totalRole, netRole:
			t.accountRow(r, intake.Checked, "a total")
			if t.has(unitsColumn) && !sums.sumsUp(i) {
				t.headings = append(t.headings, r) // a group's sum, above its rows
			}
		}
	}
	t.totals = slices.DeleteFunc(sums.totals, func(total totalRow) bool { return total.index >= end })
	t.ended = len(t.ranges) == 0 && slices.ContainsFunc(t.totals, func(total totalRow) bool { return total.closing })
	sums.questionSuspects(end)
	sums.questionDeductions(end)
	t.below = all[end:]
	t.questionLastBlock(all)
}

// questionLastBlock warns of rows that stand apart under a table with no total, and have only a name and a figure to show that they belong to it.
func (t *table) questionLastBlock(all []grid.Row) {
	var gaps []int
	for i := 1; i < len(all); i++ {
		if all[i].Number > all[i-1].Number+1 {
			gaps = append(gaps, i)
		}
	}
	if len(gaps) != 1 || len(t.totals)+len(t.ranges) > 0 || t.exported != notExported {
		return
	}
	at := slices.IndexFunc(all[gaps[0]:], func(r grid.Row) bool { return t.roleByLabel(r) != termsRole })
	if at < 0 {
		return
	}
	first := all[gaps[0]+at]
	if filled, _ := first.Filled(); filled == 2 && !t.atPageBreak[first.Number] && t.roleByLabel(first) == dataRole && !t.isIdentified(first) && unheldKind(t.nameIn(first).Text) == "" {
		t.report.Doubt(t.source(first, -1), rowNote(first)+" stands apart from those above, but was read as part of their table", "rows", fmt.Sprintf("%d-%d", t.header.Number, all[gaps[0]-1].Number))
	}
}

func (t *table) leaveOut(r grid.Row, why string) {
	t.accountRow(r, intake.LeftOut, "it "+why)
	t.report.Warnf(t.source(r, -1), "%s %s, and was not imported", rowNote(r), why)
}

// passHeading deals with a heading that is not understood. One such as "Former members" is refused; any other changes nothing, with a warning.
func (t *table) passHeading(r grid.Row, text string) {
	t.accountRow(r, intake.LeftOut, "it has no figures")
	if labelWords.covers(text) && (voidWords.anyIn(text) || plannedWords.anyIn(text)) || leaverWords.anyIn(text) && formerHolders.covers(text) {
		question := "the rows under " + intake.Quote(text) + " may not be held; leave them out by choosing the rows, such as " + fmt.Sprintf("%d-%d", t.header.Number, r.Number-1) + ", unless they are"
		t.askValue(r, -1, text, question, sharesValue)
		return
	}
	guess := rowNote(r) + " has no figures, and was not imported; the rows under it were imported as held, under the class or type that they would have without it"
	t.doubtValue(r, -1, text, guess, sharesValue, string(cmp.Or(kindNamed(text), Option)))
}

var formerHolders = set(`members, holders, shareholders, stockholders`, leaverWords)

// reportBelow tells of the rows under the table's total.
func (t *table) reportBelow() {
	for _, r := range t.below {
		t.accountRow(r, intake.LeftOut, "below the total")
	}
	if rest := slices.DeleteFunc(slices.Clone(t.below), isDecoration); len(rest) > 0 {
		first, last, which := rest[0], rest[len(rest)-1].Number, rowNote(rest[0])+" is"
		if last > first.Number {
			which = fmt.Sprintf("%s and those down to row %d are", rowNote(first), last)
		}
		t.report.Doubt(t.source(first, -1), which+" below the table's total, and so not imported", "rows", fmt.Sprintf("%d-%d", t.header.Number, last))
	}
}

// nameIn returns the cell that says whose a row is.
func (t *table) nameIn(r grid.Row) grid.Cell {
	for _, meant := range []meaning{holderColumn, lastNameColumn, walletColumn, toColumn, fromColumn} {
		if c := r.At(t.column(meant)); !c.Empty() {
			return c
		}
	}
	return grid.Cell{}
}

// partOfRow matches "of which in escrow".
var partOfRow = regexp.MustCompile(`^(of which|of these|thereof|whereof|including|incl|davon|darunter|di cui|waarvan)\b`)

// roleByLabel returns what a row's own text says that it is. Totals that only arithmetic shows are found by [table.addUp].
func (t *table) roleByLabel(r grid.Row) role {
	count, first := r.Filled()
	name := t.nameIn(r).Text
	switch {
	case t.exported != notExported:
		return t.exportedRole(r)
	case len(t.values) > 0 && slices.ContainsFunc(r.Cells, func(c grid.Cell) bool { return t.chosenValue(c.Text) == ignoredValue }):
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

// lines yields the rows that hold data. startSection, if not nil, gets the text of each heading
// that stands among them, and reports whether it understood it.
func (t *table) lines(startSection func(heading string) bool) iter.Seq[*line] {
	return func(yield func(*line) bool) {
		headings := t.headings
		for _, r := range t.rows {
			for ; len(headings) > 0 && headings[0].Number < r.Number; headings = headings[1:] {
				t.readHeading(headings[0], startSection)
			}
			if l := (&line{table: t, row: r}); l.overflows() {
				l.errorf(-1, "the row has more cells than the %d headers; a value that holds the separator must be in quotes", len(t.header.Cells))
			} else if !yield(l) {
				return
			}
		}
		for _, r := range headings {
			t.readHeading(r, nil)
		}
	}
}

func (t *table) readHeading(r grid.Row, startSection func(heading string) bool) {
	_, first := r.Filled()
	switch isSum := hasFigures(r); {
	case isSum && startSection == nil:
	case isSum && (isClassName(first.Text) || isGrantsLabel(first.Text)):
		t.underSum = startSection(first.Text)
	case isSum:
		if t.underSum { // that group has ended, since another begins
			startSection("shares")
		}
		t.underSum = false
	case startSection == nil && (namesSection(first.Text) || shareHeadings.has(first.Text)):
		t.accountRow(r, intake.Heading, "")
	case startSection == nil:
		t.leaveOut(r, "has no figures")
	case startSection(first.Text):
		t.accountRow(r, intake.Heading, "")
	default:
		t.passHeading(r, first.Text)
	}
}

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

// overflows recognises a row that an unquoted 1,000 has pushed past the headers.
func (l *line) overflows() bool {
	past := l.row.Cells[min(len(l.header.Cells), len(l.row.Cells)):]
	return l.grid.Separator != 0 && slices.ContainsFunc(past, func(c grid.Cell) bool { return !c.Empty() })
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

// describesClasses recognises the rows at the foot of a summary: "Authorized", "Price per share", "Pre-money valuation".
func (t *table) describesClasses(r grid.Row) bool {
	name := r.At(t.column(holderColumn)).Text
	if !r.At(t.column(holderIDColumn)).Empty() || !r.At(t.column(dateColumn)).Blank() || !hasFigures(r) {
		return false
	}
	phrase := headerWords(name)
	if classTermWords.anyIn(phrase) && classTermPhrase.covers(phrase) || companyFigureWords.anyIn(phrase) && companyFigurePhrase.covers(phrase) {
		return true
	}
	meant := headings[headerKey(name)].meaning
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
	return groupWords.anyIn(phrase) && groupWords.covers(phrase)
}
