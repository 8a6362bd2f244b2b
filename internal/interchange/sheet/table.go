package sheet

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// table is a row of headers and the rows under it.
type table struct {
	*reader
	grid        *grid
	header      row
	above       []row // titles, and perhaps a row that groups the headers
	rows        []row // at first all that are under the header, and after sortRows those that hold data
	headings    []row // rows of one cell among the data, which may name a class
	totals      []totalRow
	ended       bool         // by a total
	below       []row        // that total
	leaders     map[int]bool // rows, by number, that are the subtotals of those after them
	atPageBreak map[int]bool // rows, by number, with the same figures on either side of a repeated header
	exported    export
	inCurrency  string // that a title gives

	meanings []meaning
	columns  map[meaning]int
	reasons  map[int]string // for meanings that a header alone did not give
	checks   map[int]bool   // columns that arithmetic has compared with others
	minor    map[int]string // columns in pence or cents, with the currency that this tells
	doubted  bool           // a column's meaning has been asked for, so the rows are not read
	notation notation
	figured  map[int][]decimal.Decimal
	mark     intake.DecimalMark // the likelier one, for arithmetic before the notation is settled
}

// tablesOf cuts a grid at each row of headers.
func (r *reader) tablesOf(g *grid) []*table {
	var tables []*table
	start := 0 // of the rows that no table has yet
	for i := 0; i < len(g.rows); i++ {
		if !r.isHeader(g.rows[i], len(tables) == 0) {
			continue
		}
		if len(tables) > 0 {
			last := tables[len(tables)-1]
			last.rows = withoutTitles(g.rows[start:i])
			start += len(last.rows)
		}
		t := &table{reader: r, grid: g, header: g.rows[i], above: g.rows[start:i], atPageBreak: map[int]bool{}}
		if i+1 < len(g.rows) && r.continuesHeader(g.rows[i], g.rows[i+1]) {
			i++
			t.above, t.header = g.rows[start:i], fillFromAbove(g.rows[i], t.header)
		}
		tables, start = append(tables, t), i+1
	}
	if len(tables) > 0 {
		tables[len(tables)-1].rows = g.rows[start:]
	}
	return joinPages(tables)
}

// withoutTitles leaves off the last rows that have one cell: they belong to the next table.
func withoutTitles(rows []row) []row {
	for len(rows) > 0 {
		if count, _ := rows[len(rows)-1].filled(); count > 1 {
			break
		}
		rows = rows[:len(rows)-1]
	}
	return rows
}

// isHeader reports whether a row has no figures, and names both whom and what
// the rows under it are about. The first header of a sheet may name only whom,
// since a summary's other headers are its classes, whatever they are called.
func (r *reader) isHeader(candidate row, first bool) bool {
	if first && exportOf(candidate) != notExported {
		return true
	}
	if count, _ := candidate.filled(); count < 2 || hasFigures(candidate) && (!first || !r.namesYears(candidate)) {
		return false
	}
	var whom, what, classes bool
	parties := 0
	for i, c := range candidate.cells {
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
			classes = classes || i > 0 && isClassName(c.text)
		}
	}
	if whom || parties > 1 && what {
		return what || first && (classes || !isLabelled(candidate))
	}
	return first && classes && candidate.at(0).empty() && !slices.ContainsFunc(candidate.cells[1:], cell.empty)
}

// isLabelled recognises "Name:, Example Co." among the details above a table.
func isLabelled(candidate row) bool {
	count, first := candidate.filled()
	return count == 2 && strings.HasSuffix(first.text, ":")
}

func hasFigures(candidate row) bool { return slices.ContainsFunc(candidate.cells, isFigure) }

func isFigure(c cell) bool {
	return c.kind != textCell || strings.ContainsAny(c.text, "0123456789") && scanNumber(c.text).valid()
}

