package sheet

import (
	"fmt"
	"iter"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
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
	filled, _ := first.Filled()
	bare := filled == 2 && t.roleByLabel(first) == dataRole && !t.isIdentified(first)
	if bare && !t.atPageBreak[first.Number] && unheldKind(t.nameIn(first).Text) == "" {
		t.report.Doubt(t.source(first, -1), rowNote(first)+" stands apart from those above, but was read as part of their table",
			"rows", fmt.Sprintf("%d-%d", t.header.Number, all[gaps[0]-1].Number))
	}
}

func (t *table) leaveOut(r grid.Row, why string) {
	t.accountRow(r, intake.LeftOut, "it "+why)
	t.report.Warnf(t.source(r, -1), "%s %s, and was not imported", rowNote(r), why)
}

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
