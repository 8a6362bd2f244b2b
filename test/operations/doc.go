// Package operations holds the tests of what operators do to a database: a
// pooler in front of it, a dump and a restore, long transactions beside the
// ledger's, and a long log. Each but that of Citus starts a PostgreSQL of its own,
// and skips if a tool that it needs is not installed.
package operations
