// Package eventstore is an event store on PostgreSQL with dynamic consistency boundaries.
//
// A [Store] holds any number of ledgers, and a [Ledger] is one log. Its events have a type, tags
// and JSON data, and are numbered from 1 with no gaps, in the order of their commits.
//
// # Reading and appending
//
// A [Query] selects events by type and tag. [Ledger.Read] streams them and [Ledger.Subscribe] goes
// on as new ones arrive. [Ledger.Append] adds events; [Ledger.AppendIf] does so unless an event
// after a cursor matches a query.
//
// # Deciding
//
// Most writers never state a condition. They give [Ledger.Decide] a function that calls [Project]
// for each state it needs, then refuses or calls [Unit.Emit]. The [Unit] records what was read, and
// the events are stored only if none of that has changed; if it has, the function runs again.
// [Unit.Once] makes a decision repeatable by id. [Ledger.Transact] and [Ledger.Begin] spread one
// unit over several steps. [Unit.Exec] adds SQL of your own to the commit.
//
// # Following
//
// A [Projection] keeps tables of your own in step with the log, and can be rebuilt while writes go
// on. A [Consumer] delivers events to another system, in order and at least once.
// An [Upcaster] lets code that is written for an event's latest shape read its older ones.
//
// # Caveats
//
//   - A decision may run again, on another goroutine, while its ledger's other writes wait. Do no
//     I/O in it, set its results anew on each run, and check [Unit.Err] in a long loop.
//   - The state of a [Projector] with a Key is shared between goroutines. Never change it in place.
//   - After [ErrUnavailable] a write may or may not have been stored. Repeat it under the same id.
//   - One ledger takes one writer at a time. Writes that wait are committed together, so a busy
//     ledger gets more efficient, but it never uses more than one database process.
//
// # Inside
//
// This package has the API and the unit of work. The rest is in packages under internal, each with a
// tour of its own: commit (the queue and the commit), cache (recent events, states and snapshots),
// eventlog (the SQL), inspect (checks on states) and primary (the connections).
package eventstore
