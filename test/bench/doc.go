// Package bench measures Tallystick beside the ledger that people write by hand, beside itself at
// other sizes, and beside another build, in one run and with durable settings.
//
// A run is a list of sections, each with schemas and server processes of its own. Things that are
// compared take turns, round by round, and the median round counts, so that a machine whose speed
// drifts shifts both sides of a ratio alike. Ledgers that took transfers are verified at the end,
// and their transfers are counted against those that were acknowledged.
package bench
