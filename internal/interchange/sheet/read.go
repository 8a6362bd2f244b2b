package sheet

import (
	"archive/zip"
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// ForReadingOnly, in one of a sheet's first rows, keeps the sheet out of an import.
const ForReadingOnly = "For reading only: an import skips this sheet."

// reader is the state of reading one file.
type reader struct {
	file    intake.Source
	options intake.Options
	report  *intake.Report
	choices

	uses      map[rowKey]rowUse
	mentioned map[mention]bool
}

func newReader(name string, options intake.Options, report *intake.Report) *reader {
	return &reader{
		file: intake.Source{File: name}, options: options, report: report, choices: readChoices(options, report),
		uses: map[rowKey]rowUse{}, mentioned: map[mention]bool{},
	}
}

// ReadText reads a CSV or TSV file. Every problem goes to the report, and the
// book has the rows that had none.
func ReadText(name string, data []byte, options intake.Options, report *intake.Report) *Book {
	r := newReader(name, options, report)
	text, ok := grid.Decode(r.file, data, options.Encoding, report)
	if !ok || report.Failed() {
		return &Book{}
	}
	g, err := grid.ReadText(text, r.knownHeaders)
	if err != nil {
		report.Refuse(r.file, err)
		return &Book{}
	}
	return r.read([]*grid.Sheet{g})
}

// ReadWorkbook is [ReadText] for an xlsx file, opened with [intake.OpenZip].
func ReadWorkbook(name string, archive *zip.Reader, options intake.Options, report *intake.Report) *Book {
	r := newReader(name, options, report)
	grids, err := grid.ReadWorkbook(archive)
	if err != nil {
		report.Refuse(r.file, err)
		return &Book{}
	}
	chosen := r.chooseSheets(grids)
	if report.Failed() {
		return &Book{}
	}
	if len(chosen) == 0 && slices.ContainsFunc(grids, isForReadingOnly) {
		return &Book{Exported: true}
	}
	return r.read(chosen)
}

func isForReadingOnly(g *grid.Sheet) bool {
	return slices.ContainsFunc(g.Rows[:min(len(g.Rows), 5)], func(top grid.Row) bool { return top.At(0).Text == ForReadingOnly })
}

func (r *reader) chooseSheets(grids []*grid.Sheet) []*grid.Sheet {
	var names []string
	var chosen []*grid.Sheet
	for _, g := range grids {
		names = append(names, intake.Quote(g.Name))
		switch {
		case r.options.Sheet != "":
			if spelling.Fold(g.Name) == spelling.Fold(r.options.Sheet) {
				return []*grid.Sheet{g}
			}
		case isForReadingOnly(g):
			r.report.Assumef("Sheets that are marked as for reading only were skipped.")
		case g.Hidden && len(g.Rows) > 0:
			r.report.Warnf(intake.Source{File: r.file.File, Sheet: g.Name}, "the sheet is hidden, and was not imported")
		default:
			chosen = append(chosen, g)
		}
	}
	if r.options.Sheet != "" {
		r.report.Errorf(r.file, "the workbook has no sheet %s; its sheets are %s", intake.Quote(r.options.Sheet), strings.Join(names, ", "))
	}
	return chosen
}

func (r *reader) read(grids []*grid.Sheet) *Book {
	if len(r.ranges) > 0 && len(slices.DeleteFunc(slices.Clone(grids), func(g *grid.Sheet) bool { return len(g.Rows) == 0 })) > 1 {
		r.report.Ask(r.file, "the workbook has several sheets, and a range of rows is of one", "sheet", "NAME")
		return &Book{}
	}
	var parts []part
	var unread []*table
	for _, g := range grids {
		read, skipped := r.readGrid(g)
		parts, unread = append(parts, read...), append(unread, skipped...)
	}
	for _, t := range unread {
		lacks := t.lacks()
		if len(parts) > 0 {
			r.report.Doubt(lacks[0].at, "not imported: "+lacks[0].message, "column", lacks[0].choices...)
			continue
		}
		for _, missing := range lacks {
			r.report.Ask(missing.at, missing.message, "column", missing.choices...)
		}
	}
	book := r.merge(parts)
	for _, g := range grids {
		r.accountRows(g)
	}
	if !r.report.Failed() {
		r.warnOfUnmatched()
	}
	switch {
	case len(book.Securities)+len(book.Wallets) > 0, book.Exported, r.report.Failed():
	case len(book.Classes) == 0:
		r.report.Errorf(r.file, "the file is empty, or has no rows to import under its headers")
	default:
		r.report.Warnf(r.file, "the file names no holders, so it gives classes but no shares in them")
	}
	return book
}

// readGrid reads a sheet's tables, down to the first that ends in a total.
func (r *reader) readGrid(g *grid.Sheet) (parts []part, unread []*table) {
	tables := r.chosenTables(g)
	if len(tables) == 0 && slices.ContainsFunc(g.Rows, r.wants) {
		t := r.likeliestTable(g)
		t.accountUnread()
		return nil, []*table{t}
	}
	var ended *table
	for _, t := range tables {
		if ended != nil && !t.continues(ended) {
			last := slices.Concat([]grid.Row{t.header}, t.rows)[len(t.rows)].Number
			r.report.Doubt(t.source(t.header, -1), "this table stands below the total of another, and was not imported",
				"rows", fmt.Sprintf("%d-%d", t.header.Number, last))
			continue
		}
		p := t.read()
		if p.Book == nil {
			t.accountUnread()
			unread = append(unread, t)
			continue
		}
		t.reportBelow()
		if parts = append(parts, p); t.ended {
			ended = t
		}
	}
	return parts, unread
}

// chosenTables cuts the tables down to the rows option. A range may leave out its headers.
func (r *reader) chosenTables(g *grid.Sheet) []*table {
	if len(r.ranges) == 0 {
		return r.tablesOf(g)
	}
	unwanted := func(each grid.Row) bool { return !r.wants(each) }
	cut := *g
	cut.Rows = slices.DeleteFunc(slices.Clone(g.Rows), unwanted)
	if tables := r.tablesOf(&cut); len(tables) > 0 && !slices.ContainsFunc(tables[0].above, hasFigures) {
		return tables
	}
	return slices.DeleteFunc(r.tablesOf(g), func(t *table) bool {
		t.rows = slices.DeleteFunc(slices.Clone(t.rows), unwanted)
		return len(t.rows) == 0
	})
}

// continues recognises the next class of a register that repeats its headers for each.
func (t *table) continues(earlier *table) bool {
	return slices.Equal(t.header.Cells, earlier.header.Cells) && ClassKey(t.impliedClass()) != ClassKey(earlier.impliedClass()) && t.impliedClass() != ""
}
