package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
)

// A lone writer stops looking before it writes. Each way in which it can then be wrong must be caught.
func TestAnOptimisticCommitThatIsWrongFallsBack(t *testing.T) {
	f := setupJars(t, jarTable(1))
	other := f.open(es.Options{Projections: []es.Projection{jarTable(1)}}).Ledger(es.DefaultLedger)
	f.fill("a", 5)
	var outcome *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", 0, &outcome)))
	f.settle()
	f.ok(f.ledger.Decide(f.ctx, once("k", 0, &outcome)))
	f.equal(outcome.Replayed, true)

	// A repeat that would now be refused appends nothing for the key of entry_ids to catch.
	f.settle()
	f.ok(f.ledger.Decide(f.ctx, once("all", -5, &outcome)))
	f.ok(f.ledger.Decide(f.ctx, once("all", -5, &outcome)))
	f.equal(outcome.Replayed, true)

	f.fill("a", 5)
	f.settle()
	f.ok(other.Decide(f.ctx, changeJar("a", -5)))
	f.is(f.ledger.Decide(f.ctx, changeJar("a", -1)), errJarEmpty)

	f.settle()
	f.ok(other.Decide(f.ctx, changeJar("b", 1)))
	f.ok(f.ledger.Decide(f.ctx, changeJar("b", -1))) // refused on what it knew

	f.settle()
	job, err := other.StartRebuild(f.ctx)
	f.ok(errors.Join(err, other.RunRebuild(f.ctx, job.ID, nil)))
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.equal(strings.Split(f.jars(f.ledger), "@")[0], "a=1 b=0")
}

