// Package ocf reads and writes the Open Cap Format. docs/ocf.md has the rules.
//
// # Importing
//
// [Import] finds the manifest and decodes each object of the package as an item (manifest.go, read.go,
// decode.go). It defines the holders and classes (import_objects.go), sorts the transactions into steps
// by day (order.go), and runs the ordinary commands for each step (import_steps.go). The table of
// translators in import.go leads to the code for each type. Errors are grouped by cause (problems.go).
//
// The format issues a new security for every result of a transfer or an exercise. The transaction
// that names the result is what makes it; its own issuance only describes it, and is not a step.
//
// Commands take their ids from the package, so a second import repeats them and changes nothing. For that
// to hold of ledgers that the first release imported, a step must go on running the same commands under the
// same ids. What that release left out is added by further commands (import_existing.go).
//
// # Exporting
//
// [Export] reads a ledger's entries as corrected, replays them in date order (export_history.go), writes each as
// the format would have it (the other export_*.go), and zips the result (export_zip.go).
//
// # Round trips
//
// Three things make the import of an export equal to the original:
//
//   - Members that the register has no use for, such as addresses, are kept in documents in the
//     log (kept.go). They go out again if they are valid in version 1.2.0 (shape.go, shapes.go).
//   - A hint is a comment on an item, with what the format has no member for, such as an exact fraction (hint.go).
//   - An aside is a comment in the manifest, with a transaction that the format has no type for, such as a termination.
//
// Other tools ignore hints and asides, and still find every holding.
package ocf
