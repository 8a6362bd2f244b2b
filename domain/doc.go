// Package domain holds Tallystick's vocabulary: its events, its exact numbers
// and the rules that decisions and read tables share. It does no I/O.
//
// # Numbers
//
// Nothing here is a float. A count of units is a decimal.Decimal, an amount of
// cash is a [Money], which remembers how many decimals its currency has, and
// anything that has been divided is a [Ratio], which stays exact until it is
// rounded once, where shares or cash change hands. Never use Decimal.Div: it
// rounds at 16 places.
//
// A decimal from outside may be 1e1000000000, which takes gigabytes to print
// or compare. Read numbers with [ParseNumber] or [SafeNumbers], or pass them
// through [CheckNumber], before doing anything else with them.
//
// # Refusals
//
// A rule that says no returns an [*Error], with a stable [Code] for programs
// and a detail for people.
//
// # Events
//
// An event is a struct with EventType and EventTags methods. Events are stored
// for ever, so a field may be added to one but never changed or removed. What
// an event does to wallets is stated once, by its Postings method: see
// [WalletEvent].
package domain
