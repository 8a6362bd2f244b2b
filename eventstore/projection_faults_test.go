package eventstore_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
	"github.com/tallystick/tallystick/test/pgtest"
)

// pickyAbout is a projection with no table, which rejects one jar's events in Go or in SQL.
func pickyAbout(jar string, inSQL bool) es.Projection {
	return es.Projection{Name: "picky", Query: es.Tagged(es.Tag("jar", jar)), Apply: func(w *es.Write, _ []es.Event) error {
		if !inSQL {
			return errors.New("no such jar")
		}
		w.Exec(`SELECT 'no such jar'::text::int`)
		return nil
	}}
}

func (f *fixture) readRowsOf(l *es.Ledger, projection string) error {
	return l.View(f.ctx, func(v *es.View) error {
		var generation int
		return v.QueryRow(f.ctx, `SELECT $1::int`, v.Generation(projection)).Scan(&generation)
	})
}

func (f *fixture) onlyLagging(s *es.Store) es.ProjectionStatus {
	f.Helper()
	lagging, err := s.Lagging(f.ctx)
	f.equal([]any{len(lagging), err}, []any{1, nil})
	return lagging[0]
}

func TestAProjectionThatRejectsAStoredEventStopsAlone(t *testing.T) {
	rebuild := func(f *fixture) {
		job, err := f.ledger.StartRebuild(f.ctx)
		f.ok(errors.Join(err, f.ledger.RunRebuild(f.ctx, job.ID, nil)))
		job, err = f.ledger.Rebuild(f.ctx, job.ID)
		f.equal([]any{job.Status, job.Projections, strings.Contains(job.Error, "picky"), err}, []any{es.RebuildDone, []string{"jars"}, true, nil})
	}
	steps := []func(*fixture){
		func(f *fixture) { f.ok(f.ledger.Decide(f.ctx, changeJar("a", 0))) },
		func(f *fixture) { f.equal(strings.Split(f.jars(f.ledger), "@")[0], "a=40 odd=1") },
		rebuild,
	}
	for first := range 2 * len(steps) { // each of them is the first to meet the event
		t.Run(fmt.Sprint(first), func(t *testing.T) {
			f := setupJars(t, jarTable(1), pickyAbout("odd", first >= len(steps)))
			mine := f.ledger
			f.ledger = f.another()
			f.fill("a", 20)
			f.fill("odd", 1)
			f.fill("a", 20)
			f.ledger = mine
			for i := range steps {
				steps[(first+i)%len(steps)](f)
			}
			status := f.onlyLagging(f.store)
			f.equal([]any{status.Projection, status.Position, strings.Contains(fmt.Sprint(status.Err), "no such jar")}, []any{"picky", 20, true})
			f.is(f.readRowsOf(f.ledger, "picky"), es.ErrUnavailable)
			f.is(f.ledger.WaitForProjection(f.ctx, "picky", 21), es.ErrUnavailable)
			f.equal(f.jars(f.ledger), "a=40 odd=1@42")
		})
	}
}

func TestAStoppedProjectionResumesOnceItIsMended(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.ok(f.another().Decide(f.ctx, changeJar("cracked", 1)))
	f.fill("a", 2)
	f.is(f.onlyLagging(f.store).Err, es.ErrUnavailable)
	f.exec(`ALTER TABLE tallystick.jars DROP CONSTRAINT jars_jar_check`)
	f.background(f.store.Run)
	f.await("the projection", func() bool { return f.readRowsOf(f.ledger, "jars") == nil })
	f.equal(f.jars(f.ledger), "a=2 cracked=1@3")
}

func TestAProjectionThatIsBehindStillRefusesAWrite(t *testing.T) {
	for _, backlog := range []int{3, 9000} {
		t.Run(fmt.Sprint(backlog), func(t *testing.T) {
			f := setupJars(t, jarTable(1))
			mine := f.ledger
			f.ledger = f.another()
			f.fill("a", backlog)
			if err := mine.Decide(f.ctx, changeJar("cracked", 1)); err == nil {
				t.Fatal("the write was stored")
			}
			f.equal(f.jars(mine), fmt.Sprint("a=", backlog, "@", backlog))
		})
	}
}

func TestOldRowsOfAProjectionThatWasLeftOutAreNotRead(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.fill("a", 1)
	without := f.another()
	f.equal(f.jars(without), "a=1@1")
	f.ok(without.Decide(f.ctx, changeJar("a", 1)))
	f.is(f.readRowsOf(without, "jars"), es.ErrInvalid)
	f.ok(without.View(f.ctx, func(v *es.View) error {
		f.equal([]any{v.Checkpoint("jars"), f.jarsIn(v)}, []any{1, "a=1@2"})
		return nil
	}))
}

