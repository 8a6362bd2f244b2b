package exporter

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/ocf"
)

// Format is a kind of file that a ledger can be written as.
type Format string

// The formats.
const (
	Package  Format = "ocf"
	Workbook Format = "xlsx"
	CSV      Format = "csv"
	Log      Format = "jsonl"
	Journal  Format = "journal"
)

var formats = map[Format]struct{ extension, media string }{
	Package:  {".ocf.zip", "application/zip"},
	Workbook: {".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
	CSV:      {".csv", "text/csv; charset=utf-8"},
	Log:      {".jsonl", "application/jsonl"},
	Journal:  {".journal", "text/plain; charset=utf-8"},
}

// MediaType returns the format's Content-Type.
func (f Format) MediaType() string { return formats[f].media }

// FormatOf returns the format that a file's name implies, or "".
func FormatOf(name string) Format {
	name = strings.ToLower(name)
	for format, known := range formats {
		if strings.HasSuffix(name, strings.TrimPrefix(known.extension, ".ocf")) {
			return format
		}
	}
	return ""
}

// Request says what to export.
type Request struct {
	Format Format `json:"format" jsonschema:"ocf, xlsx, csv, jsonl or journal."`
	// AsOf is the day at whose end the ledger is taken; with none, it is taken as it is now.
	AsOf domain.Date `json:"as_of,omitzero"`
	// Table is the one table to write. With none, a CSV file has the cap table and a workbook has everything.
	Table string `json:"table,omitzero" jsonschema:"For csv and xlsx: cap-table, summary, classes, lots, instruments, entries, wallets, wallet-entries, statement or trial-balance."`
	Books
}

// Check refuses a request that cannot be met.
func (r Request) Check() error {
	_, known := formats[r.Format]
	switch {
	case !known:
		return domain.Refuse(domain.CodeNotFound, "there is no format %s; the formats are ocf, xlsx, csv, jsonl and journal", intake.Quote(string(r.Format)))
	case r.Format == Log && !r.AsOf.IsZero():
		return domain.Refuse(domain.CodeInvalid, "the log is exported whole, and not as of a date")
	case r.Table != "" && r.Format != CSV && r.Format != Workbook:
		return domain.Refuse(domain.CodeInvalid, "only csv and xlsx have tables to choose from")
	case r.Table != "" && !slices.Contains(tableNames(), r.Table):
		return domain.Refuse(domain.CodeInvalid, "there is no table %s; the tables are %s", intake.Quote(r.Table), strings.Join(tableNames(), ", "))
	}
	return r.checkBooks()
}

// FileName suggests a name for the export of a ledger.
func (r Request) FileName(ledger string) string {
	parts := slices.DeleteFunc([]string{ledger, r.Table, r.AsOf.String()}, func(part string) bool { return part == "" })
	return strings.Join(parts, "-") + formats[r.Format].extension
}

// Write exports one snapshot of a ledger.
func Write(ctx context.Context, ledger *eventstore.Ledger, request Request, w io.Writer) error {
	if err := request.Check(); err != nil {
		return err
	}
	if request.Format == Log {
		return writeLog(ctx, ledger, w)
	}
	return ledger.View(ctx, func(view *eventstore.View) error {
		switch {
		case request.Format == Package:
			return ocf.Export(ctx, view, w, request.AsOf)
		case request.Format == Journal:
			return writeJournal(ctx, view, request.AsOf, w)
		case request.isOfBooks():
			return writeBooks(ctx, view, request, w)
		}
		register, err := asof.Take(ctx, view, cmp.Or(request.AsOf, domain.DateOf(view.Now)))
		if err != nil {
			return err
		}
		from := &source{view: view, asOf: request.AsOf, register: register}
		if request.Format == CSV {
			return writeCSV(ctx, w, from.tables(cmp.Or(request.Table, capTable))[0])
		}
		return writeWorkbook(ctx, w, from, from.tables(request.Table))
	})
}

// source is the ledger that tables are filled from.
type source struct {
	view     *eventstore.View
	asOf     domain.Date
	register *asof.Register
}

const capTable = "cap-table"

// everyTable is in the order of a workbook's sheets.
var everyTable = []struct {
	name  string
	build func(*source) table
}{
	{capTable, (*source).capTable},
	{"summary", (*source).summary},
	{"classes", (*source).classes},
	{"lots", (*source).lots},
	{"instruments", (*source).instruments},
	{"entries", (*source).entries},
	{"wallets", (*source).wallets},
	{"wallet-entries", (*source).walletEntries},
}

func tableNames() []string {
	names := make([]string, len(everyTable))
	for i, t := range everyTable {
		names[i] = t.name
	}
	return append(names, StatementTable, TrialBalanceTable)
}

// tables returns the named table or, with no name, all but the flat cap table, which only repeats others.
func (s *source) tables(name string) (tables []table) {
	for _, t := range everyTable {
		if t.name == name || name == "" && t.name != capTable {
			tables = append(tables, t.build(s))
		}
	}
	return tables
}
