package eventstore_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	es "github.com/tallystick/tallystick/eventstore"
)

// jarTable sums each jar's changes, times its version, so that rows show which version made them.
func jarTable(version int) es.Projection {
	return es.Projection{Name: "jars", Version: version, Query: es.OfType("JarChanged"), Tables: []string{"tallystick.jars"},
		Apply: func(w *es.Write, events []es.Event) error {
			sums := map[string]int{}
			for _, e := range events {
				change, err := es.Decode[jarChanged](e)
				if err != nil {
					return err
				}
				sums[change.Jar] += change.By * version
			}
			for jar, sum := range sums {
				w.Exec(`INSERT INTO tallystick.jars AS j VALUES ($1, $2, $3, $4)
					ON CONFLICT (ledger, generation, jar) DO UPDATE SET level = j.level + excluded.level`, w.Ledger, w.Generation, jar, sum)
			}
			return nil
		}}
}

func setupJars(t *testing.T, projections ...es.Projection) *fixture {
	t.Helper()
	f := setup(t, es.Options{Projections: projections})
	f.exec(`CREATE TABLE tallystick.jars (ledger text COLLATE "C", generation int, jar text CHECK (jar <> 'cracked'), level int,
		PRIMARY KEY (ledger, generation, jar))`)
	f.open(es.Options{}) // on Citus, this distributes the new table
	return f
}

func (f *fixture) jarsIn(v *es.View) (text string) {
	f.ok(v.QueryRow(f.ctx, `SELECT coalesce(string_agg(jar || '=' || level, ' ' ORDER BY jar), '') FROM tallystick.jars
		WHERE ledger = $1 AND generation = $2`, v.Ledger.ID, v.Generation("jars")).Scan(&text))
	return fmt.Sprint(text, "@", v.Head.Position)
}

func (f *fixture) jars(l *es.Ledger) (text string) {
	f.Helper()
	f.ok(l.View(f.ctx, func(v *es.View) error {
		text = f.jarsIn(v)
		return nil
	}))
	return text
}

func TestAFailedProjectionStoresNothingAndSparesOthers(t *testing.T) {
	fussy := es.Projection{Name: "fussy", Apply: func(_ *es.Write, events []es.Event) error {
		for _, e := range events {
			if e.Tags[0] == "jar=odd" {
				panic("odd")
			}
		}
		return nil
	}}
	f := setupJars(t, jarTable(1), fussy)
	errs := race(30, func(i int) error { return f.ledger.Decide(f.ctx, changeJar([]string{"a", "cracked", "odd"}[i%3], 1)) })
	f.equal([]any{count(errs, nil), count(errs, es.ErrUnavailable), f.jars(f.ledger)}, []any{10, 0, "a=10@10"})
	f.equal(f.level(f.ledger, jarLevel("cracked")), 0)
}

// Such a commit goes in many chunks, and is too large to be kept among the recent events.
func TestACommitOfTwentyThousandEvents(t *testing.T) {
	f := setupJars(t, jarTable(1))
	behind := f.open(es.Options{Projections: []es.Projection{jarTable(1)}}).Ledger(es.DefaultLedger)
	f.is(behind.Decide(f.ctx, changeJar("a", -1)), errJarEmpty)
	f.ok(f.ledger.Transact(f.ctx, func(_ context.Context, tx *es.Tx) (err error) {
		for i := 0; i < 20_000 && err == nil; i++ {
			err = tx.Do(changeJar("a", 1))
		}
		return err
	}))
	f.equal(f.jars(f.ledger), "a=20000@20000")
	f.equal(f.level(f.ledger, jarLevel("a")), 20_000)
	f.ok(behind.Decide(f.ctx, changeJar("a", -20_000)))
	f.equal(f.problems(f.ledger, es.Hash{}), []string{})
}

