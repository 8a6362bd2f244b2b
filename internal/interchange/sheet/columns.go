package sheet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
)

// assignColumns gives each meaning to the column whose header names it best.
func (t *table) assignColumns() {
	t.nameGroups()
	t.widenHeader()
	t.meanings, t.columns = make([]meaning, len(t.header.Cells)), make(map[meaning]int)
	t.reasons, t.checks, t.minor = make(map[int]string), make(map[int]bool), make(map[int]string)
	t.figured = map[int][]decimal.Decimal{}
	ranks := make(map[meaning]int)
	for i, c := range t.header.Cells {
		h := t.headingOf(c)
		if meant, chosen := t.choice(i); chosen {
			h = heading{meaning: meant}
		} else if t.exported == exportedList && c.Text == "Unvested" {
			h = heading{meaning: unvestedColumn}
		} else if h.meaning == holderColumn && t.has(holderColumn) && t.mostCells(i, isNumber) {
			h = heading{} // "Founders" over figures is a class
		} else if (h.meaning == holderColumn || h.meaning == cancelledColumn) && t.mostCells(i, isFlag) && t.everyCell(i, isYesOrNo) {
			h = heading{} // "Employee" or "Cancelled" over Yes and No
		}
		t.meanings[i] = h.meaning
		if rank, taken := ranks[h.meaning]; h.meaning != "" && (!taken || h.rank < rank) {
			t.columns[h.meaning], ranks[h.meaning] = i, h.rank
		}
	}
	// "Security" is the class, unless a better header has that; then it says what the row is.
	for i, c := range t.header.Cells {
		if headerKey(c.Text) == "security" && t.meanings[i] == classColumn && t.column(classColumn) != i && !t.has(typeColumn) && t.namesKinds(i) {
			t.columns[typeColumn], t.meanings[i] = i, typeColumn
		}
	}
	// Beside "Shares", and with nothing that makes the row a grant, these options are not what is left of those shares.
	if t.kindOf(t.column(outstandingColumn)) == Option && t.countsShares(t.column(unitsColumn)) && !t.has(strikeColumn, exercisedColumn, cancelledColumn) {
		t.alias(outstandingColumn, optionsColumn)
	}
	if t.holders() < 0 && !t.has(toColumn) && t.header.At(0).Empty() && !t.isChosen(0) {
		t.assign(0, holderColumn, "a summary's corner is often blank")
	}
}

// nameGroups renames "Shares" to "Series A" where that stands above it and the table has no class column.
func (t *table) nameGroups() {
	if len(t.above) == 0 || slices.ContainsFunc(t.header.Cells, func(c grid.Cell) bool { return t.headingOf(c).meaning == classColumn }) {
		return
	}
	groups := t.above[len(t.above)-1]
	if count, _ := groups.Filled(); count < 2 {
		return
	}
	t.header.Cells = slices.Clone(t.header.Cells)
	var group grid.Cell
	for i, c := range t.header.Cells {
		if !groups.At(i).Empty() {
			group = groups.At(i)
		}
		named := classWords.anyIn(group.Text) || kindNamed(group.Text) != "" || derivedWords.anyIn(group.Text)
		if named && t.headingOf(c).meaning == unitsColumn {
			t.header.Cells[i] = group
		}
	}
}

// widenHeader gives an empty header to a workbook's columns that have none, so that they are accounted for.
// In a text file, a cell past the headers is a sign of a stray separator.
func (t *table) widenHeader() {
	for _, r := range t.rows {
		if extra := len(r.Cells) - len(t.header.Cells); extra > 0 && t.grid.Separator == 0 {
			t.header.Cells = slices.Concat(t.header.Cells, make([]grid.Cell, extra))
		}
	}
}

// isOpen reports whether a column's meaning is still to be found: its header
// is unknown, or says what another column's says better.
func (t *table) isOpen(column int) bool {
	meant := t.meanings[column]
	return !t.isChosen(column) && t.reasons[column] == "" && (meant == "" || t.column(meant) != column)
}

// alias gives a meaning that no column has to the column with another.
func (t *table) alias(from, to meaning) {
	if t.has(from) && !t.has(to) {
		t.columns[to] = t.columns[from]
		t.meanings[t.columns[to]] = to
		delete(t.columns, from)
	}
}

// assign settles a column's meaning by something other than its header.
func (t *table) assign(column int, meant meaning, reason string) {
	if old := t.meanings[column]; t.column(old) == column {
		delete(t.columns, old)
	}
	t.meanings[column], t.reasons[column] = meant, reason
	if meant != "" && !t.has(meant) {
		t.columns[meant] = column
	}
}
