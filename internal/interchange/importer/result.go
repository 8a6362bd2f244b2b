package importer

import (
	"context"
	"fmt"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/projections"
)

// Format is the kind of file that an import found.
type Format string

// The formats.
const (
	Text     Format = "csv" // with any separator
	Workbook Format = "xlsx"
	Package  Format = "ocf"
	Log      Format = "jsonl"
)

// Result is the report on an import, and what came of it.
type Result struct {
	OK     bool   `json:"ok"`
	Ledger string `json:"ledger"`
	Format Format `json:"format,omitzero"`
	DryRun bool   `json:"dry_run"`
	intake.Report
	// Events is how many were stored, or would be. It is 0 for a file that the ledger had already.
	Events int64 `json:"events"`
	Cursor int64 `json:"cursor"`
	// CapTable is the one that a dry run would leave.
	CapTable *projections.CapTable `json:"cap_table,omitzero"`
}

func (r *Result) preview(ctx context.Context, view *eventstore.View) error {
	table, err := projections.GetCapTable(ctx, view, projections.CapTableQuery{})
	table.Cursor, r.CapTable = r.Cursor, &table // the view's own was never stored
	return err
}

// RefusedError is an import whose report has errors. Nothing was stored.
type RefusedError struct{ Result *Result }

func (e *RefusedError) Error() string { return e.Unwrap().Error() }

// Unwrap gives the refusal as a [*domain.Error]. Its code is that of the
// report's errors if they agree, and if it says what is wrong with the file.
func (e *RefusedError) Unwrap() error {
	errs := e.Result.Errors
	code := errs[0].Code
	if code == domain.CodeNotFound || code == domain.CodeNotLatest || code == domain.CodeWindowExpired ||
		slices.ContainsFunc(errs, func(p intake.Problem) bool { return p.Code != code }) {
		code = domain.CodeInvalid
	}
	detail := "nothing was imported: " + errs[0].String()
	if more := e.Result.ErrorCount - 1; more > 0 {
		detail += fmt.Sprintf(" (and %d more in the report)", more)
	}
	return &domain.Error{Code: code, Detail: detail}
}
