package grid

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// Limits on a spreadsheet, beside those of [intake].
const (
	MaxColumns = 1024
	maxCells   = 5_000_000
)

// Kind says what a workbook knows of a cell. Every cell of a text file is [Text].
type Kind uint8

// The kinds of cell.
const (
	Text    Kind = iota
	Number       // typed by a workbook, so in plain digits with a decimal point
	Unsaved      // a formula with no saved value
	Error        // such as #REF!
)

// Cell is one cell. Its zero value is an empty one.
type Cell struct {
	Text   string
	Kind   Kind
	Merged bool // it repeats the cell above, with which it is merged
	style
}

// What people put in a cell to say that it has no value.
var noValue = strings.Split("-, --, –, —, $-, $ -, € -, - €, £-, £ -, n/a, N/A, n.a., N.A., na, NA, none, None, nil, null, NULL", ", ")

// Empty reports whether the cell holds nothing at all.
func (c Cell) Empty() bool { return c.Text == "" && c.Kind != Unsaved }

// Blank reports whether the cell is empty, or says that it has no value, as "-" and "n/a" do.
func (c Cell) Blank() bool {
	return c.Empty() || len(c.Text) <= len("- €") && slices.Contains(noValue, c.Text) // which is the longest
}

// Row is a row with at least one cell that is not empty.
type Row struct {
	Number int // from 1, as a spreadsheet program shows it
	Cells  []Cell
	Hidden bool
}

// At returns the cell in a column, or an empty one if the row has none there.
func (r Row) At(column int) Cell {
	if column < 0 || column >= len(r.Cells) {
		return Cell{}
	}
	return r.Cells[column]
}

// Filled returns the number of cells that are not empty, and the first of them.
func (r Row) Filled() (count int, first Cell) {
	for _, c := range r.Cells {
		if !c.Empty() {
			if count++; count == 1 {
				first = c
			}
		}
	}
	return count, first
}

// Sheet is one sheet of a workbook, or a whole text file, without its empty rows.
type Sheet struct {
	Name       string // "" for a text file
	Hidden     bool
	Separator  byte // 0 for a workbook
	SerialZero domain.Date
	Rows       []Row
}

// The days from which serial numbers count. The first is December 30 because
// spreadsheets hold that 1900 was a leap year.
var (
	serialZero1900 = domain.NewDate(1899, 12, 30)
	serialZero1904 = domain.NewDate(1904, 1, 1)
)

// budget counts what a file has used of the limits.
type budget struct{ rows, cells int }

// add appends a row to g unless it is empty.
func (b *budget) add(g *Sheet, r Row) error {
	if count, _ := r.Filled(); count == 0 {
		return nil
	}
	b.rows++
	if b.rows > intake.MaxRows {
		return domain.Refuse(domain.CodeTooLarge, "the file has more rows than the limit of %d", intake.MaxRows)
	}
	g.Rows = append(g.Rows, r)
	return b.spend(len(r.Cells))
}

func (b *budget) spend(cells int) error {
	if b.cells += cells; b.cells > maxCells {
		return domain.Refuse(domain.CodeTooLarge, "the file has more cells than the limit of %d", maxCells)
	}
	return nil
}

// put sets a row's cell, and fills the gap before it.
func (r *Row) put(column int, c Cell) error {
	if c.Empty() && column >= MaxColumns {
		return nil
	}
	if column >= MaxColumns {
		return domain.Refuse(domain.CodeTooLarge, "row %d has more columns than the limit of %d", r.Number, MaxColumns)
	}
	for len(r.Cells) <= column {
		r.Cells = append(r.Cells, Cell{})
	}
	r.Cells[column] = c
	return nil
}

// ColumnLetters returns A for column 0, and AA for column 26.
func ColumnLetters(column int) string {
	letters := ""
	for ; column >= 0; column = column/26 - 1 {
		letters = string(rune('A'+column%26)) + letters
	}
	return letters
}

// parseReference returns the column, from 0, and the row, from 1, of a reference such as B7.
func parseReference(reference string) (column, rowNumber int, ok bool) {
	const mostLetters = 3
	letters := 0
	for letters < min(len(reference), mostLetters) && reference[letters] >= 'A' && reference[letters] <= 'Z' {
		column = column*26 + int(reference[letters]-'A') + 1
		letters++
	}
	rowNumber, err := strconv.Atoi(reference[letters:])
	return column - 1, rowNumber, letters > 0 && err == nil
}
