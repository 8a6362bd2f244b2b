package sheet

import (
	"strconv"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// Limits on a spreadsheet, beside those of [intake].
const (
	maxColumns = 1024
	maxCells   = 5_000_000
)

type cellKind uint8

const (
	textCell    cellKind = iota
	numberCell           // typed by a workbook, so in plain digits with a decimal point
	unsavedCell          // a formula with no saved value
	errorCell            // such as #REF!
)

type cell struct {
	text   string
	kind   cellKind
	merged bool // it repeats the cell above, with which it is merged
	style
}

// What people put in a cell to say that it has no value.
var noValue = set("-, --, –, —, $-, $ -, € -, - €, £-, £ -, n/a, N/A, n.a., N.A., na, NA, none, None, nil, null, NULL")

func (c cell) empty() bool { return c.text == "" && c.kind != unsavedCell }

// blank is empty for a cell that should hold a number or a date.
func (c cell) blank() bool { return c.empty() || noValue[c.text] }

type row struct {
	number int // from 1, as a spreadsheet program shows it
	cells  []cell
	hidden bool
}

// at returns the cell in a column, or an empty one if the row has none there.
func (r row) at(column int) cell {
	if column < 0 || column >= len(r.cells) {
		return cell{}
	}
	return r.cells[column]
}

// filled returns the number of cells that are not empty, and the first of them.
func (r row) filled() (count int, first cell) {
	for _, c := range r.cells {
		if !c.empty() {
			if count++; count == 1 {
				first = c
			}
		}
	}
	return count, first
}

// grid is one sheet of a workbook, or a whole text file, without its empty rows.
type grid struct {
	name       string // "" for a text file
	hidden     bool
	separator  byte // 0 for a workbook
	serialZero domain.Date
	rows       []row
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
func (b *budget) add(g *grid, r row) error {
	if count, _ := r.filled(); count == 0 {
		return nil
	}
	b.rows++
	if b.rows > intake.MaxRows {
		return domain.Refuse(domain.CodeTooLarge, "the file has more rows than the limit of %d", intake.MaxRows)
	}
	g.rows = append(g.rows, r)
	return b.spend(len(r.cells))
}

func (b *budget) spend(cells int) error {
	if b.cells += cells; b.cells > maxCells {
		return domain.Refuse(domain.CodeTooLarge, "the file has more cells than the limit of %d", maxCells)
	}
	return nil
}

// put sets a row's cell, and fills the gap before it.
func (r *row) put(column int, c cell) error {
	if c.empty() && column >= maxColumns {
		return nil
	}
	if column >= maxColumns {
		return domain.Refuse(domain.CodeTooLarge, "row %d has more columns than the limit of %d", r.number, maxColumns)
	}
	for len(r.cells) <= column {
		r.cells = append(r.cells, cell{})
	}
	r.cells[column] = c
	return nil
}

// columnLetters returns A for column 0, and AA for column 26.
func columnLetters(column int) string {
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
