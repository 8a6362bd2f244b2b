// Package financing tests rounds and exits from end to end, on seeded random
// companies: the commands, which decide from events, against the reads, which come from tables.
package financing
