// Package projections keeps the tables that are read: wallets, holdings, supply, instruments and
// holders. It holds their queries and their verification.
//
// Give [All] to eventstore.Open, and each command's rows are committed with its events. A query takes
// an eventstore.View, so several can share one snapshot, and each result carries that snapshot's cursor:
//
//	err := ledger.View(ctx, func(v *eventstore.View) error {
//		wallet, err := projections.GetWallet(ctx, v, projections.WalletQuery{ID: "alice"})
//		...
//	})
//
// Every table is a sum of the moves in the log. One piece of code turns events into rows: a commit
// adds them to the tables, [Verify] compares them with the tables, and a cap table of a past day is
// made from them directly.
//
// # Money
//
// Only balances, movements, open holds and wallets' terms have rows. [ListPayments] and [ListHolds] read the
// events themselves, through the log's index of tags, so that a plain payment writes no row for their sake.
// [GetWalletStatement] and [GetTrialBalance] go by effective day. The log is in that order already, but for
// the entries that were dated back, so only those have rows that give their day.
//
// # Caveats
//
//   - Holds and instruments lapse by the clock, with no event, so a result can change while its
//     cursor does not.
//   - [GetCapTable] adds up the whole register, even for a page. For a past day or cursor it replays
//     the register's events.
//   - Nothing decides on these tables: commands read events.
package projections
