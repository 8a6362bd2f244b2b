package sheet

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// questionText looks in the words that a table leaves out for any sign that its rows do not simply add up.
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
		approves := t.headerSays(column, asideDateWords) && !t.namesDisposal(column) // "Approved By"
		switch remark := t.holdsRemarks(column); {
		case namesOther && !remark && !approves && !settled && !t.has(fromColumn, toColumn):
			t.askOrDoubt(t.has(dateColumn), column, "the column names other holders, so its rows may be transfers", fromColumn, toColumn)
		case t.everyCell(column, isEmail):
			t.questionNamesakes(column)
		case t.has(transactionColumn):
		case !remark && !settled && t.mayMarkHeld(column):
			t.askOrDoubt(t.asksIfActive(column), column, "the column may mark rows that are not held", statusColumn)
		case t.hidesGrants(column):
			t.doubtColumn(column, "the column names kinds of grant, but it was left out, and its rows were imported as shares", typeColumn)
		case !remark && t.couldSubtract(column) != "" && !t.everyCell(column, isYesOrNo):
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

var (
	statusWords = set(`status, stage, standing`)
	activeWords = set(`active, inactive, still`, stillHeldWords, voidWords)
)

// mayMarkHeld recognises Yes and No under a header such as Active or Left, and a column that mixes a word such as Signed with others.
func (t *table) mayMarkHeld(column int) bool {
	if t.isUniform(column) {
		return false
	}
	if t.someCell(column, isYesOrNo) {
		return (t.headerSays(column, liveWords) || t.headerSays(column, endedWords) || t.headerSays(column, leaverWords)) && !t.headerSays(column, asideDateWords)
	}
	if t.headerSays(column, statusWords) { // a Stage may also be Seed or Series A
		return !t.someCell(column, func(c grid.Cell) bool { return classWords.anyIn(c.Text) })
	}
	return t.someCell(column, func(c grid.Cell) bool { return liveWords.has(c.Text) }) &&
		t.someCell(column, func(c grid.Cell) bool { return !liveWords.anyIn(c.Text) })
}

// hidesGrants recognises "Stock options" or "RSU" in a column that is left out, on a row that nothing else makes a grant.
func (t *table) hidesGrants(column int) bool {
	return t.has(unitsColumn) && kindNamed(t.grid.Name) == "" && slices.ContainsFunc(t.rows, func(r grid.Row) bool {
		return isGrantsLabel(r.At(column).Text) && !t.statesKind(r) && t.kindByName(t.nameIn(r).Text) == ""
	})
}

// asksIfActive reports whether a column that may mark rows is likely to: its header is a word such as
// Active, a cell says that something other than an approval is only planned, or it marks leavers among holders of options.
func (t *table) asksIfActive(column int) bool {
	return t.headerSays(column, activeWords) && !t.headerSays(column, holderTypeWords) ||
		t.someCell(column, func(c grid.Cell) bool { return plannedWords.anyIn(c.Text) }) && !t.headerSays(column, asideDateWords) ||
		t.headerSays(column, leaverWords) && t.has(optionsColumn, strikeColumn)
}

// questionRemarks refuses a remark that starts with a word such as Cancelled, and warns of one that only has such a word.
func (t *table) questionRemarks(column int, settled bool) {
	for _, r := range t.rows {
		c := r.At(column)
		first, _, _ := strings.Cut(spelling.Words(c.Text), " ")
		switch move := t.moveIn(c); {
		case settled, t.chosenValue(c.Text) != "":
		case voidWords[first] && !t.has(cancelledColumn):
			t.askValue(r, column, c.Text, "the row says "+intake.Quote(c.Text)+", so it may not be held", ignoredValue, heldValue)
		case (endedWords.anyIn(c.Text) || move == Buyback || move == Cancellation) && t.once(column, ""):
			t.doubtValue(r, column, c.Text, "the row says "+intake.Quote(c.Text)+", but was imported as held", ignoredValue)
		}
	}
	// Where even the header of the holders or of the units had to be explained, the cells' words are unknown too.
	if (t.isChosen(t.units()) || t.isChosen(t.holders())) && !t.holdsRemarks(column) && t.options.Class == "" && t.repeats(column) {
		t.doubtColumn(column, "the header is unknown, so the column was left out", classColumn, typeColumn, statusColumn)
	}
}

// questionNamesakes warns of rows that have one name and different e-mail addresses, and so may be two people's.
func (t *table) questionNamesakes(column int) {
	if t.has(holderIDColumn, firstNameColumn, toColumn) {
		return
	}
	first := map[string]string{}
	for _, r := range t.rows {
		name, address := t.nameIn(r).Text, spelling.Fold(r.At(column).Text)
		if key := HolderKey(name); first[key] == "" {
			first[key] = address
		} else if address != "" && address != first[key] {
			t.doubtColumn(column, intake.Quote(name)+" has more than one address, but was imported as one holder", holderIDColumn)
			return
		}
	}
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
