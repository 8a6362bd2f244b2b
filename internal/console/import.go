package console

import (
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
	"github.com/tallystick/tallystick/internal/keys"
)

const (
	uploadTimeout   = 10 * time.Minute
	maxOptionParts  = 20
	maxOptionBytes  = 64 << 10
	maxColumnsShown = 200
)

type importData struct {
	Typed    url.Values
	Result   *importer.Result
	CapTable *capTableData
	Problem  string
}

// Columns returns those of the file that the page has room for.
func (d importData) Columns() []intake.ColumnUse {
	return d.Result.Columns[:min(len(d.Result.Columns), maxColumnsShown)]
}

// Meanings returns what a column can be said to hold.
func (importData) Meanings() []sheet.Meaning { return sheet.Meanings() }

// RowsNotImported returns those that were used as a check or left out.
func (d importData) RowsNotImported() []intake.RowUse {
	return slices.DeleteFunc(slices.Clone(d.Result.Rows), func(run intake.RowUse) bool { return run.Use == intake.Imported || run.Use == intake.Heading })
}

func importPage(*page) (importData, error) { return importData{}, nil }

func runImport(p *page) (err error) {
	_ = http.NewResponseController(p.w).SetReadDeadline(time.Now().Add(uploadTimeout))
	var d importData
	var file *multipart.Part
	if d.Typed, file, err = p.readUpload(); err != nil {
		return err
	}
	status := http.StatusOK
	d.Result, err = p.importFile(d.Typed, file)
	if refused, ok := errors.AsType[*importer.RefusedError](err); ok {
		status, d.Result = http.StatusUnprocessableEntity, refused.Result
	} else if err != nil {
		if status, d.Problem = httpapi.Explain(err); status == http.StatusInternalServerError {
			return err
		}
		d.Problem = sentence(d.Problem)
	} else if d.Result.CapTable != nil {
		d.CapTable = new(layOutCapTable(*d.Result.CapTable, bases[0]))
	}
	if p.wantsStream() {
		return p.pushOutcome("import", d)
	}
	return p.renderInView(status, "import", func() (any, error) { return d, nil })
}

// readUpload reads the options, which come first in the form, and stops at the file.
func (p *page) readUpload() (url.Values, *multipart.Part, error) {
	typed := url.Values{}
	form, err := p.r.MultipartReader()
	for i := 0; err == nil && i < maxOptionParts; i++ {
		var part *multipart.Part
		if part, err = form.NextPart(); err != nil {
			break
		} else if part.FormName() == "file" {
			return typed, part, p.checkToken(typed.Get(tokenField))
		}
		var value []byte
		if value, err = io.ReadAll(io.LimitReader(part, maxOptionBytes+1)); len(value) > maxOptionBytes {
			return nil, nil, domain.Refuse(domain.CodeTooLarge, "an option is longer than the limit of %d KB", maxOptionBytes>>10)
		}
		typed.Set(part.FormName(), strings.TrimSpace(string(value)))
	}
	return nil, nil, domain.Refuse(domain.CodeInvalid, "the form has no file")
}

func (p *page) importFile(typed url.Values, file *multipart.Part) (_ *importer.Result, err error) {
	if file.FileName() == "" {
		return nil, domain.Refuse(domain.CodeInvalid, "choose a file")
	}
	options := intake.Options{
		DryRun: p.Param("record") == "", Actor: p.Caller.Actor, Encoding: typed.Get("encoding"), Sheet: typed.Get("sheet"), Class: typed.Get("class"),
		DateOrder: intake.DateOrder(typed.Get("date_order")), DecimalMark: intake.DecimalMark(typed.Get("decimal_mark")),
		Columns: linesOf(typed.Get("column")), Values: linesOf(typed.Get("value")), Rows: typed.Get("rows"), Frontend: intake.Console,
	}
	progress := p.progress()
	options.Progress = func(done, total int) { progress(int64(done), int64(total)) }
	if text := typed.Get("date"); text != "" {
		if options.Date, err = domain.ParseDate("the date", text); err != nil {
			return nil, err
		}
	}
	return importer.Upload(p.ctx, importer.Request{
		Store: p.Store, Ledger: p.ledger.ID(), Options: options,
		MayAdminister: func() error { return p.Caller.May(keys.Admin, p.ledger.ID()) },
	}, strings.ToValidUTF8(file.FileName(), "?"), file)
}

func linesOf(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}