func TestAnOlderVersionOfAProjectionIsAnError(t *testing.T) {
	f := setupJars(t, jarTable(1))
	newer := f.open(es.Options{Projections: []es.Projection{jarTable(2)}}).Ledger(es.DefaultLedger)
	f.ok(newer.Decide(f.ctx, changeJar("a", 1)))
	_, err := es.Open(f.ctx, pgtest.URL(t), es.Options{Schema: f.schema, Projections: []es.Projection{jarTable(1)}})
	f.is(err, es.ErrInvalid)

	f.fill("a", 1) // through the older store, which was open already
	f.is(f.onlyLagging(f.store).Err, es.ErrUnavailable)
	f.is(f.readRowsOf(f.ledger, "jars"), es.ErrUnavailable)
	f.is(f.ledger.WaitForProjection(f.ctx, "jars", 2), es.ErrUnavailable)
	f.equal(f.jars(newer), "a=4@2")
}

func TestTwoProjectionsCannotNameOneTable(t *testing.T) {
	for _, names := range [][2]string{{"jars", "jars"}, {"jars", `public."jars"`}, {"tallystick.jars", "Mine.JARS"}} {
		a, b := jarTable(1), jarTable(1)
		a.Tables, b.Tables, b.Name = names[:1], names[1:], "other"
		_, err := es.Open(t.Context(), pgtest.URL(t), es.Options{Schema: "mine", Projections: []es.Projection{a, b}})
		if !errors.Is(err, es.ErrInvalid) {
			t.Errorf("%q: %v", names, err)
		}
	}
}

func TestABackgroundProjectionCanBeWaitedFor(t *testing.T) {
	p := jarTable(1)
	p.Background = true
	f := setupJars(t, p)
	f.fill("a", 3)
	f.ok(f.ledger.WaitForProjection(f.ctx, "jars", 3))
	f.equal(f.jars(f.ledger), "a=3@3")
	f.is(f.ledger.WaitForProjection(f.ctx, "jars", 4), es.ErrInvalid)
	f.is(f.ledger.WaitForProjection(f.ctx, "unknown", 1), es.ErrNotFound)
	f.fill("cracked", 1)
	f.is(f.ledger.WaitForProjection(f.ctx, "jars", 4), es.ErrUnavailable)
	f.is(f.onlyLagging(f.store).Err, es.ErrUnavailable)
}

func TestAProjectionIsVerifiedAgainstAReplay(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.fill("a", 300)
	f.fill("b", 2)
	f.holdHead() // it needs no lock
	for _, c := range [][2]string{
		{`SELECT`, `[]`},
		{`DELETE FROM tallystick.jars WHERE jar = 'b'`, `[{jars 0 tallystick.jars lacks a row that a replay has: {"jar": "b", "level": 2}}]`},
		{`UPDATE tallystick.jars SET level = 7`, `[{jars 0 tallystick.jars has a row that a replay lacks: {"jar": "a", "level": 7}}]`},
	} {
		f.exec(c[0])
		problems, err := f.ledger.VerifyProjection(f.ctx, "jars")
		f.ok(err)
		f.equal(problems, c[1])
	}
	f.equal(f.text(`SELECT count(*) FROM tallystick.jars`), 1)
}

// complaints stands in for a test that is expected to fail.
type complaints []string

func (*complaints) Helper() {}
func (c *complaints) Fatalf(format string, args ...any) {
	*c = append(*c, fmt.Sprintf(format, args...))
}

func TestEventtestChecksAProjectionHoweverItsEventsAreCut(t *testing.T) {
	f := setupJars(t)
	firstOnly := jarTable(1)
	firstOnly.Apply = func(w *es.Write, events []es.Event) error { return jarTable(1).Apply(w, events[:1]) }
	var failed complaints
	given := eventtest.Given(&failed, jarChanged{"a", 1}, jarChanged{"a", 2})
	given.ThenRows(f.store, jarTable(1), "tallystick.jars", `{"level": 3, "jar": "a"}`)
	f.equal(failed, []string{})
	given.ThenRows(f.store, jarTable(1), "tallystick.jars")
	given.ThenRows(f.store, firstOnly, "tallystick.jars", `{"jar": "a", "level": 1}`)
	f.equal([]any{len(failed), f.text(`SELECT count(*) FROM tallystick.jars`)}, []any{2, 0})
}
