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
	t.meanings, t.columns = make([]meaning, len(t.header.Cells)), map[meaning]int{}
	t.reasons, t.checks, t.minor, t.figured = map[int]string{}, map[int]bool{}, map[int]string{}, map[int][]decimal.Decimal{}
	ranks := map[meaning]int{}
	for column := range t.header.Cells {
		h := t.headerMeaning(column)
		t.meanings[column] = h.meaning
		if rank, taken := ranks[h.meaning]; h.meaning != "" && (!taken || h.rank < rank) {
			t.columns[h.meaning], ranks[h.meaning] = column, h.rank
		}
	}
	// "Security" is the class, unless a better header has that; then it says what the row is.
	for _, column := range t.columnsOf(classColumn) {
		if headerKey(t.header.At(column).Text) == "security" && t.column(classColumn) != column && !t.has(typeColumn) && t.namesKinds(column) {
			t.assign(column, typeColumn, "")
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

// headerMeaning returns the meaning that the user gave a column, or else that of its header, unless its cells belie that.
func (t *table) headerMeaning(column int) knownHeader {
	if meant, chosen := t.chosenMeaning(column); chosen {
		return knownHeader{meaning: meant}
	}
	header := t.header.At(column)
	switch h := t.lookUpHeader(header); {
	case t.exported == exportedList && header.Text == "Unvested":
		return knownHeader{meaning: unvestedColumn}
	case h.meaning == holderColumn && t.has(holderColumn) && t.mostCells(column, isNumber):
		return knownHeader{} // "Founders" over figures is a class
	case (h.meaning == holderColumn || h.meaning == cancelledColumn) && t.mostCells(column, isFlag) && t.everyCell(column, isYesOrNo):
		return knownHeader{} // "Employee" or "Cancelled" over Yes and No
	case h.meaning == costColumn && !t.isBlank(column) && t.everyCell(column, isWords):
		return knownHeader{} // "Consideration" over Cash and Services
	default:
		return h
	}
}

// nameGroups renames "Shares" to "Series A" where that stands above it and the table has no class column.
func (t *table) nameGroups() {
	if len(t.above) == 0 || slices.ContainsFunc(t.header.Cells, func(c grid.Cell) bool { return t.lookUpHeader(c).meaning == classColumn }) {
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
		if named && t.lookUpHeader(c).meaning == unitsColumn {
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

// isPaperwork accepts "KYC Status" and "Certificate Sent", but not "Buyback Payment Date".
func (t *table) isPaperwork(column int) bool {
	return t.headerSays(column, paperworkWords) && !t.headerSays(column, endedWords) && !t.headerSays(column, leaverWords) && !t.namesDisposal(column)
}

// namesDisposal reports whether a column's header speaks of a transaction in which a holder gives up shares.
func (t *table) namesDisposal(column int) bool {
	return slices.Contains([]Move{Buyback, Cancellation, Transfer}, t.moveIn(t.header.At(column)))
}

// holdsRemarks reports whether a column's header says that its words do not decide what is held.
func (t *table) holdsRemarks(column int) bool {
	return t.headerSays(column, remarkWords) || t.isPaperwork(column)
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

// hasTwinsHeader reports whether a column has the same header as the one that is read for its meaning.
func (t *table) hasTwinsHeader(column int) bool {
	twin := t.column(t.meanings[column])
	return twin >= 0 && headerKey(t.header.At(twin).Text) == headerKey(t.header.At(column).Text)
}
