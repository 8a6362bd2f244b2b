// Package importer brings a file into a ledger, all or nothing.
//
// [Path] and [Upload] tell the format from the content (detect.go) and hand it
// to its reader, which runs the ordinary commands in one transaction. That is
// committed only if the report has no error; a dry run previews it instead. A
// refusal is a [*RefusedError], which carries the whole report.
//
// Open Cap Format is read by package ocf, and an event log is restored by the
// store (log.go). A spreadsheet is read by package sheet; matching its names
// with the ledger's (names.go, classes.go) and recording its rows (rows.go) is
// done here, as are the transfers, exercises and cancellations of a history
// (moves.go). What the ledger has already is recognised by its holdings
// (held.go, restated.go) and by its entries (past.go, own_package.go).
//
// A row's command gets its id from what the row says and not from the file's
// bytes, so the same rows saved another way change nothing.
package importer
