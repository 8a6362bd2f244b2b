// Package sheet reads CSV, TSV and xlsx files as people save them, and says
// what they hold as a [Book]. It knows nothing of any ledger.
//
// Reading goes in five steps.
//
//  1. A file becomes grids of cells (decode.go, csv.go, xlsx.go).
//  2. A grid becomes tables, each under a row of headers (header.go, table.go).
//  3. A table's rows are sorted into data, totals and notes, and it ends at its total (rows.go, totals.go, groups.go).
//  4. Columns whose headers are unknown get a meaning from their cells (infer_text.go) or from arithmetic
//     (infer_counts.go, summary_columns.go). One that could change a total and that nothing settles is
//     refused, with the option that settles it (choices.go). So are rows that may count the same units twice
//     (repeats.go) or not be holdings (names.go), and figures in another unit (scale.go), or else they get a warning.
//  5. The table becomes records, by its shape: a list of certificates or grants (list.go), a history
//     (history.go), a holder-by-class summary (summary.go), or wallets (wallets.go).
//
// Every column and row is reported as imported, used as a check or left out
// (account.go). [Book.Verify] compares the file's own totals and percentages with the records.
//
// A number or a date that could be read two ways is settled by the others in
// its column, then by those in its sheet. If they do not settle it, it is
// refused with the option that does (notation.go).
//
// [ParseNumber] reads one number as a person types it, for forms.
package sheet
