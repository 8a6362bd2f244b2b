package sheet

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// table is a row of headers and the rows under it, with what has been found out about them so far.
type table struct {
	*reader
	grid     *grid.Sheet
	header   grid.Row
	above    []grid.Row // titles, and perhaps a row that groups the headers
	exported export

	// The rows.
	rows        []grid.Row     // at first all that are under the header, and after sortRows those that hold data
	headings    []grid.Row     // those among the data that may name a class or a kind for the rows under them
	totals      []totalRow     // and subtotals
	ended       bool           // by a total
	below       []grid.Row     // the rows under that total
	leaders     map[int]bool   // by number, the rows that are the subtotals of those after them
	atPageBreak map[int]bool   // by number, the rows with the same figures on either side of a repeated header
	asWritten   map[int]string // by row number, holders' names with their footnote marks
	underSum    bool           // the last heading read was a class or a kind with its sum, and holds only for the rows in that sum

	// The columns.
	meanings []meaning
	columns  map[meaning]int // for each meaning, the one column that is read for it
	reasons  map[int]string  // for meanings that a header alone did not give
	checks   map[int]bool    // those that arithmetic has compared with others
	refused  bool            // a column's meaning has been asked for, so the rows are not read
	statuses *statuses       // once a status has been unknown

	// The figures.
	figured          map[int][]decimal.Decimal // what [table.figures] has worked out
	mark             intake.DecimalMark        // the likelier one, for arithmetic before the notation is settled
	notation         notation
	inCurrency       string // that a title gives
	headerCurrencies map[int]string
	minor            map[int]string // columns in pence or cents, with the currency that this tells
}

// read takes a table through steps 3 to 6 of the package's tour. The part has no book if the table has no known shape.
func (t *table) read() part {
	t.exported = exportOf(t.header)
	t.assignColumns()
	t.accountTitles()
	t.findCurrencies()
	t.sortRows()
	if t.exported == notExported {
		t.inferText()
		t.inferCounts()
		if !t.has(balanceColumn) || t.units() >= 0 {
			t.questionHoldings()
		}
	}
	p := part{at: t.source(t.header, -1), titled: len(t.above) > 0}
	if p.Book, p.summary = t.readShape(); p.Book != nil {
		p.Exported = t.exported != notExported
	}
	return p
}

// questionHoldings looks, before any row is read, for signs that the rows are not what their headers make them seem.
func (t *table) questionHoldings() {
	t.inferCost()
	t.questionMoney()
	t.questionFractions()
	t.questionKind()
	t.questionTypes()
	t.questionRepeats()
	t.questionMoves()
	t.questionNames()
}

// kindOf returns the kind of instrument that a column's header names, or "".
func (t *table) kindOf(column int) Kind { return kindNamed(t.header.At(column).Text) }

// namesKinds reports whether some cell of a column names a kind of instrument.
func (t *table) namesKinds(column int) bool {
	return slices.ContainsFunc(t.rows, func(r grid.Row) bool { return kindNamed(r.At(column).Text) != "" })
}

// countsShares accepts "Shares Held", but not "Quantity" or "Shares Granted", which may count anything.
func (t *table) countsShares(column int) bool {
	phrase := spelling.Words(t.header.At(column).Text)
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

// holders returns the column that says whose each row is, or -1.
func (t *table) holders() int { return t.column(holderColumn, holderIDColumn, lastNameColumn) }

// units returns the column that counts each row's shares or options, or -1.
func (t *table) units() int { return t.column(unitsColumn, optionsColumn) }

// hasCounts reports whether some column counts what each row was given or has left.
func (t *table) hasCounts() bool { return t.has(unitsColumn, optionsColumn, outstandingColumn) }

// saysWhatIsLeft reports whether some column tells the rows that are still held from those that are not.
func (t *table) saysWhatIsLeft() bool {
	return t.has(statusColumn, ceasedColumn, endDateColumn, outstandingColumn, cancelledColumn)
}

// columnsOf returns all the columns that have one of the meanings.
func (t *table) columnsOf(meanings ...meaning) []int {
	return t.columnsWhere(func(column int) bool { return slices.Contains(meanings, t.meanings[column]) })
}

func (t *table) someColumn(test func(column int) bool) bool { return len(t.columnsWhere(test)) > 0 }

func (t *table) columnsWhere(test func(column int) bool) (columns []int) {
	for column := range t.header.Cells {
		if test(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// headerSays reports whether a column's header has one of some words.
func (t *table) headerSays(column int, words vocabulary) bool {
	return words.anyIn(headerWords(t.header.At(column).Text))
}

// quoted returns the headers of some columns, for a message.
func (t *table) quoted(columns ...int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = intake.Quote(t.source(t.header, column).Column)
	}
	return strings.Join(names, ", ")
}

// reads returns the test of whether a column is the one read for one of the meanings.
func (t *table) reads(meanings ...meaning) func(int) bool {
	return func(column int) bool {
		return slices.Contains(meanings, t.meanings[column]) && t.column(t.meanings[column]) == column
	}
}

// source says where a cell stands. With a column of -1 it is the whole row.
func (t *table) source(at grid.Row, column int) intake.Source {
	source := intake.Source{File: t.file.File, Sheet: t.grid.Name, Row: at.Number, Column: t.header.At(column).Text}
	if column >= 0 && source.Column == "" {
		source.Column = grid.ColumnLetters(column)
	}
	return source
}
