package sheet

import (
	"archive/zip"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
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

func (r *reader) row(number int) intake.Source { return intake.Source{File: r.file.File, Row: number} }

// ReadText reads a CSV or TSV file. Every problem goes to the report, and the
// book has the rows that had none.
func ReadText(name string, data []byte, options intake.Options, report *intake.Report) *Book {
	r := newReader(name, options, report)
	text, ok := r.decode(data)
	if !ok || report.Failed() {
		return &Book{}
	}
	g, err := r.readText(text)
	if err != nil {
		report.Refuse(r.file, err)
		return &Book{}
	}
	return r.read([]*grid{g})
}

// ReadWorkbook is [ReadText] for an xlsx file, opened with [intake.OpenZip].
func ReadWorkbook(name string, archive *zip.Reader, options intake.Options, report *intake.Report) *Book {
	r := newReader(name, options, report)
	grids, err := readWorkbook(archive)
	if err != nil {
		report.Refuse(r.file, err)
		return &Book{}
	}
	if grids = r.chooseSheets(grids); report.Failed() {
		return &Book{}
	}
	return r.read(grids)
}

func (r *reader) chooseSheets(grids []*grid) []*grid {
	var names []string
	var chosen []*grid
	for _, g := range grids {
		names = append(names, intake.Quote(g.name))
		switch {
		case r.options.Sheet != "":
			if fold(g.name) == fold(r.options.Sheet) {
				return []*grid{g}
			}
		case slices.ContainsFunc(g.rows[:min(len(g.rows), 5)], func(top row) bool { return top.at(0).text == ForReadingOnly }):
		case g.hidden && len(g.rows) > 0:
			r.report.Warnf(intake.Source{File: r.file.File, Sheet: g.name}, "the sheet is hidden, and was not imported")
		default:
			chosen = append(chosen, g)
		}
	}
	if r.options.Sheet != "" {
		r.report.Errorf(r.file, "the workbook has no sheet %s; its sheets are %s", intake.Quote(r.options.Sheet), strings.Join(names, ", "))
	}
	return chosen
}

func (r *reader) read(grids []*grid) *Book {
	if len(r.ranges) > 0 && len(slices.DeleteFunc(slices.Clone(grids), func(g *grid) bool { return len(g.rows) == 0 })) > 1 {
		r.report.Ask(r.file, "the workbook has several sheets, and a range of rows is of one", "sheet", "NAME")
		return &Book{}
	}
	var parts []part
	var skipped []intake.Problem
	for _, g := range grids {
		read, unread := r.readGrid(g)
		parts, skipped = append(parts, read...), append(skipped, unread...)
	}
	for _, problem := range skipped {
		if len(parts) > 0 {
			r.report.Doubt(problem.Source, "not imported: "+problem.Message, "column", `"HEADER=MEANING"`)
		} else {
			r.report.Ask(problem.Source, problem.Message, "column", `"HEADER=holder"`, `"HEADER=units"`)
		}
	}
	book := r.merge(parts)
	for _, g := range grids {
		r.accountRows(g)
	}
	if len(book.Securities)+len(book.Wallets)+len(book.Classes) == 0 && !book.Exported && !r.report.Failed() {
		r.report.Errorf(r.file, "the file is empty, or has no rows to import under its headers")
	}
	return book
}

// readGrid reads a sheet's tables, down to the first that ends in a total.
func (r *reader) readGrid(g *grid) (parts []part, skipped []intake.Problem) {
	tables := r.chosenTables(g)
	if len(tables) == 0 && slices.ContainsFunc(g.rows, r.wants) {
		return nil, []intake.Problem{r.explainNoHeader(g)}
	}
	var ended *table
	for _, t := range tables {
		if ended != nil && !t.continues(ended) {
			last := slices.Concat([]row{t.header}, t.rows)[len(t.rows)].number
			r.report.Doubt(t.source(t.header, -1), "this table stands below the total of another, and was not imported", "rows", fmt.Sprintf("%d-%d", t.header.number, last))
			continue
		}
		p, whyNot := t.read()
		if whyNot != "" {
			t.accountUnread()
			skipped = append(skipped, intake.Problem{Source: p.at, Message: whyNot})
			continue
		}
		t.reportBelow()
		if parts = append(parts, p); t.ended {
			ended = t
		}
	}
	return parts, skipped
}

// chosenTables cuts the tables down to the rows option. A range may leave out its headers.
func (r *reader) chosenTables(g *grid) []*table {
	if len(r.ranges) == 0 {
		return r.tablesOf(g)
	}
	unwanted := func(each row) bool { return !r.wants(each) }
	cut := *g
	cut.rows = slices.DeleteFunc(slices.Clone(g.rows), unwanted)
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
	return slices.Equal(t.header.cells, earlier.header.cells) && ClassKey(t.impliedClass()) != ClassKey(earlier.impliedClass()) && t.impliedClass() != ""
}

// explainNoHeader says what the row that is most like a header lacks.
func (r *reader) explainNoHeader(g *grid) intake.Problem {
	likeness := func(each row) int {
		if filled, _ := each.filled(); !hasFigures(each) {
			return r.knownHeaders(each)*maxColumns + filled
		}
		return 0
	}
	rows := slices.DeleteFunc(slices.Clone(g.rows), func(each row) bool { return !r.wants(each) })
	best := slices.MaxFunc(rows[:min(len(rows), 50)], func(a, b row) int { return likeness(a) - likeness(b) })
	t := &table{reader: r, grid: g, header: best, rows: slices.DeleteFunc(rows, func(each row) bool { return each.number <= best.number })}
	t.assignColumns()
	t.accountUnread()
	var names []string
	for _, c := range best.cells[:min(len(best.cells), 12)] {
		names = append(names, intake.Quote(c.text))
	}
	return intake.Problem{
		Source: t.source(best, -1),
		Message: "no row of headers names both a holder (such as Holder, Name or Wallet) and what they hold (such as Shares, Options, " +
			"Balance or a class); this row has " + strings.Join(names, ", "),
	}
}

// read reads a table by its shape, or says why it has none.
func (t *table) read() (p part, whyNot string) {
	t.exported = exportOf(t.header)
	t.assignColumns()
	if !t.has(holderColumn, holderIDColumn, lastNameColumn, toColumn) && t.header.at(0).empty() && !t.isChosen(0) {
		t.give(0, holderColumn, "a summary's corner is often blank")
	}
	t.accountTitles()
	t.sortRows()
	if t.exported == notExported {
		t.inferText()
		t.nameCounts()
	} else if at := slices.IndexFunc(t.header.cells, func(c cell) bool { return c.text == "Unvested" }); at >= 0 && t.exported == exportedList && !t.isChosen(at) {
		t.give(at, unvestedColumn, "")
	}
	p.at, p.titled = t.source(t.header, -1), len(t.above) > 0
	if p.Book, p.summary, whyNot = t.readShape(); p.Book != nil {
		p.Exported = t.exported != notExported
	}
	return p, whyNot
}

func (t *table) readShape() (book *Book, isSummary bool, whyNot string) {
	if t.exported == exportedEntries {
		return t.readEntries(), false, ""
	}
	held := t.has(holderColumn, holderIDColumn, lastNameColumn, toColumn)
	convertible := t.has(costColumn, balanceColumn) && !t.has(walletColumn) && (t.has(capColumn, discountColumn) || t.listsConvertibles())
	var columns []int
	if held && !convertible {
		columns = t.classColumns()
	}
	if totals := t.every(totalColumn); len(columns) == 0 && len(totals) == 1 && t.says(totals[0], countWords) && !t.has(unitsColumn, optionsColumn, outstandingColumn) {
		t.give(totals[0], unitsColumn, "no other column counts shares")
	}
	if column := t.column(warrantsColumn, rsusColumn); len(columns) == 0 && column >= 0 && !t.has(unitsColumn) {
		columns = []int{column}
	}
	hasUnits := t.has(unitsColumn, optionsColumn, outstandingColumn)
	switch {
	case t.doubted:
		t.accountUnread()
		return &Book{}, false, ""
	case len(columns) == 1 && !hasUnits && t.hasTerms() && (t.namesSecurity(columns[0]) || t.isChosen(columns[0])):
		section := cmp.Or(string(t.grantIn(columns[0])), counted(t.header.at(columns[0]).text))
		t.give(columns[0], unitsColumn, "it names the one security in the table")
		return t.readList(section), false, ""
	case len(columns) > 0:
		return t.readSummary(columns), true, ""
	case held && (hasUnits || convertible), t.has(authorizedColumn) && t.has(classColumn, classIDColumn):
		return t.readList(t.impliedClass()), false, ""
	case t.has(balanceColumn) && !hasUnits && !t.has(classColumn, classIDColumn, priceColumn) && t.namesWallets():
		return t.readWallets(), false, ""
	case hasUnits:
		return nil, false, "no column names the holder (such as Holder, Shareholder or Name)"
	}
	return nil, false, "no column gives a number of shares (such as Shares, Quantity or Options) or a wallet's Balance"
}

// hasTerms reports whether the rows say what only a certificate or a grant has, and a summary would lose.
func (t *table) hasTerms() bool {
	return t.has(priceColumn, costColumn, numberColumn, statusColumn, vestingColumn, expiryColumn, exercisedColumn, cancelledColumn,
		ceasedColumn, endDateColumn, transactionColumn, classColumn)
}

// namesWallets keeps "Investor, Amount" from being taken for cash that the investors own.
func (t *table) namesWallets() bool {
	return t.has(walletColumn) || headerKey(t.header.at(t.column(balanceColumn)).text) != "amount" || t.isChosen(t.column(balanceColumn))
}

func (t *table) listsConvertibles() bool {
	return kindNamed(t.grid.name).Convertible() || t.has(typeColumn) &&
		slices.ContainsFunc(t.rows, func(r row) bool { return kindNamed(r.at(t.column(typeColumn)).text).Convertible() })
}
