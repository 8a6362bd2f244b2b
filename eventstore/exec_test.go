package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5/pgconn"

	es "github.com/tallystick/tallystick/eventstore"
)

func setupNotes(t *testing.T) *fixture {
	f := setup(t, es.Options{})
	f.exec(`CREATE TABLE tallystick.notes (note text CHECK (note <> 'bad'))`)
	return f
}

func (f *fixture) notes() string {
	return f.text(`SELECT string_agg(note, ' ' ORDER BY note) FROM tallystick.notes`)
}

func noteAndChange(note string, by int) func(*es.Unit) error {
	return func(u *es.Unit) error {
		return errors.Join(u.Exec(`INSERT INTO tallystick.notes VALUES ($1)`, note), changeJar("a", by)(u))
	}
}

func TestAStatementRunsOnceAndAFailingOneRefusesItsWriteAlone(t *testing.T) {
	f := setupNotes(t)
	f.exec(`CREATE FUNCTION tallystick.deadlock() RETURNS void LANGUAGE plpgsql AS $$ BEGIN RAISE deadlock_detected; END $$`)
	failing := map[int]string{
		1: `INSERT INTO tallystick.notes VALUES ('bad')`, 3: `SELECT tallystick.deadlock()`, 5: `SELECT nonsense FROM`,
		7: `SELECT $1::int`, 9: `SELECT 1; ROLLBACK`,
	}
	f.settle()
	held := f.blockWriter()
	f.background(func(context.Context) {
		f.await("one group to form", func() bool { return es.Waiting(f.ledger) == 10 })
		_ = held.Commit(f.ctx)
	})
	errs := race(10, func(i int) error {
		return f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			err := noteAndChange(fmt.Sprint(i), 1)(u)
			if failing[i] != "" && err == nil {
				err = u.Exec(failing[i])
			}
			return err
		})
	})
	for i, err := range errs {
		if (err != nil) != (failing[i] != "") || errors.Is(err, es.ErrUnavailable) {
			t.Errorf("write %d: %v", i, err)
		}
	}
	pg, _ := errors.AsType[*pgconn.PgError](errs[1])
	f.equal([]any{f.notes(), f.level(f.ledger, jarLevel("a")), pg.Code}, []any{"0 2 4 6 8", 5, "23514"})
	f.equal([]bool{errors.Is(errs[1], es.ErrInvalid), errors.Is(errs[7], es.ErrInvalid)}, []bool{true, false})

	f.settle()
	f.ok(f.ledger.Decide(f.ctx, noteAndChange("9", 1)))
	f.equal(f.notes(), "0 2 4 6 8 9")
}

func TestAStatementRunsOnlyWithItsEvents(t *testing.T) {
	f := setupNotes(t)
	f.is(f.ledger.Decide(f.ctx, noteAndChange("refused", -1)), errJarEmpty)
	f.ok(f.ledger.DryRun(f.ctx, noteAndChange("dry", 1)))
	for range 2 {
		f.ok(f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			_, err := u.Once(es.Entry{Command: "note", Key: "k"}, func() (jsontext.Value, error) { return nil, noteAndChange("once", 1)(u) })
			return errors.Join(err, u.Exec(`INSERT INTO tallystick.notes VALUES ('beside')`))
		}))
	}
	f.ok(f.ledger.Decide(f.ctx, func(u *es.Unit) error {
		defer u.RollbackTo(u.Savepoint())
		return u.Exec(`INSERT INTO tallystick.notes VALUES ('undone')`)
	}))
	f.ok(f.ledger.Transact(f.ctx, func(_ context.Context, tx *es.Tx) error {
		f.ok(tx.Do(noteAndChange("step", 1)))
		f.is(tx.Do(noteAndChange("failed", -9)), errJarEmpty)
		sp, err := tx.Savepoint()
		return errors.Join(err, tx.Do(noteAndChange("undone", 1)), tx.RollbackTo(sp), tx.Preview(func(*es.View) error { return nil }))
	}))
	f.is(f.ledger.Transact(f.ctx, func(_ context.Context, tx *es.Tx) error {
		return errors.Join(tx.Do(noteAndChange("abandoned", 1)), errJarEmpty)
	}), errJarEmpty)
	f.equal(f.notes(), "beside once step")
}

func TestAStatementCannotEndOrChangeItsTransaction(t *testing.T) {
	f := setup(t, es.Options{})
	exec := func(sql string) error { return f.ledger.Decide(f.ctx, func(u *es.Unit) error { return u.Exec(sql) }) }
	for _, sql := range []string{"", "COMMIT", " rollback", "-- select\nEND", "/* /* */ select */ ABORT", "SET synchronous_commit = off", "-- a\rABORT --\nselect"} {
		f.is(exec(sql), es.ErrInvalid)
	}
	f.ok(exec("-- name: Touch\n/* a note */ (SELECT 1)"))
}
