package sheet

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// worksheet is the state of reading one sheet's XML into a grid.
type worksheet struct {
	book *workbook
	grid *grid
	row  row

	// The cell being read.
	column     int
	cellType   string
	style      style
	value      []byte
	hasValue   bool
	hasFormula bool
}

func (w *workbook) readSheet(decoder *xml.Decoder, g *grid) error {
	sheet := &worksheet{book: w, grid: g}
	return walk(decoder, visitor{start: sheet.start, end: sheet.end})
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// start begins a row or a cell. Either may leave out its position, and then follows the one before.
func (s *worksheet) start(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		s.row, s.column = row{number: max(atoi(attribute(element, "r")), s.row.number+1)}, -1
		s.row.hidden, _ = strconv.ParseBool(attribute(element, "hidden"))
	case "c":
		s.column++
		if column, _, ok := parseReference(attribute(element, "r")); ok {
			s.column = column
		}
		s.cellType, s.value, s.hasValue, s.hasFormula = attribute(element, "t"), s.value[:0], false, false
		s.style = style{}
		if index := atoi(attribute(element, "s")); index >= 0 && index < len(s.book.styles) {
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
		if err != nil || c.empty() || s.column < 0 {
			return err
		}
		if c.style = s.style; c.kind != numberCell {
			c.currency = ""
		}
		return s.row.put(s.column, c)
	case "row":
		done := s.row
		s.row.cells = nil
		return s.book.used.add(s.grid, done)
	}
	return nil
}

func (s *worksheet) cell() (cell, error) {
	value := string(s.value)
	if value == "" {
		if gaveEmptyText := s.cellType == "str" && s.hasValue; s.hasFormula && !gaveEmptyText {
			return cell{kind: unsavedCell}, nil
		}
		return cell{}, nil
	}
	switch s.cellType {
	case "s":
		index, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || index < 0 || index >= len(s.book.strings) {
			return cell{}, fmt.Errorf("row %d names the shared text %s, which does not exist", s.row.number, intake.Quote(value))
		}
		return cell{text: s.book.strings[index]}, nil
	case "b":
		return cell{text: strconv.FormatBool(value != "0")}, nil
	case "e":
		return cell{text: clean(value), kind: errorCell}, nil
	case "", "n":
		if number, ok := denoise(strings.TrimSpace(value)); ok {
			return cell{text: number.String(), kind: numberCell}, nil
		}
	}
	return cell{text: cellText(value)}, nil
}

// fillMerged repeats a cell in the rows that it is merged down over, as the
// eye does with one holder's name beside several certificates. It is marked,
// because a merged quantity belongs to those rows once and not to each.
func (s *worksheet) fillMerged(area string) error {
	from, to, _ := strings.Cut(area, ":")
	column, top, okFrom := parseReference(from)
	_, bottom, okTo := parseReference(to)
	rows := s.grid.rows
	first, found := slices.BinarySearchFunc(rows, top, func(r row, number int) int { return cmp.Compare(r.number, number) })
	if !okFrom || !okTo || !found || rows[first].at(column).empty() {
		return nil
	}
	repeat := rows[first].at(column)
	repeat.merged = true
	for i := first + 1; i < len(rows) && rows[i].number <= bottom; i++ {
		if err := s.book.used.spend(1 + max(column-len(rows[i].cells), 0)); err != nil {
			return err
		}
		if err := rows[i].put(column, repeat); err != nil {
			return err
		}
	}
	return nil
}
