package httpapi

import (
	"mime/multipart"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/keys"
)

const vagueSheet = "Holder,Shares,Date\nAda,100,03/04/2024\n"

func TestImportAndExport(t *testing.T) {
	s := newSite(t, setup{})
	s.do("POST /api/ledgers/co/imports", vagueSheet).want(422, "code=invalid", "detail~date_order", "report.errors.0.row=2", "report.errors.0.column=Date")
	s.do("POST /api/ledgers/co/imports?date_order=dmy&dry_run", vagueSheet).want(200, "cap_table.outstanding=100")
	s.do("GET /api/ledgers/co/exports/csv", "").want(404)
	s.do("POST /api/ledgers/co/imports?date_order=dmy", vagueSheet).want(201, "created.holder_names.0=Ada")

	form := func(files int) answer {
		var body strings.Builder
		parts := multipart.NewWriter(&body)
		for range files {
			part, err := parts.CreateFormFile("file", "shares.csv")
			must(t, err)
			_, err = part.Write([]byte(vagueSheet))
			must(t, err)
		}
		must(t, parts.Close())
		return s.do("POST /api/ledgers/co/imports?date_order=dmy", body.String(), "Content-Type", parts.FormDataContentType())
	}
	form(1).want(200, "events=0", "unchanged=1")
	form(2).want(422, "detail~one part")
	form(0).want(400)

	file := s.do("GET /api/ledgers/co/exports/xlsx?as_of=2024-04-03", "").want(200)
	if got := file.header.Get("Content-Disposition"); got != "attachment; filename=co-2024-04-03.xlsx" {
		t.Errorf("got %s", got)
	}
	s.do("POST /api/ledgers/copy/imports?dry_run", file.body).want(200, "format=xlsx", "cap_table.outstanding=100")
	s.do("GET /api/ledgers/co/exports/pdf", "").want(404, "detail~the formats are")
	s.do("GET /api/ledgers/co/exports/csv?table=x", "").want(422, "detail~the tables are")

	log := s.do("GET /api/ledgers/co/exports/jsonl", "").want(200).body
	writer := s.as(keys.Write, keys.EveryLedger)
	writer.do("POST /api/ledgers/new/imports?date_order=dmy", vagueSheet).want(404, "detail~only an admin")
	writer.do("POST /api/imports", log).want(403)
}
