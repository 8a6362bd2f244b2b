package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file looks for signs that a table's rows do not add up, because some count the same units as others.

func (t *table) questionRepeats() {
	t.questionSideBySide()
	if !t.has(holderColumn, lastNameColumn) || t.has(transactionColumn, fromColumn, toColumn) {
		return
	}
	t.questionSnapshots()
	t.questionSecondCopy()
	if !t.saysWhatIsLeft() {
		t.questionReplacements()
		t.questionSharedNumbers()
	}
}

func (t *table) countsUnits(column int) bool {
	return t.reads(unitsColumn, optionsColumn, outstandingColumn, warrantsColumn, rsusColumn, classUnitsColumn)(column) ||
		t.mayCountClass(column) && t.namesSecurity(column)
}

// questionSideBySide refuses two tables that share their rows, of which the second's units would go to the first's holders.
func (t *table) questionSideBySide() {
	isGap := func(column int) bool {
		return t.header.At(column).Empty() && t.isBlank(column)
	}
	counts := t.columnsWhere(t.countsUnits)
	for _, column := range t.columnsWhere(func(column int) bool {
		return t.meanings[column] == holderColumn || t.isOpen(column) && isGap(column-1) && !t.headerSays(column, remarkWords)
	}) {
		next := slices.IndexFunc(counts, func(count int) bool { return count > column })
		first := slices.Index(t.meanings, holderColumn)
		namesOther := func(r grid.Row) bool {
			c := r.At(column)
			return !c.Blank() && !isNumber(c) && !isYesOrNo(c) && t.dayIn(c).IsZero() && HolderKey(c.Text) != HolderKey(r.At(first).Text)
		}
		if next > 0 && first >= 0 && first < counts[0] && !t.isChosen(column) && slices.ContainsFunc(t.rows, namesOther) {
			t.refused = true
			t.report.Ask(t.source(t.header, counts[next]), "these units may belong to the names in "+t.quoted(column)+
				", in a second table beside the first; leave out the units to import the first alone, or the names if it is all one table",
				"column", intake.Quote(keyOf(t.header, counts[next])+"=ignore"), intake.Quote(keyOf(t.header, column)+"=ignore"))
			return
		}
	}
}

var (
	periodHeader = regexp.MustCompile(`^(as (at|of|on)( date)?|(reporting |financial |fiscal )?(period|year|quarter|month)( end(ed|ing)?)?|` +
		`(snapshot|record|balance|report|reporting) date|snapshot)$`)
	heldWords = set(`held, holding, shareholding, owned, balance, outstanding`)
)

// questionSnapshots recognises a register that is listed once for each of several days.
func (t *table) questionSnapshots() {
	if t.has(numberColumn, priceColumn, costColumn, strikeColumn, ceasedColumn, cancelledColumn) {
		return
	}
	for column, c := range t.header.Cells {
		named := periodHeader.MatchString(spelling.Words(c.Text))
		bare := column == t.column(dateColumn) && (spelling.Words(c.Text) == "date" || t.reasons[column] != "") &&
			t.headerSays(t.column(unitsColumn, outstandingColumn), heldWords)
		if !named && !bare || t.isChosen(column) {
			continue
		}
		again := t.listedAgain(column)
		if again < 0 {
			continue
		}
		r := t.rows[again]
		found := fmt.Sprintf("%s is listed under more than one %s, so the rows may be the whole register at several times", intake.Quote(t.nameIn(r).Text), t.quoted(column))
		if named {
			confirmed := ignoredColumn
			if column == t.column(dateColumn) {
				confirmed = dateColumn
			}
			t.askColumn(column, found+"; choose the rows of one time, or, if each row adds to the others, confirm the column", confirmed)
		} else {
			t.report.Doubt(t.source(r, column), found+"; all were added up", "rows", "FIRST-LAST")
		}
		return
	}
}

