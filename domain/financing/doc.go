// Package financing is the arithmetic of priced rounds and exits. It does no
// I/O, and works in exact fractions: shares and money are rounded once, at the end.
//
// Most programs need only its data. A [Round] is the terms that commands.CloseRound
// takes, and a [Closing] is what it returns. [Proceeds] and [Breakpoint] are
// what projections.GetWaterfall returns.
//
// Both calculations start from a [Company], which is the register on one day.
//
// [Company.Raise] works out a round. It checks the terms (round.go), solves for the
// price, conversions, pool and anti-dilution together (round_solve.go), and rounds the
// answer to whole shares (closing.go). It also returns the company after the round, so an
// exit can be run on top of one that has not been recorded.
//
// [Company.Waterfall] works out an exit. It finds what each share, award, SAFE and note
// can claim (claims.go, exit_convertibles.go), and then who converts at which exit values
// (choices.go). [Waterfall.Pay] shares out any amount to the cent (proceeds.go).
//
// A calculation that lacks a term is refused with [CodeMissingTerm]. The
// conventions are in docs/financing.md.
package financing
