// Package sheet reads CSV, TSV and xlsx files as people save them, and says
// what they hold as a [Book]. It knows nothing of any ledger.
//
// Reading goes in three steps. A file becomes grids of cells (decode.go,
// csv.go, xlsx.go). A grid becomes tables, each under a row of headers that
// have a known meaning (header.go, table.go). A table becomes records, by its
// shape: a list of certificates or grants (list.go), a holder-by-class summary
// (summary.go), or wallets with opening balances (wallets.go).
//
// A number or a date that could be read two ways is settled by the others in
// its column, then by those in its sheet. If they do not settle it, it is
// refused with the option that does (notation.go).
//
// [ParseNumber] reads one number as a person types it, for forms.
package sheet
