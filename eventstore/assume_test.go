package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
)

// A lone writer stops looking before it writes. Each way in which it can then be wrong must be caught.
func TestAWriterThatAssumesTheHeadIsCorrected(t *testing.T) {
	f := setupJars(t, jarTable(1))
	other, level := f.open(es.Options{Projections: []es.Projection{jarTable(1)}}).Ledger(es.DefaultLedger), 0
	settle := func() {
		for ; !es.AssumesHead(f.ledger); level++ {
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
		}
	}

	var outcome *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", 0, &outcome)))
	settle()
	f.ok(f.ledger.Decide(f.ctx, once("k", 0, &outcome)))
	f.equal(outcome.Replayed, true)

	// A repeat that would now be refused appends nothing for the key of entry_ids to catch.
	settle()
	all := level
	f.ok(f.ledger.Decide(f.ctx, once("all", -all, &outcome)))
	level = 0
	f.ok(f.ledger.Decide(f.ctx, once("all", -all, &outcome)))
	f.equal(outcome.Replayed, true)

	settle()
	f.ok(other.Decide(f.ctx, changeJar("a", -level)))
	level = 0
	f.is(f.ledger.Decide(f.ctx, changeJar("a", -1)), errJarEmpty)

	settle()
	f.ok(other.Decide(f.ctx, changeJar("b", 1)))
	f.ok(f.ledger.Decide(f.ctx, changeJar("b", -1))) // refused on what it knew

	settle()
	job, err := other.StartRebuild(f.ctx)
	f.ok(errors.Join(err, other.RunRebuild(f.ctx, job.ID, nil)))
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.equal(strings.Split(f.jars(f.ledger), "@")[0], fmt.Sprint("a=", level+1, " b=0"))
}

func TestTheFirstWriteAfterARunOfRefusalsIsProjectedOnce(t *testing.T) {
	f := setupJars(t, jarTable(1))
	for rested := false; !rested; rested = es.AssumesHead(f.ledger) {
		f.is(f.ledger.Decide(f.ctx, changeJar("a", -1)), errJarEmpty)
		f.awaitRest()
	}
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 100)))
	restarted := f.open(es.Options{Projections: []es.Projection{jarTable(1)}}).Ledger(es.DefaultLedger)
	f.ok(restarted.Decide(f.ctx, changeJar("a", 1)))
	f.equal(f.jars(restarted), "a=101@2")
}

func TestAWriteDoesNotWaitForTheSweepOfAnOldGeneration(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.skipOnCitus()
	rebuilder := f.open(es.Options{Projections: []es.Projection{jarTable(1)}}).Ledger(es.DefaultLedger)
	f.fill("a", 1)
	f.exec(`CREATE TABLE tallystick.gate ()`)
	f.exec(`CREATE FUNCTION tallystick.pause() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN LOCK tallystick.gate; RETURN NULL; END'`)
	f.exec(`CREATE TRIGGER pause AFTER DELETE ON tallystick.jars EXECUTE FUNCTION tallystick.pause()`)
	gate := f.begin(pgx.ReadCommitted)
	_, err := gate.Exec(f.ctx, f.store.SQL(`LOCK tallystick.gate`))
	f.ok(err)
	defer func() { f.ok(gate.Commit(f.ctx)) }()

	f.startStreak()
	es.ExpectCallers(f.ledger)
	job, err := rebuilder.StartRebuild(f.ctx)
	f.ok(err)
	f.background(func(ctx context.Context) { _ = rebuilder.RunRebuild(ctx, job.ID, nil) })
	f.await("the sweep to hold the old rows", func() bool {
		return f.text(`SELECT count(*) FROM pg_locks WHERE relation = 'tallystick.gate'::regclass AND NOT granted`) == "1"
	})
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.equal(strings.Split(f.jars(f.ledger), "@")[0], "a=2")
}
