package sheet

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// questionText looks in the words that a list leaves out for any sign that its rows do not simply add up.
func (t *table) questionText() {
	columns := t.columnsWhere(func(column int) bool {
		return (t.isOpen(column) || column == t.column(typeColumn) && !t.isChosen(column)) && !t.mostCells(column, isNumber)
	})
	if len(columns) == 0 {
		return
	}
	holders := map[string]bool{}
	for _, r := range t.rows {
		holders[HolderKey(t.nameIn(r).Text)] = true
	}
	for _, column := range columns {
		namesOther := slices.ContainsFunc(t.rows, func(r grid.Row) bool {
			key := HolderKey(r.At(column).Text)
			return key != "" && holders[key] && key != HolderKey(t.nameIn(r).Text)
		})
		settled := t.has(statusColumn, ceasedColumn, endDateColumn, outstandingColumn)
		switch remark := t.headerSays(column, remarkWords); {
		case namesOther && !remark && !settled && !t.has(fromColumn, toColumn):
			t.askOrDoubt(t.has(dateColumn), column, "the column names other holders, so its rows may be transfers", fromColumn, toColumn)
		case t.has(transactionColumn):
		case !remark && (t.headerSays(column, liveWords) || t.headerSays(column, endedWords)) && t.someCell(column, isYesOrNo) && !t.headerSays(column, asideDateWords):
			t.doubtColumn(column, "the column may mark rows that are not held, but all were imported", statusColumn)
		case !remark && t.couldSubtract(column) != "":
			question := "rows marked " + intake.Quote(t.couldSubtract(column)) + " may add to what their holder has, or take from it"
			t.askOrDoubt(t.has(dateColumn) && t.isFull(column), column, question, transactionColumn, classColumn)
		case column != t.column(typeColumn):
			t.questionRemarks(column, settled)
		}
	}
}

// askOrDoubt refuses a column that is likely to change a total, and else warns that it was left out.
func (t *table) askOrDoubt(likely bool, column int, question string, meanings ...meaning) {
	if likely {
		t.askColumn(column, question, append(meanings, ignoredColumn)...)
	} else {
		t.doubtColumn(column, question+"; the column was left out, and every row imported as held", meanings...)
	}
}

func (t *table) questionRemarks(column int, settled bool) {
	at := slices.IndexFunc(t.rows, func(r grid.Row) bool {
		return endedWords.anyIn(r.At(column).Text) || t.moveIn(r.At(column)) == Buyback || t.moveIn(r.At(column)) == Cancellation
	})
	switch {
	case at >= 0 && !settled:
		remark := t.rows[at].At(column).Text
		t.report.Doubt(t.source(t.rows[at], column), "the row says "+intake.Quote(remark)+", but was imported as held", "value", spellChoices(remark, []string{ignoredValue})...)
	case !settled && t.mixesStatuses(column):
		t.doubtColumn(column, "the column may mark rows that are not held, but all were imported", statusColumn)
	case t.isChosen(t.column(unitsColumn)) && t.isFull(column) && !t.has(classColumn) && t.options.Class == "" && t.repeats(column):
		t.doubtColumn(column, "the header is unknown, so the column was left out", classColumn, typeColumn, statusColumn)
	}
}

// mixesStatuses recognises a column in which some rows are marked as held, by a word such as Signed, and others by something else.
func (t *table) mixesStatuses(column int) bool {
	isLive := func(c grid.Cell) bool { return liveWords.has(c.Text) && !isYesOrNo(c) }
	return t.someCell(column, isLive) && t.someCell(column, func(c grid.Cell) bool { return !liveWords.anyIn(c.Text) })
}

// couldSubtract returns a word of a column that marks only rows whose holder has enough from other
// rows to give that much up, as "Buyback" would in any language. It returns "" if there is none.
func (t *table) couldSubtract(column int) string {
	units := t.units()
	if units < 0 {
		return ""
	}
	held, adds, seen := map[stake]decimal.Decimal{}, map[string]bool{}, map[string]bool{}
	for _, i := range t.oldestFirst() {
		r, amount := t.rows[i], t.figures(units)[i]
		key, word := t.stakeIn(r), spelling.Fold(r.At(column).Text)
		adds[word] = adds[word] || amount.GreaterThan(held[key])
		held[key], seen[word] = held[key].Add(amount), true
	}
	const mostKinds = 8
	if len(seen) > mostKinds {
		return ""
	}
	for _, r := range t.rows {
		text := r.At(column).Text
		known := t.moveIn(r.At(column)) == Issue || t.kindIn(text) != "" || classWords.anyIn(text) || countWords.anyIn(text) || holderTypeWords.anyIn(text)
		if text != "" && !adds[spelling.Fold(text)] && !known && !strings.ContainsAny(text, "0123456789@") {
			return text
		}
	}
	return ""
}
