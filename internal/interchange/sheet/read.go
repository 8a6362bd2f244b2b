package sheet

import (
	"archive/zip"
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
	chosen  map[string]meaning // by header, from the options
}

func newReader(name string, options intake.Options, report *intake.Report) *reader {
	r := &reader{file: intake.Source{File: name}, options: options, report: report}
	r.chooseColumns()
	return r
}

func (r *reader) row(number int) intake.Source { return intake.Source{File: r.file.File, Row: number} }

// ReadText reads a CSV or TSV file. Every problem goes to the report, and the
// book has the rows that had none.
func ReadText(name string, data []byte, options intake.Options, report *intake.Report) *Book {
	r := newReader(name, options, report)
	text, ok := r.decode(data)
	if !ok {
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
	var parts []part
	var skipped []intake.Problem
	for _, g := range grids {
		tables := r.tablesOf(g)
		if len(tables) == 0 && len(g.rows) > 0 {
			skipped = append(skipped, r.explainNoHeader(g))
		}
		for _, t := range tables {
			if p, whyNot := t.read(); whyNot == "" {
				parts = append(parts, p)
			} else {
				skipped = append(skipped, intake.Problem{Source: p.at, Message: whyNot})
			}
		}
	}
	for _, problem := range skipped {
		if len(parts) > 0 {
			r.report.Warnf(problem.Source, "not imported: %s", problem.Message)
		} else {
			r.report.Errorf(problem.Source, "%s", problem.Message)
		}
	}
	book := r.merge(parts)
	if len(book.Securities)+len(book.Wallets)+len(book.Classes) == 0 && !r.report.Failed() {
		r.report.Errorf(r.file, "the file is empty, or has no rows to import under its headers")
	}
	return book
}

var nameColumns = "Rename the columns, or pass " + intake.Spell("column", `"HEADER=MEANING"`)

// explainNoHeader says what the row that is most like a header lacks.
func (r *reader) explainNoHeader(g *grid) intake.Problem {
	best := slices.MaxFunc(g.rows[:min(len(g.rows), 50)], func(a, b row) int { return r.knownHeaders(a) - r.knownHeaders(b) })
	var names []string
	for _, c := range best.cells[:min(len(best.cells), 12)] {
		names = append(names, intake.Quote(c.text))
	}
	return intake.Problem{
		Source: intake.Source{File: r.file.File, Sheet: g.name, Row: best.number},
		Message: "no row of headers names both a holder (such as Holder, Name or Wallet) and what they hold (such as Shares, Options, " +
			"Balance or a class); this row has " + strings.Join(names, ", ") + ". " + nameColumns,
	}
}

// read reads a table by its shape, or says why it has none.
func (t *table) read() (p part, whyNot string) {
	t.assignColumns()
	p.at = t.source(t.header, -1)
	if t.has(entryColumn) {
		return p, "the column " + intake.Quote(t.header.at(t.column(entryColumn)).text) +
			" shows that the table is a history of movements, and a spreadsheet can only give what is held; use Open Cap Format for a history"
	}
	if !t.has(holderColumn, holderIDColumn, lastNameColumn) && t.header.at(0).empty() {
		t.columns[holderColumn], t.meanings[0] = 0, holderColumn // a summary's corner is often blank
	}
	held := t.has(holderColumn, holderIDColumn, lastNameColumn)
	hasUnits := t.has(unitsColumn, optionsColumn, outstandingColumn)
	convertible := t.has(costColumn, balanceColumn) && !t.has(walletColumn) && (t.has(capColumn, discountColumn) || t.listsConvertibles())
	if columns := t.classColumns(); held && len(columns) > 0 && !convertible {
		if len(columns) == 1 && !hasUnits && t.hasTerms() && t.namesSecurity(columns[0]) {
			t.columns[unitsColumn], t.meanings[columns[0]] = columns[0], unitsColumn
			p.Book = t.readList(counted(t.header.at(columns[0]).text))
			return p, ""
		}
		p.Book, p.summary = t.readSummary(columns), true
		return p, ""
	}
	switch {
	case held && (hasUnits || convertible), t.has(authorizedColumn) && t.has(classColumn, classIDColumn):
		p.Book = t.readList(t.impliedClass())
	case t.has(balanceColumn) && !hasUnits && !t.has(classColumn, classIDColumn, priceColumn) && t.namesWallets():
		p.Book = t.readWallets()
	case hasUnits:
		return p, "no column names the holder (such as Holder, Shareholder or Name). " + nameColumns
	default:
		return p, "no column gives a number of shares (such as Shares, Quantity or Options) or a wallet's Balance. " + nameColumns
	}
	return p, ""
}

// hasTerms reports whether the rows say what only a certificate or a grant has, and a summary would lose.
func (t *table) hasTerms() bool {
	return t.has(priceColumn, costColumn, numberColumn, statusColumn, vestingColumn, expiryColumn, exercisedColumn, cancelledColumn)
}

// namesSecurity accepts a header such as "Common Shares" or "RSUs Granted".
func (t *table) namesSecurity(column int) bool {
	return t.kindOf(column) != "" || anyWord(words(t.header.at(column).text), classWords)
}

// namesWallets keeps "Investor, Amount" from being taken for cash that the investors own.
func (t *table) namesWallets() bool {
	return t.has(walletColumn) || headerKey(t.header.at(t.column(balanceColumn)).text) != "amount" || t.chosen["amount"] == balanceColumn
}

func (t *table) listsConvertibles() bool {
	return kindNamed(t.grid.name).Convertible() || t.has(typeColumn) &&
		slices.ContainsFunc(t.rows, func(r row) bool { return kindNamed(r.at(t.column(typeColumn)).text).Convertible() })
}
