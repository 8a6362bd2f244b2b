// Package ocf reads and writes the Open Cap Format.
//
// [Import] reads a package's items (manifest.go, read.go), puts its transactions in order
// (order.go) and runs the ordinary commands for each (import_*.go). The format
// issues a new security for every result of a transfer or an exercise; the
// transaction that names it makes it, and its issuance only describes it.
//
// [Export] replays a ledger's entries in date order and writes each as the
// format would have it (export_*.go).
//
// Two things make a round trip exact. What the register has no use for is kept
// in documents (kept.go) and goes out again where it is valid (shape.go). What
// the format has no word for travels in comments (hint.go), which other readers
// can ignore and still find every holding.
package ocf
