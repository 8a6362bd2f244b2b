// Package register holds the share register's property tests. They run
// random commands on PostgreSQL, then check the supply equations on every day,
// the read tables against the log, and a rebuild against the live tables.
//
// One test predicts every answer with a small model that shares no code with
// the register. Another adds the commands that the model leaves out, and checks
// only what must always hold. A third enters a story shuffled, corrects it, and
// compares every day with the same story entered in date order. All are seeded:
// a failure names its seed, and -seeds plays more games.
package register
