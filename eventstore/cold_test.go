package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
)

// A store that has just opened has only the database to fold from. Tag w has a long history, and the others short ones.
func TestColdProjectionsAgreeWithAModel(t *testing.T) {
	f := setup(t, es.Options{})
	r := rand.New(rand.NewPCG(5, 6))
	var model []es.Event
	grow := func(appends int) {
		for range appends {
			start := len(model)
			for range 1 + r.IntN(12) {
				e := event([]string{"A", "B", "C"}[r.IntN(3)], some(r, "w", "x", "y", "z")...)
				if e.Position = int64(len(model) + 1); r.IntN(4) > 0 {
					e.Tags = []string{"w"}
				}
				model = append(model, e)
			}
			f.append(model[start:]...)
		}
	}
	queries := make([]es.Query, 80)
	for i := range queries {
		for len(queries[i]) == 0 || queries[i].Matches(event("E")) {
			queries[i] = randomQuery(r)
		}
	}
	grow(40)
	cold := f.another()
	check := func() {
		f.ok(errors.Join(race(len(queries), func(i int) error {
			return cold.DryRun(f.ctx, func(u *es.Unit) error {
				got, err := es.Project(u, es.Projector[string]{Key: fmt.Sprint(i), Query: queries[i],
					Apply: func(seen string, e es.Event) (string, error) { return fmt.Sprint(seen, " ", e.Position), nil }})
				want := ""
				for _, e := range modelRead(model, queries[i], es.ReadOptions{}) {
					want += fmt.Sprint(" ", e.Position)
				}
				if err == nil && got != want {
					err = fmt.Errorf("%v: got%s, want%s", queries[i], got, want)
				}
				return err
			})
		})...))
	}
	check()

	grow(5)
	// Too large to keep, so that the cached states must advance by the database too.
	large := es.Event{Type: "E", Data: []byte(`"` + strings.Repeat("x", 3<<20) + `"`)}
	for range 5 {
		large.Position = f.append(large)
		model = append(model, large)
	}
	f.ok(cold.DryRun(f.ctx, func(*es.Unit) error { return nil })) // or each of the 80 would fetch those 15 MB
	check()
}

// Each statement takes a connection from the pool, which counts them.
func TestADecisionThatSaysWhatItWillReadNeedsFewStatements(t *testing.T) {
	f := setup(t, es.Options{})
	jars := make([]string, 300)
	f.ok(f.ledger.Decide(f.ctx, func(u *es.Unit) (err error) {
		for i := 0; i < len(jars) && err == nil; i++ {
			if jars[i] = fmt.Sprint("j", i); i%3 > 0 { // the others have never been seen
				err = changeJar(jars[i], i)(u)
			}
		}
		return err
	}))
	f.fill("j3", 200) // too long for a probe
	cold := f.another()
	tx := f.tx(cold, es.TxOptions{})
	before := cold.Store().Pool().Stat().AcquireCount()
	f.ok(tx.Do(func(u *es.Unit) error {
		u.ReadAhead(jars...)
		for i, jar := range jars {
			if i == 10 { // by now j12 has been read ahead
				f.ok(cold.Decide(f.ctx, changeJar("j12", 7)))
			}
			level, err := es.Project(u, jarLevel(jar))
			f.equal([]any{jar, level, err}, []any{jar, map[int]int{3: 200, 12: 7}[i] + i*min(1, i%3), nil})
		}
		return nil
	}))
	if statements := cold.Store().Pool().Stat().AcquireCount() - before; statements > 12 {
		t.Errorf("%d jars took %d statements", len(jars), statements)
	}
}

func TestCallersThatMissTogetherShareAStatement(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("j0", 1)
	cold := f.another()
	txs := make([]*es.Tx, 20)
	for i := range txs {
		txs[i] = f.tx(cold, es.TxOptions{})
	}
	held := f.begin(pgx.ReadCommitted)
	_, err := held.Exec(f.ctx, f.store.SQL(`LOCK tallystick.event_tags`))
	f.ok(err)
	before := cold.Store().Pool().Stat().AcquireCount()
	var missing atomic.Int64
	f.background(func(context.Context) {
		f.await("all to miss", func() bool { return missing.Load() == int64(len(txs)) })
		_ = held.Commit(f.ctx)
	})
	f.ok(errors.Join(race(len(txs), func(i int) error {
		p := jarLevel(fmt.Sprint("j", i))
		p.Initial = func() int { missing.Add(1); return 0 }
		return txs[i].Do(func(u *es.Unit) error {
			_, err := es.Project(u, p)
			return err
		})
	})...))
	if statements := cold.Store().Pool().Stat().AcquireCount() - before; statements > 5 {
		t.Errorf("%d callers took %d statements", len(txs), statements)
	}
}
