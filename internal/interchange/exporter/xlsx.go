package exporter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

const (
	headerRow = 4 // under a title, a note and a gap
	inkColour = "1F2A44"
)

// workbook writes tables as sheets. Its first error sticks, so that making a style need not be checked at each cell.
type workbook struct {
	file   *excelize.File
	styles map[look]int
	err    error
}

// look is everything that cells' styles differ in.
type look struct {
	format                       string
	right, strong, header, faint bool
	title                        bool
}

func writeWorkbook(ctx context.Context, w io.Writer, from *source, tables []table) (err error) {
	book := &workbook{file: excelize.NewFile(), styles: map[look]int{}}
	defer func() { err = errors.Join(err, book.file.Close()) }()
	created := from.view.Now.UTC().Format(time.RFC3339)
	if err := book.file.SetDocProps(&excelize.DocProperties{Creator: "Tallystick", Created: created, Modified: created}); err != nil {
		return err
	}
	for i, t := range tables {
		if i == 0 {
			err = book.file.SetSheetName(book.file.GetSheetName(0), t.title)
		} else {
			_, err = book.file.NewSheet(t.title)
		}
		if err == nil {
			title := fmt.Sprintf("%s: %s as of %s", cmp.Or(from.view.Ledger.Name, from.view.Ledger.ID), strings.ToLower(t.title), from.register.Day)
			err = book.writeSheet(ctx, t, title)
		}
		if err != nil {
			return err
		}
	}
	return book.file.Write(w)
}

func (b *workbook) writeSheet(ctx context.Context, t table, title string) error {
	// A stream writes out the sheet's settings as they are when it begins.
	if err := b.setUpPrinting(t.title); err != nil {
		return err
	}
	stream, err := b.file.NewStreamWriter(t.title)
	if err != nil {
		return err
	}
	if err := b.writeHead(stream, t, title); err != nil {
		return err
	}
	lastFiltered := headerRow
	row, cells, filled := headerRow, make([]any, len(t.columns)), make([]excelize.Cell, len(t.columns))
	err = t.rows(ctx, func(values ...value) error {
		if row++; row > excelize.TotalRows {
			return domain.Refuse(domain.CodeTooLarge, "the sheet %q would have more than the %d rows that a workbook can hold; export it as csv, and the others one table at a time",
				t.title, excelize.TotalRows)
		}
		for i, v := range values {
			if cells[i] = nil; v.text != "" || v.strong { // the line above a total runs through its empty cells
				filled[i] = b.cell(v)
				cells[i] = &filled[i]
			}
		}
		if !values[0].strong { // sorting must leave the total where it is
			lastFiltered = row
		}
		return stream.SetRow("A"+strconv.Itoa(row), cells)
	})
	return cmp.Or(err, b.err, b.addFilter(t, lastFiltered), stream.Flush())
}

func (b *workbook) addFilter(t table, lastRow int) error {
	corner, err := excelize.CoordinatesToCellName(len(t.columns), lastRow)
	if err != nil {
		return err
	}
	return b.file.AutoFilter(t.title, fmt.Sprintf("A%d:%s", headerRow, corner), nil)
}

// setUpPrinting fits a sheet to the width of a page on its side, with the headers and a page number on each.
func (b *workbook) setUpPrinting(name string) error {
	return cmp.Or(
		b.file.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: new(true)}),
		b.file.SetPageLayout(name, &excelize.PageLayoutOptions{Orientation: new("landscape"), FitToWidth: new(1), FitToHeight: new(0)}),
		b.file.SetHeaderFooter(name, &excelize.HeaderFooterOptions{OddFooter: "&L&A&RPage &P of &N"}),
		b.file.SetDefinedName(&excelize.DefinedName{Name: "_xlnm.Print_Titles", Scope: name, RefersTo: fmt.Sprintf("'%s'!$%d:$%[2]d", name, headerRow)}),
	)
}

