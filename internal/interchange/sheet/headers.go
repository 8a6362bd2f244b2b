package sheet

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// tablesOf cuts a grid at each row of headers.
func (r *reader) tablesOf(g *grid.Sheet) []*table {
	var tables []*table
	start := 0 // of the rows that no table has yet
	for i := 0; i < len(g.Rows); i++ {
		if !r.isHeader(g.Rows[i], len(tables) == 0) {
			continue
		}
		if len(tables) > 0 {
			last := tables[len(tables)-1]
			last.rows = withoutTitles(g.Rows[start:i])
			start += len(last.rows)
		}
		t := &table{reader: r, grid: g, header: g.Rows[i], above: g.Rows[start:i], atPageBreak: map[int]bool{}}
		if i+1 < len(g.Rows) && r.continuesHeader(g.Rows[i], g.Rows[i+1]) {
			i++
			t.above, t.header = g.Rows[start:i], fillFromAbove(g.Rows[i], t.header)
		}
		tables, start = append(tables, t), i+1
	}
	if len(tables) > 0 {
		tables[len(tables)-1].rows = g.Rows[start:]
	}
	return joinPages(tables)
}

// withoutTitles leaves off the last rows that have one cell: they belong to the next table.
func withoutTitles(rows []grid.Row) []grid.Row {
	for len(rows) > 0 {
		if count, _ := rows[len(rows)-1].Filled(); count > 1 {
			break
		}
		rows = rows[:len(rows)-1]
	}
	return rows
}

// isHeader reports whether a row has no figures, and names both whom and what
// the rows under it are about. The first header of a sheet may name only whom,
// since a summary's other headers are its classes, whatever they are called.
func (r *reader) isHeader(candidate grid.Row, first bool) bool {
	if first && exportOf(candidate) != notExported {
		return true
	}
	if count, _ := candidate.Filled(); count < 2 || hasFigures(candidate) && (!first || !r.namesYears(candidate)) {
		return false
	}
	var whom, what, classes bool
	parties := 0
	for i, c := range candidate.Cells {
		switch meant := r.headingOf(c).meaning; meant {
		case holderColumn, holderIDColumn, lastNameColumn, walletColumn:
			whom = true
		case fromColumn, toColumn:
			parties++
		case entryColumn:
			whom, what = whom || r.knownHeaders(candidate) > 1, true
		case unitsColumn, optionsColumn, outstandingColumn, balanceColumn, costColumn, classUnitsColumn, warrantsColumn, rsusColumn:
			what = true
		case authorizedColumn:
			whom, what = whom || r.knownHeaders(candidate) > 1, true
		case "":
			classes = classes || i > 0 && isClassName(c.Text)
		}
	}
	if whom || parties > 1 && what {
		return what || first && (classes || !isLabelled(candidate))
	}
	return first && classes && candidate.At(0).Empty() && !slices.ContainsFunc(candidate.Cells[1:], grid.Cell.Empty)
}

// isLabelled recognises "Name:, Example Co." among the details above a table.
func isLabelled(candidate grid.Row) bool {
	count, first := candidate.Filled()
	return count == 2 && strings.HasSuffix(first.Text, ":")
}

// namesYears accepts headers whose only figures are years: "Shares 2024", or a bare 2024 that the column option names.
func (r *reader) namesYears(candidate grid.Row) bool {
	chosen := slices.ContainsFunc(candidate.Cells, func(c grid.Cell) bool { _, ok := r.chosenFor(c.Text); return ok && isFigure(c) })
	return !slices.ContainsFunc(candidate.Cells, func(c grid.Cell) bool {
		return isFigure(c) && (!yearInHeader.MatchString(c.Text) || !chosen && !countWords.anyIn(c.Text))
	})
}

// continuesHeader recognises a second row of headers under "Holder, Common, , Series A", such as ", Shares, %, Shares, %".
func (r *reader) continuesHeader(upper, lower grid.Row) bool {
	var underHolder, underGroup bool
	for i, c := range upper.Cells {
		switch r.headingOf(c).meaning {
		case holderColumn:
			underHolder = lower.At(i).Empty() || lower.At(i).Merged
		case "":
			underGroup = underGroup || r.headingOf(lower.At(i)).meaning != ""
		}
	}
	return underHolder && underGroup && !hasFigures(lower)
}

func fillFromAbove(lower, upper grid.Row) grid.Row {
	filled := grid.Row{Number: lower.Number, Cells: make([]grid.Cell, max(len(lower.Cells), len(upper.Cells)))}
	for i := range filled.Cells {
		if filled.Cells[i] = lower.At(i); lower.At(i).Empty() {
			filled.Cells[i] = upper.At(i)
		}
	}
	return filled
}

// explainNoHeader says what the row that is most like a header lacks.
func (r *reader) explainNoHeader(g *grid.Sheet) intake.Problem {
	likeness := func(each grid.Row) int {
		if filled, _ := each.Filled(); !hasFigures(each) {
			return r.knownHeaders(each)*grid.MaxColumns + filled
		}
		return 0
	}
	rows := slices.DeleteFunc(slices.Clone(g.Rows), func(each grid.Row) bool { return !r.wants(each) })
	best := slices.MaxFunc(rows[:min(len(rows), 50)], func(a, b grid.Row) int { return likeness(a) - likeness(b) })
	t := &table{reader: r, grid: g, header: best, rows: slices.DeleteFunc(rows, func(each grid.Row) bool { return each.Number <= best.Number })}
	t.assignColumns()
	t.accountUnread()
	var names []string
	for _, c := range best.Cells[:min(len(best.Cells), 12)] {
		names = append(names, intake.Quote(c.Text))
	}
	return intake.Problem{
		Source: t.source(best, -1),
		Message: "no row of headers names both a holder (such as Holder, Name or Wallet) and what they hold (such as Shares, Options, " +
			"Balance or a class); this row has " + strings.Join(names, ", "),
	}
}
