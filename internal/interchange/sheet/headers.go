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
		switch meant := r.lookUpHeader(c).meaning; meant {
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
		switch r.lookUpHeader(c).meaning {
		case holderColumn:
			underHolder = lower.At(i).Empty() || lower.At(i).Merged
		case "":
			underGroup = underGroup || r.lookUpHeader(lower.At(i)).meaning != ""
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

// likeliestTable returns the table under the row that is most like a header, in a sheet that has none.
func (r *reader) likeliestTable(g *grid.Sheet) *table {
	const rowsSearched = 50
	likeness := func(candidate grid.Row) int {
		if filled, _ := candidate.Filled(); !hasFigures(candidate) || r.knownHeaders(candidate) > 0 {
			return r.knownHeaders(candidate)*grid.MaxColumns + filled
		}
		return 0
	}
	rows := slices.DeleteFunc(slices.Clone(g.Rows), func(each grid.Row) bool { return !r.wants(each) })
	best := slices.MaxFunc(rows[:min(len(rows), rowsSearched)], func(a, b grid.Row) int { return likeness(a) - likeness(b) })
	t := &table{reader: r, grid: g, header: best, rows: slices.DeleteFunc(rows, func(each grid.Row) bool { return each.Number <= best.Number })}
	t.assignColumns()
	return t
}

// lack is something that a table needs and that no header names.
type lack struct {
	at      intake.Source
	message string
	choices []string // of the column option
}

// lacks says why a table cannot be read, and which columns look as if they hold what is missing.
func (t *table) lacks() (found []lack) {
	const mostChoices, mostHeaders = 3, 12
	add := func(message string, meant meaning, fits func(column int) bool) {
		columns := t.columnsWhere(func(column int) bool { return !t.isChosen(column) && fits(column) })
		missing := lack{at: t.source(t.header, -1), message: message}
		for _, column := range columns[:min(len(columns), mostChoices)] {
			missing.choices = append(missing.choices, intake.Quote(keyOf(t.header, column)+"="+string(meant)))
		}
		if len(columns) == 0 {
			missing.choices = []string{intake.Quote("HEADER=" + string(meant))}
		}
		if len(found) == 0 {
			missing.message += "; this row has " + t.quoted(t.columnsWhere(func(column int) bool { return column < mostHeaders })...)
		}
		found = append(found, missing)
	}
	if t.holders() < 0 && !t.has(walletColumn, toColumn) {
		add("no column names the holder (such as Holder, Name or Wallet)", holderColumn, func(column int) bool {
			return t.meanings[column] == "" && t.mostCells(column, func(c grid.Cell) bool { return !isNumber(c) && t.dayIn(c).IsZero() })
		})
	}
	counts := func(column int) bool {
		return (t.meanings[column] == "" || t.meanings[column] == balanceColumn) && t.mostlyCounts(column) && !t.holdsDates(column) && !t.isSerial(column)
	}
	// Several columns of counts may be a summary's classes, which need no more than a holder beside them.
	if len(found) == 0 || !t.hasCounts() && !t.has(balanceColumn) && len(t.columnsWhere(counts)) < 2 {
		add("no column gives a number of shares (such as Shares, Quantity, Options or a class's name) or a wallet's Balance", unitsColumn, counts)
	}
	return found
}
