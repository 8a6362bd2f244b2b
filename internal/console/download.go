package console

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// listFile ends the loading of a page, to send one of its lists in its place once the snapshot is closed.
type listFile struct {
	name    string
	content []byte
}

func (f *listFile) Error() string { return "a download of " + f.name }

// download returns a list as a *listFile. Figures are bare numbers; their currencies, and any
// badges and notes, follow in columns of their own.
func (p *page) download(name string, titles []string, rows [][]cell) error {
	records := make([][]string, len(rows)+1)
	add := func(title string, i int, text func(cell) string) {
		records[0] = append(records[0], title)
		for r, cells := range rows {
			records[r+1] = append(records[r+1], text(cells[i]))
		}
	}
	for i, title := range titles {
		add(title, i, cell.inFile)
		if slices.ContainsFunc(rows, func(cells []cell) bool { return cells[i].currency != "" }) {
			add(title+" currency", i, func(c cell) string { return c.currency })
		}
		if slices.ContainsFunc(rows, func(cells []cell) bool { return cells[i].remarks() != "" }) {
			add(title+" note", i, cell.remarks)
		}
	}
	content := bytes.NewBufferString("\ufeff") // or Excel takes the file for one in the local code page
	out := csv.NewWriter(content)
	out.UseCRLF = true
	if err := out.WriteAll(records); err != nil {
		return err
	}
	return &listFile{p.ledger.ID() + "-" + name + ".csv", content.Bytes()}
}

func (c cell) inFile() string {
	switch {
	case c.number != nil:
		return spelling.Plain(c.number.String())
	case !c.day.IsZero():
		return c.day.String()
	}
	return grid.Escape(cmp.Or(c.Text, strings.Join(c.Tags, "; ")))
}

func (c cell) remarks() string {
	remarks := append(when(c.Text != "", slices.Clone(c.Tags)), when(c.Note != "", []string{c.Note})...)
	return grid.Escape(strings.Join(remarks, "; "))
}

// sendListFile sends the download that err is, or returns err.
func (p *page) sendListFile(err error) error {
	file, ok := errors.AsType[*listFile](err)
	if !ok {
		return err
	}
	p.startDownload(exporter.CSV.MediaType(), file.name)
	p.send(http.StatusOK, exporter.CSV.MediaType(), file.content)
	return nil
}

func (p *page) startDownload(media, name string) {
	p.Guard.LogExport(p.r, p.Caller, p.ledger.ID(), name)
	p.w.Header().Set("Content-Type", media)
	p.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

func sendExport(p *page) error {
	request := exporter.Request{Format: exporter.Format(p.id()), Table: p.Param("table")}
	request.Wallet, request.Prefix = p.Param("wallet"), p.Param("prefix")
	var errFrom, errAsOf, errDepth error
	request.From, errFrom = p.dateParam("from")
	request.AsOf, errAsOf = p.dateParam("as_of")
	request.Depth, errDepth = p.countParam("depth")
	if err := cmp.Or(errFrom, errAsOf, errDepth, request.Check()); err != nil {
		return err
	}
	p.startDownload(request.Format.MediaType(), request.FileName(p.ledger.ID()))
	return exporter.Write(p.ctx, p.ledger, request, p)
}

// dateParam returns a day from the address, which may have none.
func (p *page) dateParam(name string) (domain.Date, error) {
	if text := strings.TrimSpace(p.Param(name)); text != "" {
		return domain.ParseDate("the date", text)
	}
	return domain.Date{}, nil
}

func (p *page) countParam(name string) (int, error) {
	n, err := strconv.Atoi(cmp.Or(strings.TrimSpace(p.Param(name)), "0"))
	if err != nil {
		return 0, domain.Refuse(domain.CodeInvalid, "%q is not a whole number", p.Param(name))
	}
	return n, nil
}
