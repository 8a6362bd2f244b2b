package grid

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// worksheet is the state of reading one sheet's XML into a grid.
type worksheet struct {
	book *workbook
	grid *Sheet
	row  Row

	// The cell being read.
	column     int
	cellType   string
	style      style
	value      []byte
	hasValue   bool
	hasFormula bool
}

func (w *workbook) readSheet(decoder *xml.Decoder, g *Sheet) error {
	s := &worksheet{book: w, grid: g}
	return walk(decoder, visitor{start: s.start, end: s.end})
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// numberIn returns the whole number in an attribute, or -1 if there is none.
func numberIn(element xml.StartElement, name string) int {
	number, err := strconv.Atoi(attribute(element, name))
	if err != nil {
		return -1
	}
	return number
}

// start begins a row or a cell. Either may leave out its position, and then follows the one before.
func (s *worksheet) start(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		s.row, s.column = Row{Number: max(numberIn(element, "r"), s.row.Number+1)}, -1
		s.row.Hidden, _ = strconv.ParseBool(attribute(element, "hidden"))
	case "c":
		s.column++
		if column, _, ok := parseReference(attribute(element, "r")); ok {
			s.column = column
		}
		s.cellType, s.value, s.hasValue, s.hasFormula = attribute(element, "t"), s.value[:0], false, false
		s.style = style{}
		if index := numberIn(element, "s"); index >= 0 && index < len(s.book.styles) {
			s.style = s.book.styles[index]
		}
	case "f":
		s.hasFormula = true
	case "mergeCell":
		return s.fillMerged(attribute(element, "ref"))
	}
	return nil
}

func (s *worksheet) end(name, text string) error {
	switch name {
	case "v", "t":
		s.value, s.hasValue = append(s.value, text...), true
	case "c":
		c, err := s.cell()
		if err != nil || c.Empty() || s.column < 0 {
			return err
		}
		if c.style = s.style; c.Kind != Number {
			c.Currency = ""
		}
		return s.row.put(s.column, c)
	case "row":
		done := s.row
		s.row.Cells = nil
		return s.book.used.add(s.grid, done)
	}
	return nil
}

func (s *worksheet) cell() (Cell, error) {
	value := string(s.value)
	if value == "" {
		if gaveEmptyText := s.cellType == "str" && s.hasValue; s.hasFormula && !gaveEmptyText {
			return Cell{Kind: Unsaved}, nil
		}
		return Cell{}, nil
	}
	switch s.cellType {
	case "s":
		index, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || index < 0 || index >= len(s.book.strings) {
			return Cell{}, fmt.Errorf("row %d names the shared text %s, which does not exist", s.row.Number, intake.Quote(value))
		}
		return Cell{Text: s.book.strings[index]}, nil
	case "b":
		return Cell{Text: strconv.FormatBool(value != "0")}, nil
	case "e":
		return Cell{Text: spelling.Clean(value), Kind: Error}, nil
	case "", "n":
		if number, ok := denoise(strings.TrimSpace(value)); ok {
			return Cell{Text: number.String(), Kind: Number}, nil
		}
	}
	return Cell{Text: cellText(value)}, nil
}

// fillMerged repeats a cell in the rows that it is merged down over, as the
// eye does with one holder's name beside several certificates. It is marked,
// because a merged quantity belongs to those rows once and not to each.
func (s *worksheet) fillMerged(area string) error {
	from, to, _ := strings.Cut(area, ":")
	column, top, okFrom := parseReference(from)
	_, bottom, okTo := parseReference(to)
	rows := s.grid.Rows
	first, found := slices.BinarySearchFunc(rows, top, func(r Row, number int) int { return cmp.Compare(r.Number, number) })
	if !okFrom || !okTo || !found || rows[first].At(column).Empty() {
		return nil
	}
	repeat := rows[first].At(column)
	repeat.Merged = true
	for i := first + 1; i < len(rows) && rows[i].Number <= bottom; i++ {
		if err := s.book.used.spend(1 + max(column-len(rows[i].Cells), 0)); err != nil {
			return err
		}
		if err := rows[i].put(column, repeat); err != nil {
			return err
		}
	}
	return nil
}

// denoise returns the number that a workbook's binary float was typed as.
// Spreadsheets keep 15 digits, so 0.30000000000000004 is 0.3. A whole number
// written out in full has no noise, and keeps every digit.
func denoise(stored string) (decimal.Decimal, bool) {
	const keptDigits, maxBytes, maxExponent = 15, 100, 400
	if len(stored) > maxBytes {
		return decimal.Zero, false
	}
	number, err := decimal.NewFromString(stored)
	if err != nil || number.Exponent() > maxExponent || number.Exponent() < -maxExponent {
		return decimal.Zero, false
	}
	extra := int32(len(number.Abs().Coefficient().String()) - keptDigits)
	if extra <= 0 || !strings.ContainsAny(stored, ".eE") {
		return number, true
	}
	return number.Round(-number.Exponent() - extra), true
}