// Each write is decided again, and reads the database as well as the writes before it.
func TestAGroupSeesItsOwnEventsOnce(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.fill("a", 1000)
	f.ledger = f.open(es.Options{Projections: []es.Projection{jarTable(1)}, LockTimeout: time.Minute}).Ledger(es.DefaultLedger)
	uncached := jarLevel("a")
	uncached.Key = ""

	held := f.blockWriter()
	f.background(func(context.Context) {
		f.await("one group to form", func() bool { return es.Waiting(f.ledger) == 9 })
		_ = held.Commit(f.ctx)
	})
	errs := race(9, func(i int) error {
		return f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			if level, err := es.Project(u, uncached); err != nil || level < 150 {
				return cmp.Or(err, errJarEmpty)
			}
			return u.Emit(slices.Repeat([]es.Payload{jarChanged{"a", -1}}, 150)...)
		})
	})
	f.equal([]int{count(errs, nil), count(errs, errJarEmpty)}, []int{6, 3})
	f.equal(f.jars(f.ledger), "a=100@1902")
	f.equal(f.problems(f.ledger, es.Hash{}), []string{})
}

func TestARefusedWriteSparesOthersWhileAProjectionIsBehind(t *testing.T) {
	f := setupJars(t, jarTable(1))
	_, err := f.another().Append(f.ctx, slices.Repeat([]es.Event{event("Backlog")}, 5000)...)
	f.ok(err)
	unstorable := slices.Repeat([]es.Event{f.unstorable()}, 150)

	held, refused := f.holdHead(), make(chan error, 1)
	f.background(func(context.Context) {
		_, err := f.ledger.Append(f.ctx, unstorable...)
		refused <- err
	})
	f.awaitBlocked()
	f.background(func(context.Context) {
		f.await("the neighbour", func() bool { return es.Waiting(f.ledger) == 1 })
		_ = held.Commit(f.ctx)
	})
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.is(<-refused, es.ErrInvalid)
	f.equal(f.jars(f.ledger), "a=1@5002")
}

func TestEventsAppendedElsewhereAreProjectedOnce(t *testing.T) {
	f := setupJars(t, jarTable(1))
	projecting := f.ledger
	f.ledger = f.another() // it has no projections
	f.fill("a", 9000)
	f.ok(projecting.Decide(f.ctx, changeJar("a", 1)))
	f.equal(f.jars(projecting), "a=9001@9001")

	f.append(event("Unrelated"))
	f.holdHead()
	f.equal(f.jars(projecting), "a=9001@9002") // with nothing owed, a read needs no lock
}

func TestABackgroundProjectionIsAppliedOnceByTwoProcesses(t *testing.T) {
	p := jarTable(1)
	p.Background = true
	f := setupJars(t, p)
	f.fill("a", 5000)
	f.equal(f.jars(f.ledger), "@5000")
	f.background(f.store.Run)
	f.background(f.open(es.Options{Projections: []es.Projection{p}}).Run)
	f.fill("a", 10)
	f.await("the projection", func() bool {
		lagging, err := f.store.Lagging(f.ctx)
		return err == nil && len(lagging) == 0
	})
	f.equal(f.jars(f.ledger), "a=5010@5010")
}

func TestARebuildRunsBesideWritesAndReads(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.fill("a", 8000)
	job, err := f.ledger.StartRebuild(f.ctx)
	f.ok(err)
	var done atomic.Bool
	f.ok(errors.Join(race(4, func(i int) error {
		if i < 2 { // two processes run the same job
			defer done.Store(true)
			return f.ledger.RunRebuild(f.ctx, job.ID, nil)
		}
		for !done.Load() {
			if err := f.ledger.Decide(f.ctx, changeJar("a", 1)); err != nil {
				return err
			}
			if level, cursor, _ := strings.Cut(f.jars(f.ledger)[2:], "@"); level != cursor {
				return fmt.Errorf("a reader saw %s at cursor %s", level, cursor)
			}
		}
		return nil
	})...))
	events := len(f.read(nil, es.ReadOptions{}))
	f.equal(f.jars(f.ledger), fmt.Sprint("a=", events, "@", events))
	f.equal(f.text(`SELECT array_agg(generation) FROM tallystick.jars`), "{1}")
}

