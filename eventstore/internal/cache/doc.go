// Package cache is what a process remembers of its ledgers, and how a decision reads through that.
//
// A [Cache] has a [Ledger] for each ledger in use, which holds three things:
//
//   - the head, and the most recent events. They answer "what has changed since this cursor?" without
//     a query (ledger.go, recent.go);
//   - the states of projectors, each with the cursor that it has reached (project.go, states.go);
//   - the snapshots that are due, which are states of long histories to save with the next commit
//     (snapshot.go).
//
// One run of a decision reads through a [Reader], by [Project] above all. A state starts from the cache,
// or failing that from a snapshot, and advances by the events after its cursor. Those come from the recent
// events if they reach back far enough, and otherwise from the database, where the callers that miss at the
// same time share one statement (loader.go), and so can one caller's misses to come (readahead.go).
// The reader notes all that it read, as [Reads].
//
// There are three kinds of reader. [Ledger.Reader] sees the latest that this process knows.
// [Ledger.FixedReader] sees one position, whatever is committed meanwhile. [Uncommitted.Reader] also sees
// the events that are about to be committed.
//
// # Caveats
//
//   - Everything cached is committed, but none of it is trusted to be current. What a decision read is
//     checked against the locked head, by [Reader.Confirms], before anything rests on it.
//   - If the log turns out not to continue the one that was cached, as after a restore, a new epoch
//     begins. Whatever was read in an older epoch is void.
package cache