func (b *workbook) writeHead(stream *excelize.StreamWriter, t table, title string) error {
	widths := map[shape]float64{shortText: 14, longText: 32, figure: 16}
	headers := make([]any, len(t.columns))
	for i, c := range t.columns {
		headers[i] = excelize.Cell{StyleID: b.style(look{header: true, right: c.shape == figure}), Value: c.text}
		if err := stream.SetColWidth(i+1, i+1, widths[c.shape]); err != nil {
			return err
		}
	}
	faint, skipped := b.style(look{faint: true}), ""
	if t.readingOnly {
		skipped = sheet.ForReadingOnly
	}
	return cmp.Or(
		stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: headerRow, TopLeftCell: "A" + strconv.Itoa(headerRow+1), ActivePane: "bottomLeft"}),
		stream.SetRow("A1", []any{excelize.Cell{StyleID: b.style(look{title: true}), Value: title}}, excelize.RowOpts{Height: 22}),
		stream.SetRow("A2", []any{excelize.Cell{StyleID: faint, Value: t.note}}),
		stream.SetRow("A3", []any{excelize.Cell{StyleID: faint, Value: skipped}}),
		stream.SetRow("A"+strconv.Itoa(headerRow), headers, excelize.RowOpts{Height: 32}),
	)
}

// firstSerialDay is the first day that an import takes a serial number for.
var firstSerialDay = domain.NewDate(1928, time.January, 1)

// cell types a value where a spreadsheet can hold it exactly, and else keeps it as text.
// Text is never a formula, and its format keeps it text when someone edits it.
func (b *workbook) cell(v value) excelize.Cell {
	const exactDigits, textFormat = 15, "@"
	var content any
	style := look{format: textFormat, strong: v.strong, right: v.kind != textValue && v.kind != dateValue && v.kind != momentValue}
	switch {
	case v.text == "":
		return excelize.Cell{StyleID: b.style(look{strong: v.strong})}
	case v.kind == dateValue:
		if day, err := domain.ParseDate("date", v.text); err == nil && !day.Before(firstSerialDay) {
			content, style.format = day.Time(), "yyyy-mm-dd"
		}
	case v.kind == momentValue:
		if at, err := time.Parse(time.RFC3339, v.text); err == nil {
			content, style.format = at, `yyyy-mm-dd hh:mm:ss "UTC"`
		}
	case v.kind == textValue, v.kind == fractionValue:
	case len(strings.Trim(strings.Replace(v.text, ".", "", 1), "-0")) > exactDigits:
		content = v.inText()
	default:
		digits, suffix := v.text, ""
		if v.kind == percentValue {
			digits, suffix = digits+"e-2", "%"
		}
		content, _ = strconv.ParseFloat(digits, 64) // the digits are a decimal's own, and few enough to survive
		_, decimals, _ := strings.Cut(v.text, ".")
		style.format = strings.TrimSuffix("#,##0."+strings.Repeat("0", len(decimals)), ".") + suffix
	}
	if content == nil {
		content = v.text
	}
	return excelize.Cell{StyleID: b.style(style), Value: content}
}

func (b *workbook) style(l look) int {
	if id, made := b.styles[l]; made {
		return id
	}
	style := &excelize.Style{Font: &excelize.Font{Family: "Calibri", Size: 11, Bold: l.strong || l.header || l.title}, Alignment: &excelize.Alignment{Horizontal: "left"}}
	if l.format != "" {
		style.CustomNumFmt = &l.format
	}
	if l.right {
		style.Alignment.Horizontal = "right"
	}
	switch {
	case l.title:
		style.Font.Size, style.Font.Color = 14, inkColour
	case l.faint:
		style.Font.Italic, style.Font.Color = true, "6B7280"
	case l.header:
		style.Font.Color, style.Alignment.WrapText, style.Alignment.Vertical = "FFFFFF", true, "center"
		style.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{inkColour}}
	case l.strong:
		style.Border = []excelize.Border{{Type: "top", Color: inkColour, Style: 1}}
	}
	id, err := b.file.NewStyle(style)
	b.styles[l], b.err = id, cmp.Or(b.err, err)
	return id
}
