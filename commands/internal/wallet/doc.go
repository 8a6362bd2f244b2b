// Package wallet is what the commands that move money share.
//
// [Load] folds one wallet's events into a [domain.Wallet], which has the rules: its floor,
// its ceiling and its status. [CheckDate] keeps entries out of closed periods. [Pay] does both for
// a payment among many wallets, and emits it: it is how a command that is not about wallets, such
// as a dividend, moves money. [Flows] is an entry in several currencies, and [Returnable] is what
// is left of one to refund or reverse. [Unchanged] checks a caller's cursor.
//
// Every function reads through the unit of work, so what it read is part of the condition on which
// the command's events are stored.
package wallet