// namesYears accepts headers whose only figures are years: "Shares 2024", or a bare 2024 that the column option names.
func (r *reader) namesYears(candidate row) bool {
	chosen := slices.ContainsFunc(candidate.cells, func(c cell) bool { _, ok := r.chosenFor(c.text); return ok && isFigure(c) })
	return !slices.ContainsFunc(candidate.cells, func(c cell) bool {
		return isFigure(c) && (!yearInHeader.MatchString(c.text) || !chosen && !anyWord(words(c.text), countWords))
	})
}

// continuesHeader recognises a second row of headers under "Holder, Common, , Series A", such as ", Shares, %, Shares, %".
func (r *reader) continuesHeader(upper, lower row) bool {
	var underHolder, underGroup bool
	for i, c := range upper.cells {
		switch r.headingOf(c).meaning {
		case holderColumn:
			underHolder = lower.at(i).empty() || lower.at(i).merged
		case "":
			underGroup = underGroup || r.headingOf(lower.at(i)).meaning != ""
		}
	}
	return underHolder && underGroup && !hasFigures(lower)
}

func fillFromAbove(lower, upper row) row {
	filled := row{number: lower.number, cells: make([]cell, max(len(lower.cells), len(upper.cells)))}
	for i := range filled.cells {
		if filled.cells[i] = lower.at(i); lower.at(i).empty() {
			filled.cells[i] = upper.at(i)
		}
	}
	return filled
}

// nameGroups renames "Shares" to "Series A" where that stands above it and the table has no class column.
func (t *table) nameGroups() {
	if len(t.above) == 0 || slices.ContainsFunc(t.header.cells, func(c cell) bool { return t.headingOf(c).meaning == classColumn }) {
		return
	}
	groups := t.above[len(t.above)-1]
	if count, _ := groups.filled(); count < 2 {
		return
	}
	t.header.cells = slices.Clone(t.header.cells)
	var group cell
	for i, c := range t.header.cells {
		if !groups.at(i).empty() {
			group = groups.at(i)
		}
		named := anyWord(words(group.text), classWords) || kindNamed(group.text) != "" || anyWord(words(group.text), derivedWords)
		if named && t.headingOf(c).meaning == unitsColumn {
			t.header.cells[i] = group
		}
	}
}

// assignColumns gives each meaning to the column whose header names it best.
func (t *table) assignColumns() {
	t.nameGroups()
	t.widenHeader()
	t.meanings, t.columns = make([]meaning, len(t.header.cells)), make(map[meaning]int)
	t.reasons, t.checks, t.minor = make(map[int]string), make(map[int]bool), make(map[int]string)
	ranks := make(map[meaning]int)
	for i, c := range t.header.cells {
		h := t.headingOf(c)
		if meant, chosen := t.choice(i); chosen {
			h = heading{meaning: meant}
		} else if h.meaning == holderColumn && t.has(holderColumn) && t.mostly(i, isNumber) {
			h = heading{} // "Founders" over figures is a class
		} else if h.meaning == holderColumn && t.mostly(i, isFlag) && !t.some(i, func(c cell) bool { return !isYesOrNo(c) }) {
			h = heading{} // "Employee" over Yes and No
		}
		t.meanings[i] = h.meaning
		if rank, taken := ranks[h.meaning]; h.meaning != "" && (!taken || h.rank < rank) {
			t.columns[h.meaning], ranks[h.meaning] = i, h.rank
		}
	}
	// "Security" is the class, unless a better header has that; then it says what the row is.
	for i, c := range t.header.cells {
		if headerKey(c.text) == "security" && t.meanings[i] == classColumn && t.column(classColumn) != i && !t.has(typeColumn) && t.namesKinds(i) {
			t.columns[typeColumn], t.meanings[i] = i, typeColumn
		}
	}
	// Beside "Shares", and with nothing that makes the row a grant, these options are not what is left of those shares.
	if t.kindOf(t.column(outstandingColumn)) == Option && t.countsShares(t.column(unitsColumn)) && !t.has(strikeColumn, exercisedColumn, cancelledColumn) {
		t.alias(outstandingColumn, optionsColumn)
	}
}

