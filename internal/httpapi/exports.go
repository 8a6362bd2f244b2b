package httpapi

import (
	"mime"

	"github.com/tallystick/tallystick/internal/interchange/exporter"
)

var exportMedia = []string{
	exporter.Package.MediaType(), exporter.Workbook.MediaType(), exporter.CSV.MediaType(), exporter.Log.MediaType(), exporter.Journal.MediaType(),
}

func sendExport(r *request, in exporter.Request) error {
	if err := in.Check(); err != nil {
		return err
	}
	name := in.FileName(r.ledger.ID())
	r.Guard.LogExport(r.c.Request(), r.caller, r.ledger.ID(), name)
	r.c.Response().Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	body := streamedBody{r, in.Format.MediaType()}
	if err := exporter.Write(r.ctx, r.ledger, in, body); err != nil {
		return err
	}
	_, err := body.Write(nil) // an empty log still needs its headers
	return err
}