// questionSecondCopy recognises a table that starts again: its first rows come a second time, with the same figures.
// That is refused if some column tells the copies apart, as one that says Current and Pro forma does.
func (t *table) questionSecondCopy() {
	labels := t.columnsWhere(func(column int) bool { return t.isOpen(column) && !t.mostCells(column, isNumber) })
	compared := t.columnsWhere(func(column int) bool {
		return !slices.Contains(labels, column) && !t.holdsPercentages(column) && t.meanings[column] != ignoredColumn
	})
	same := func(a, b grid.Row) bool {
		return !slices.ContainsFunc(compared, func(column int) bool { return a.At(column).Text != b.At(column).Text })
	}
	if len(t.rows) < 4 || t.refused {
		return
	}
	length := 1 + slices.IndexFunc(t.rows[1:], func(r grid.Row) bool { return same(r, t.rows[0]) })
	if length < 2 || 2*length > len(t.rows) || !slices.EqualFunc(t.rows[:length], t.rows[length:2*length], same) {
		return
	}
	again := t.rows[length]
	tellsApart := func(column int) bool {
		return again.At(column).Text != t.rows[0].At(column).Text && !t.headerSays(column, remarkWords)
	}
	found := fmt.Sprintf("the first %d rows come again from row %d, with the same figures", length, again.Number)
	if at := slices.IndexFunc(labels, tellsApart); at >= 0 {
		t.askColumn(labels[at], found+"; choose the rows of one copy, or, if each row adds to the others, leave out the column", ignoredColumn)
	} else {
		t.report.Doubt(t.source(again, -1), found+"; all were added up", "rows", fmt.Sprintf("%d-%d", t.header.Number, again.Number-1))
	}
}

// listedAgain returns the first row whose holder and class an earlier one has with another value in a column, or -1.
func (t *table) listedAgain(column int) int {
	first := map[stake]string{}
	return slices.IndexFunc(t.rows, func(r grid.Row) bool {
		key := stake{holder: HolderKey(t.nameIn(r).Text), class: ClassKey(r.At(t.column(classColumn, typeColumn)).Text)}
		if _, seen := first[key]; !seen {
			first[key] = r.At(column).Text
		}
		return first[key] != r.At(column).Text
	})
}

// questionReplacements warns of a column in which some certificates name others, as Replaces and Superseded By do.
func (t *table) questionReplacements() {
	own := t.column(numberColumn)
	if own < 0 {
		return
	}
	numbers := map[string]bool{}
	for _, r := range t.rows {
		numbers[spelling.Fold(r.At(own).Text)] = true
	}
	for _, column := range t.columnsWhere(func(column int) bool {
		return t.isOpen(column) && !t.isFull(column) && !t.headerSays(column, remarkWords)
	}) {
		namesOthers := func(r grid.Row) bool {
			named := strings.FieldsFunc(spelling.Fold(r.At(column).Text), func(r rune) bool { return strings.ContainsRune(",;&+ ", r) })
			return slices.ContainsFunc(named, func(number string) bool { return numbers[number] && number != spelling.Fold(r.At(own).Text) })
		}
		namesNone := func(r grid.Row) bool { return !r.At(column).Blank() && !namesOthers(r) }
		if at := slices.IndexFunc(t.rows, namesOthers); at >= 0 && !slices.ContainsFunc(t.rows, namesNone) {
			t.report.Doubt(t.source(t.rows[at], column), "the row names another certificate, so one may replace the other, but both were imported as held",
				"rows", "FIRST-LAST")
		}
	}
}

// questionSharedNumbers warns of one certificate or account on two rows running, as for joint holders or for each day of vesting.
func (t *table) questionSharedNumbers() {
	number, units := t.column(numberColumn, walletColumn), t.units()
	if number < 0 || units < 0 {
		return
	}
	for i := 1; i < len(t.rows); i++ {
		r, above := t.rows[i], t.rows[i-1]
		differs := func(column int) bool { return r.At(column).Text != above.At(column).Text }
		if !r.At(number).Blank() && !r.At(units).Blank() && !slices.ContainsFunc([]int{number, units, t.column(classColumn), t.column(dateColumn)}, differs) {
			t.doubtRow(r, "has the number and the "+r.At(units).Text+" units of the one above, so they may be one holding, but both were imported")
		}
	}
}
