package httpapi

import (
	"context"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/projections"
)

// formatChoice lets a report come as a file.
type formatChoice struct {
	Format exporter.Format `json:"format,omitzero" jsonschema:"json, csv or xlsx. With none, the Accept header may ask for either file."`
}

var reportMedia = []string{mediaJSON, exporter.CSV.MediaType(), exporter.Workbook.MediaType()}

// file returns the format that was asked for, or "" for JSON.
func (c formatChoice) file(r *request) (exporter.Format, error) {
	switch c.Format {
	case exporter.CSV, exporter.Workbook:
		return c.Format, nil
	case "json":
		return "", nil
	case "":
		for _, format := range []exporter.Format{exporter.CSV, exporter.Workbook} {
			if media, _, _ := strings.Cut(format.MediaType(), ";"); strings.HasPrefix(r.c.Request().Header.Get("Accept"), media) {
				return format, nil
			}
		}
		return "", nil
	default:
		return "", domain.Refuse(domain.CodeInvalid, "format must be json, csv or xlsx, not %.80q", c.Format)
	}
}

type statementInput struct {
	projections.WalletStatementQuery
	formatChoice
}

func sendStatement(r *request, in statementInput) error {
	books := exporter.Books{Wallet: in.ID, From: in.From, Cursor: in.Cursor}
	file := exporter.Request{Table: exporter.StatementTable, AsOf: in.To, Books: books}
	return sendReport(r, in.formatChoice, file, projections.GetWalletStatement, in.WalletStatementQuery)
}

type trialBalanceInput struct {
	projections.TrialBalanceQuery
	formatChoice
}

func sendTrialBalance(r *request, in trialBalanceInput) error {
	books := exporter.Books{Prefix: in.Prefix, Depth: in.Depth, Cursor: in.Cursor}
	file := exporter.Request{Table: exporter.TrialBalanceTable, AsOf: in.AsOf, Books: books}
	return sendReport(r, in.formatChoice, file, projections.GetTrialBalance, in.TrialBalanceQuery)
}

// sendReport sends a query's answer as JSON, or the same figures, whole, as a file.
func sendReport[In, Out any](
	r *request, choice formatChoice, file exporter.Request, read func(context.Context, *eventstore.View, In) (Out, error), in In,
) (err error) {
	if file.Format, err = choice.file(r); err != nil {
		return err
	} else if file.Format != "" {
		return sendExport(r, file)
	}
	out, err := readView(r, read, in)
	if err != nil {
		return err
	}
	return r.sendJSON(&out)
}
