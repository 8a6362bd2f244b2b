// Package commands is the one way to change a ledger's wallets and share
// register. HTTP, batches, the console and the importers all come through it.
//
// A command is a struct of inputs. [Run] decides it against the ledger's events
// and commits what it emits, all or nothing:
//
//	reply, err := commands.Run(ctx, ledger, commands.Transfer{
//		TransferID: "rent-june", From: "alice", To: "bob", Amount: decimal.NewFromInt(80),
//	})
//
// [RunBatch] runs many commands as one, [In] runs one in an explicit
// transaction, and [Decide] runs one inside a decision of your own.
//
// # Refusals
//
// A rule that says no returns a [*domain.Error]. A refusal stores nothing and
// leaves the command's id free.
//
// # Repeats
//
// A command's id is its own id field or, failing that, the [IdempotencyKey].
// Each kind of command has its own ids. The same id with the same inputs gets
// the first reply again, for ever; with other inputs it is refused as
// id_reused. Inputs are compared by value: 10 and 10.00 are the same, and the
// cursor is not an input. An empty id is no id. A command with no id runs each
// time it is sent, so give an id to anything that you may retry; [RequireID]
// enforces that. Only a split or an exercise takes one from its inputs and day,
// whatever its description.
//
// # Cursors
//
// With no Cursor a command is decided on the current state and never conflicts.
// With one, it fails with [eventstore.ErrConflict] if something it names has
// changed since that position. A repeat is recognised first.
//
// # Commands of your own
//
// Implement [Definition], and pass it through [Own] to any of the functions above. Package server gives it a route.
//
// # Adding a command to this package
//
// Write a struct with the methods of [Command], in a file of its own. Tag its
// id field `command:"id"`; add ",required" if it cannot be left out, or
// ",derived" if the inputs and the effective date stand in for it (see
// derived_id.go). Its numbers and text are checked against the limits in package
// domain before any of its methods is called. If it moves neither money nor
// shares, list it in require_id.go.
package commands
