// Package financing is the arithmetic of priced rounds and exits. It does no
// I/O, and works in exact fractions: shares and money are rounded once, at the end.
//
// Both start from a [Company], which is the register on one day.
// [Company.Raise] solves a round's price, conversions, pool and anti-dilution
// together. [Company.Waterfall] finds the exit values at which someone's part
// changes, and [Waterfall.Pay] shares out any amount to the cent. A round
// also returns the company after it, so an exit can be run on top of a round
// that has not been recorded.
//
// A calculation that lacks a term is refused with [CodeMissingTerm]. The
// conventions are in docs/financing.md.
package financing
