// Package bench measures Tallystick against the ledger that people write by hand, in one run and
// one database, with durable settings.
//
// A run is a list of sections, each with a schema and server processes of its own. Things that are
// compared take turns, round by round, and the median round counts, so that a machine whose speed
// drifts shifts both sides of a ratio alike. Every ledger that took transfers is verified at the
// end, and its transfers are counted against those that were acknowledged.
package bench
