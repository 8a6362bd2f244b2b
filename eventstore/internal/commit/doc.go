// Package commit turns decisions into commits.
//
// A [Pipeline] serves a whole store, and has a [Writer] for each ledger. Read the files in this order:
//
//   - decide.go is the caller's side. [Writer.Decide] runs a decision with no lock held, and hands the
//     result, a [Proposal], to the writer.
//   - queue.go is where proposals wait, and how they are cut into groups.
//   - commit.go is the whole commit of one group, from taking the ledger to answering the callers. Its
//     opening comment also says what happens when a commit fails.
//   - reservation.go keeps a slow decision from starving, without holding up writes that are unrelated to it.
//   - nested.go refuses a write that a decision starts, where it would deadlock.
//
// The package knows nothing of units of work or of commands. To it a decision is a function from a
// [cache.Reader] to a proposal.
//
// # Caveats
//
//   - A decision may run several times, and on the writer's goroutine. Its last run is the one that counts.
//   - Reservations hold within one process. A slow decision that another process keeps making stale is in
//     the end run under the lock.
package commit
