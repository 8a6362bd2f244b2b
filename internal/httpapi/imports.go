package httpapi

import (
	"cmp"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/keys"
)

const (
	mediaFile     = "application/octet-stream"
	uploadTimeout = 10 * time.Minute
)

type importParams struct {
	DryRun      bool               `json:"dry_run,omitzero" jsonschema:"Store nothing, and return the cap table that would result."`
	Filename    string             `json:"filename,omitzero" jsonschema:"What the report calls the file."`
	Currency    string             `json:"currency,omitzero" jsonschema:"Of the ledger, if the import creates it."`
	DateOrder   intake.DateOrder   `json:"date_order,omitzero" jsonschema:"dmy or mdy: how to read 03/04/2024."`
	DecimalMark intake.DecimalMark `json:"decimal_mark,omitzero" jsonschema:"point or comma: how to read 1.234."`
	Encoding    string             `json:"encoding,omitzero" jsonschema:"Of a text file that is not Unicode, such as windows-1251."`
	Sheet       string             `json:"sheet,omitzero" jsonschema:"The one sheet of a workbook to read."`
	Class       string             `json:"class,omitzero" jsonschema:"The class of rows that name none."`
	Date        domain.Date        `json:"date,omitzero" jsonschema:"The date of rows that have none."`
	Column      []string           `json:"column,omitzero" jsonschema:"What a column holds, as HEADER=MEANING, if its header is unknown or misread."`
	Value       []string           `json:"value,omitzero" jsonschema:"What a word in the cells means, as TEXT=MEANING, such as Rücknahme=buyback."`
	Rows        string             `json:"rows,omitzero" jsonschema:"The only rows to read, such as 5-40, even below a total."`
}

// runImport takes the file as the body, or as the one file of a multipart form.
func runImport(r *request, in importParams) error {
	const formOverhead = 1 << 20
	if r.c.Request().ContentLength > intake.MaxFileBytes+formOverhead {
		return intake.TooLarge("the file", intake.MaxFileBytes)
	}
	_ = http.NewResponseController(r.c.Response()).SetReadDeadline(time.Now().Add(uploadTimeout)) // without one, the server's stays
	file, err := uploadOf(r.c.Request())
	if err != nil {
		return err
	}
	file.arrived = func() { _ = http.NewResponseController(r.c.Response()).SetReadDeadline(time.Time{}) }
	result, err := importer.Upload(r.ctx, importer.Request{
		Store: r.Store, Ledger: r.ledger.ID(),
		MayAdminister: func() error { return r.caller.May(keys.Admin, r.ledger.ID()) },
		Options: intake.Options{
			DryRun: in.DryRun, Actor: r.caller.Actor, Currency: in.Currency, DateOrder: in.DateOrder, DecimalMark: in.DecimalMark,
			Encoding: in.Encoding, Sheet: in.Sheet, Class: in.Class, Date: in.Date, Columns: in.Column, Values: in.Value, Rows: in.Rows,
			Frontend: intake.HTTP,
		},
	}, strings.ToValidUTF8(cmp.Or(in.Filename, file.name), "?"), file)
	if err != nil {
		return err
	}
	r.dryRun = in.DryRun
	r.settleStatus(!in.DryRun && result.Events == 0)
	return r.sendJSON(result)
}

// upload is a request's file. It fails at its end if the form goes on, since
// an option or a second file that was ignored would give a wrong import.
type upload struct {
	name    string
	content io.Reader
	form    *multipart.Reader // nil for a bare body
	arrived func()
}

func uploadOf(request *http.Request) (*upload, error) {
	if media, _, _ := mime.ParseMediaType(request.Header.Get("Content-Type")); media != "multipart/form-data" {
		return &upload{content: request.Body}, nil
	}
	form, err := request.MultipartReader()
	if err != nil {
		return nil, unreadable(err)
	}
	part, err := form.NextPart()
	if err != nil {
		return nil, domain.Refuse(codeMalformed, "the form has no file: %.200v", err)
	}
	return &upload{name: part.FileName(), content: part, form: form}, nil
}

func (u *upload) Read(buffer []byte) (int, error) {
	n, err := u.content.Read(buffer)
	if !errors.Is(err, io.EOF) {
		return n, unreadable(err)
	}
	if u.form != nil {
		if _, err := u.form.NextPart(); err == nil {
			return n, domain.Refuse(domain.CodeInvalid, "the form must have one part, the file; options go in the query string, and a package of several files in a zip")
		}
	}
	u.arrived()
	return n, io.EOF
}