// kindOf returns the kind of instrument that a column's header names, or "".
func (t *table) kindOf(column int) Kind { return kindNamed(t.header.at(column).text) }

// namesKinds reports whether some cell of a column names a kind of instrument.
func (t *table) namesKinds(column int) bool {
	return slices.ContainsFunc(t.rows, func(r row) bool { return kindNamed(r.at(column).text) != "" })
}

// countsShares accepts "Shares Held", but not "Quantity" or "Shares Granted", which may count anything.
func (t *table) countsShares(column int) bool {
	phrase := words(t.header.at(column).text)
	return strings.Contains(phrase, "share") && !strings.Contains(phrase, "granted")
}

// column returns the column with the first of the meanings that the table has, or -1.
func (t *table) column(meanings ...meaning) int {
	for _, meant := range meanings {
		if column, ok := t.columns[meant]; ok {
			return column
		}
	}
	return -1
}

func (t *table) has(meanings ...meaning) bool { return t.column(meanings...) >= 0 }

// alias gives a meaning that no column has to the column with another.
func (t *table) alias(from, to meaning) {
	if t.has(from) && !t.has(to) {
		t.columns[to] = t.columns[from]
		t.meanings[t.columns[to]] = to
		delete(t.columns, from)
	}
}

// give settles a column's meaning by something other than its header.
func (t *table) give(column int, meant meaning, reason string) {
	if old := t.meanings[column]; t.column(old) == column {
		delete(t.columns, old)
	}
	t.meanings[column], t.reasons[column] = meant, reason
	if meant != "" && !t.has(meant) {
		t.columns[meant] = column
	}
}

// every returns all the columns that have one of the meanings.
func (t *table) every(meanings ...meaning) []int {
	return t.where(func(column int) bool { return slices.Contains(meanings, t.meanings[column]) })
}

func (t *table) where(test func(column int) bool) (columns []int) {
	for column := range t.header.cells {
		if test(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// says reports whether a column's header has one of some words.
func (t *table) says(column int, vocabulary map[string]bool) bool {
	return anyWord(headerWords(t.header.at(column).text), vocabulary)
}

// quoted returns the headers of some columns, for a message.
func (t *table) quoted(columns ...int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = intake.Quote(t.source(t.header, column).Column)
	}
	return strings.Join(names, ", ")
}

// widenHeader gives an empty header to a workbook's columns that have none, so that they are accounted for.
// In a text file, a cell past the headers is a sign of a stray separator.
func (t *table) widenHeader() {
	for _, r := range t.rows {
		if extra := len(r.cells) - len(t.header.cells); extra > 0 && t.grid.separator == 0 {
			t.header.cells = slices.Concat(t.header.cells, make([]cell, extra))
		}
	}
}

// reads returns the test of whether a column is the one read for one of the meanings.
func (t *table) reads(meanings ...meaning) func(int) bool {
	return func(column int) bool {
		return slices.Contains(meanings, t.meanings[column]) && t.column(t.meanings[column]) == column
	}
}

// source says where a cell stands. With a column of -1 it is the whole row.
func (t *table) source(at row, column int) intake.Source {
	source := intake.Source{File: t.file.File, Sheet: t.grid.name, Row: at.number, Column: t.header.at(column).text}
	if column >= 0 && source.Column == "" {
		source.Column = columnLetters(column)
	}
	return source
}

// impliedClass returns the class that a title or the sheet's name gives to rows that name none.
func (t *table) impliedClass() string {
	for _, title := range slices.Backward(t.above) {
		if count, first := title.filled(); count == 1 && isClassName(first.text) {
			return first.text
		}
	}
	if isClassName(t.grid.name) {
		return t.grid.name
	}
	return ""
}
