package eventstore

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// maxUnitStatements bounds the statements of one decision or transaction, which run with the ledger locked.
const maxUnitStatements = 10_000

// Exec queues a statement of your own, to commit with the unit's events or not at all. It runs once however
// often the decision does, and never after a refusal, a rollback or a dry run. A repeat of [Unit.Once] does not
// run the statements inside it, and a unit that has nothing to store but repeats runs none at all.
//
// The statement must be a SELECT, INSERT, UPDATE, DELETE, MERGE, WITH, CALL or NOTIFY, and its text goes
// through [Store.SQL]. It runs with the ledger locked, after the events and the inline projections of every
// write in its commit. If it fails, the write is refused with its error and the other writes go on.
// A broken constraint, such as a unique index, is an [ErrInvalid] that wraps PostgreSQL's error.
// Do not change what args point to until the write has returned.
func (u *Unit) Exec(sql string, args ...any) error {
	statement := eventlog.Statement{SQL: sql, Args: slices.Clone(args)}
	if err := cmp.Or(u.Err(), statement.Check()); err != nil {
		return err
	}
	if len(u.statements) == maxUnitStatements {
		return errorf(ErrTooLarge, "one commit may hold %d statements of a decision's own", maxUnitStatements)
	}
	u.statements = append(u.statements, statement)
	return nil
}

// statementsToRun returns the statements that go with the pending events.
func (u *Unit) statementsToRun() []eventlog.Statement {
	if u.replayed && u.pending.Len() == 0 {
		return nil
	}
	return u.statements
}
