// Package asof adds up a ledger's share entries into the register as it
// stood on a day, down to each lot and instrument.
//
// Exports write it out, and imports compare a file with it. Both want all of a
// register at once, which the paged read tables are not made for.
package asof
