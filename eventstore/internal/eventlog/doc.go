// Package eventlog is the SQL on the log: what an event is when stored, and every statement that
// reads or appends one. All that it keeps in memory is which projections have stopped.
//
// A [DB] is one schema, and [DB.Migrate] brings it up to date. A [Log] is one of its ledgers, read
// through the pool or through one transaction:
//
//   - [Log.Events] and [Log.Pages] read a [Span] of it, a page to a query.
//   - [Log.ShortHistories] reads the events of many tags with one statement.
//   - [Log.Entries] finds commands by id, and [Log.Snapshot] a saved state.
//
// Whoever appends must hold the ledger's head row, and there are two ways to get it. [Log.Lock] waits
// for the row and returns a [Locked] ledger, whose [State] has been read. [Log.Assume] sends nothing
// and returns an [Assumed] one, whose commit fails unless the state is as given. Both append through
// the SQL function append_events_if, and run the inline projections in the same transaction.
// catchup.go tells what happens when one of those is behind.
//
// # Errors
//
// Every error from the database has passed through [DatabaseError]. After a write, [ErrUnavailable]
// means that the outcome is unknown, and any other error that nothing was stored.
//
// # Caveats
//
//   - Every statement names one ledger, so that Citus can route it to one shard.
//   - A [Tx] holds its statements back until it is flushed or committed. Reads through it do not see
//     what is only queued.
package eventlog