func TestAnInterruptedRebuildLeavesTheOldRowsAndResumes(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.fill("a", 3000)
	f.exec(`UPDATE tallystick.jars SET level = 7`)
	job, err := f.ledger.StartRebuild(f.ctx, "jars")
	f.ok(err)
	ctx, kill := context.WithCancel(f.ctx)
	defer kill()
	f.is(f.ledger.RunRebuild(ctx, job.ID, func(job es.Rebuild) {
		if job.Position > 0 {
			kill()
		}
	}), context.Canceled)
	f.equal(f.jars(f.ledger), "a=7@3000")

	again, err := f.ledger.StartRebuild(f.ctx)
	f.equal([]any{again.ID, again.Status, again.Position > 0, err}, []any{job.ID, es.RebuildRunning, true, nil})
	f.background(f.store.Run)
	f.await("another process to take over", func() bool { return f.jars(f.ledger) == "a=3000@3000" })
}

func TestAFailedRebuildSaysWhy(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.ok(f.another().Decide(f.ctx, changeJar("cracked", 1)))
	job, err := f.ledger.StartRebuild(f.ctx)
	f.ok(err)
	if f.ledger.RunRebuild(f.ctx, job.ID, nil) == nil {
		t.Fatal("the rebuild succeeded")
	}
	job, err = f.ledger.Rebuild(f.ctx, job.ID)
	f.equal([]any{job.Status, strings.Contains(job.Error, "check constraint"), err}, []any{es.RebuildFailed, true, nil})
	_, err = f.ledger.StartRebuild(f.ctx, "unknown")
	f.is(err, es.ErrInvalid)
}

func TestAWiderRebuildReplacesARunningOne(t *testing.T) {
	idle := es.Projection{Name: "idle", Apply: func(*es.Write, []es.Event) error { return nil }}
	f := setupJars(t, jarTable(1), idle)
	f.fill("a", 3)
	narrow, err := f.ledger.StartRebuild(f.ctx, "jars")
	f.ok(err)
	wide, err := f.ledger.StartRebuild(f.ctx, "idle")
	f.ok(errors.Join(err, f.ledger.RunRebuild(f.ctx, wide.ID, nil)))
	narrow, err = f.ledger.Rebuild(f.ctx, narrow.ID)
	f.equal([]any{wide.Projections, narrow.Status, err, f.jars(f.ledger)}, []any{[]string{"idle", "jars"}, es.RebuildFailed, nil, "a=3@3"})
}

func TestAnEmptyLedgerRebuilds(t *testing.T) {
	f := setupJars(t, jarTable(1))
	job, err := f.ledger.StartRebuild(f.ctx)
	f.ok(errors.Join(err, f.ledger.RunRebuild(f.ctx, job.ID, nil)))
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.equal(f.jars(f.ledger), "a=1@1")
}

func TestANewVersionRebuildsItselfAndOlderProgramsLeaveItAlone(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.fill("a", 3)
	newer := f.open(es.Options{Projections: []es.Projection{jarTable(10)}})
	f.background(newer.Run)
	f.await("the rebuild", func() bool { return f.jars(newer.Ledger("default")) == "a=30@3" })
	f.fill("a", 1)
	f.equal(f.jars(newer.Ledger("default")), "a=40@4")
}

func TestAnIdleStoreHoldsNoConnection(t *testing.T) {
	f := setup(t, es.Options{})
	var wg sync.WaitGroup
	for i := range 40 {
		l := f.create(fmt.Sprint("l", i))
		wg.Go(func() { f.ok(l.Decide(f.ctx, changeJar("a", 1))) })
		defer f.await("the writer to stop", func() bool { return !es.Writing(l) })
	}
	wg.Wait()
	f.equal(f.store.Pool().Stat().AcquiredConns(), 0)
}
