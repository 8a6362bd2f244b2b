// Package registertest holds the share register's property tests. They run
// random commands on PostgreSQL and look at the result through the read tables,
// so they belong to neither package commands nor package projections.
//
// One test predicts every answer with a small model that shares no code with
// the register. The other adds the commands that the model leaves out, and
// checks only what must always hold. Both are seeded: a failure names its seed.
package registertest
