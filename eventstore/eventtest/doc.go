// Package eventtest tests a decision as a sentence: given these events, when
// this decision runs, then it emits these events or is refused.
//
//	eventtest.Given(t, SeatBooked{Seat: "12A"}).
//		When(book("12A")).
//		ThenError(ErrSeatTaken)
//
// A decision is the function that you would give to [eventstore.Ledger.Decide].
// It runs on the real unit of work, with no database, so projections, cursors
// and repeats behave as they do in production. Races do not happen here: test
// those against PostgreSQL.
//
// [Scenario.ThenRows] tests a projection on the same history. That does need a
// database, to run its SQL.
//
// To test one of Tallystick's commands, call commands.Decide in the decision.
package eventtest