func TestTheFirstWriteAfterARunOfRefusalsIsProjectedOnce(t *testing.T) {
	f := setupJars(t, jarTable(1))
	for range 3 {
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

	f.settle()
	job, err := rebuilder.StartRebuild(f.ctx)
	f.ok(err)
	f.background(func(ctx context.Context) { _ = rebuilder.RunRebuild(ctx, job.ID, nil) })
	f.await("the sweep to hold the old rows", func() bool {
		return f.text(`SELECT count(*) FROM pg_locks WHERE relation = 'tallystick.gate'::regclass AND NOT granted`) == "1"
	})
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.equal(strings.Split(f.jars(f.ledger), "@")[0], "a=2")
}

func (f *fixture) skipOnCitus() {
	if f.text(`SELECT count(*) FROM pg_extension WHERE extname = 'citus'`) != "0" {
		f.Skip("this needs a lock or a trigger that Citus does not pass on")
	}
}

// lockHead locks the ledger from SQL, and changes nothing.
func (f *fixture) lockHead() pgx.Tx {
	held := f.begin(pgx.ReadCommitted)
	_, err := held.Exec(f.ctx, f.store.SQL(`SELECT FROM tallystick.ledgers WHERE ledger = 'default' FOR UPDATE`))
	f.ok(err)
	return held
}

// oneBehindAnother fills jar a to 10, and has second decided while the commit of first waits for the lock.
// It lets that go once meanwhile has run in the transaction that holds it.
func (f *fixture) oneBehindAnother(first, second func(*es.Unit) error, meanwhile string) (firstErr, secondErr error) {
	f.fill("a", 10)
	f.settle()
	held := f.lockHead()
	firstResult := f.inBackground(first)
	f.awaitBlocked()
	secondResult := f.inBackground(second)
	f.await("the second to wait", func() bool { return es.Waiting(f.ledger) == 1 })
	_, err := held.Exec(f.ctx, f.store.SQL(meanwhile))
	f.ok(errors.Join(err, held.Commit(f.ctx)))
	return <-firstResult, <-secondResult
}

func (f *fixture) inBackground(decision func(*es.Unit) error) <-chan error {
	result := make(chan error, 1)
	f.background(func(ctx context.Context) { result <- f.ledger.Decide(ctx, decision) })
	return result
}

func TestAWriteBehindACommitRestsOnlyOnWhatWasStored(t *testing.T) {
	const nothing = `SELECT`
	takeFromSQL := func(n int) string {
		return fmt.Sprintf(`SELECT tallystick.append_events_if('{JarChanged}', '{"{jar=a}"}', ARRAY['{"jar":"a","by":-%d}']::jsonb[])`, n)
	}
	thenUnstorable := func(by int) func(*es.Unit) error {
		return func(u *es.Unit) error {
			return errors.Join(changeJar("a", by)(u), u.Append(huge))
		}
	}
	for name, c := range map[string]struct {
		first, second         func(*es.Unit) error
		meanwhile             string
		wantFirst, wantSecond error
		wantLevel             int
	}{
		"it spends what the first brought": {changeJar("a", 5), changeJar("a", -15), nothing, nil, nil, 0},
		"the first took what it wanted":    {changeJar("a", -6), changeJar("a", -6), nothing, nil, errJarEmpty, 4},
		"what it spent never came":         {thenUnstorable(5), changeJar("a", -15), nothing, es.ErrInvalid, errJarEmpty, 10},
		"what it missed never went":        {thenUnstorable(-6), changeJar("a", -6), nothing, es.ErrInvalid, nil, 4},
		"it alone is at fault":             {changeJar("a", 5), thenUnstorable(-15), nothing, nil, es.ErrInvalid, 15},
		"another process got in first":     {changeJar("a", 5), changeJar("a", -15), takeFromSQL(1), nil, errJarEmpty, 14},
		"and took the first one's place":   {changeJar("a", -8), changeJar("a", -3), takeFromSQL(7), errJarEmpty, nil, 0},
	} {
		t.Run(name, func(t *testing.T) {
			f := setupJars(t, jarTable(1))
			f.unstorable()
			first, second := f.oneBehindAnother(c.first, c.second, c.meanwhile)
			f.is(first, c.wantFirst)
			f.is(second, c.wantSecond)
			f.equal([]int{f.level(f.ledger, jarLevel("a")), f.level(f.another(), jarLevel("a"))}, []int{c.wantLevel, c.wantLevel})
			f.equal(strings.Split(f.jars(f.ledger), "@")[0], fmt.Sprint("a=", c.wantLevel))
			f.equal(f.problems(f.ledger, es.Hash{}), []string{})
		})
	}
}

func TestARepeatOfACommitUnderWayGetsItsReply(t *testing.T) {
	f := setup(t, es.Options{})
	var first, repeat *es.Outcome
	f.ok(errors.Join(f.oneBehindAnother(once("k", -4, &first), once("k", -4, &repeat), `SELECT`)))
	f.equal([]any{repeat.Replayed, repeat.Cursor, f.level(f.ledger, jarLevel("a"))}, []any{true, first.Cursor, 6})
}

func TestACommitReportsItsWaitForTheLockAndItsFallback(t *testing.T) {
	var last atomic.Pointer[es.CommitStats]
	f := setup(t, es.Options{OnCommit: func(stats es.CommitStats) { last.Store(&stats) }})
	f.skipOnCitus()
	for _, otherWrites := range []bool{false, true} {
		f.settle()
		hold := f.lockHead
		if otherWrites {
			hold = f.holdHead
		}
		held := hold()
		result := f.inBackground(changeJar("a", 1))
		f.await("the commit to have waited a while", func() bool {
			return f.text(`SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND strpos(query, $1) > 0
				AND query_start < clock_timestamp() - interval '100 ms'`, f.schema) == "1"
		})
		f.ok(errors.Join(held.Commit(f.ctx), <-result))
		stats := last.Load()
		f.equal([]bool{stats.LockWait >= 100*time.Millisecond, stats.Optimistic, stats.FellBack},
			[]bool{true, !noOptimisticCommits, otherWrites && !noOptimisticCommits})
	}
}
