package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	es "github.com/tallystick/tallystick/eventstore"
)

func TestBusyDecisionsNeverConflictOrOverdraw(t *testing.T) {
	f := setup(t, es.Options{})
	ledgers := []*es.Ledger{f.ledger, f.another()}
	var accepted atomic.Int64
	f.ok(errors.Join(race(32, func(i int) error {
		r := rand.New(rand.NewPCG(3, uint64(i)))
		for range 40 {
			err := ledgers[i%2].Decide(f.ctx, changeJar(fmt.Sprint(r.IntN(3)), r.IntN(18)-10))
			if err == nil {
				accepted.Add(1)
			} else if !errors.Is(err, errJarEmpty) {
				return err
			}
		}
		return nil
	})...))

	levels, events := map[string]int{}, f.read(nil, es.ReadOptions{})
	for _, e := range events {
		change, err := es.Decode[jarChanged](e)
		f.ok(err)
		if levels[change.Jar] += change.By; levels[change.Jar] < 0 {
			t.Fatalf("event %d overdraws jar %s", e.Position, change.Jar)
		}
	}
	f.equal(len(events), accepted.Load())
	for jar, want := range levels {
		f.equal([]int{f.level(ledgers[0], jarLevel(jar)), f.level(ledgers[1], jarLevel(jar))}, []int{want, want})
	}
}

func TestARefusalRestsOnTheCurrentHead(t *testing.T) {
	f := setup(t, es.Options{})
	f.is(f.ledger.Decide(f.ctx, changeJar("a", -5)), errJarEmpty)
	f.ok(f.another().Decide(f.ctx, changeJar("a", 5)))
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", -5)))
}

func TestAPanicFailsOnlyItsDecision(t *testing.T) {
	f := setup(t, es.Options{})
	errs := race(16, func(i int) error {
		return f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			if err := changeJar("a", 1)(u); err != nil || i%2 == 0 {
				return err
			}
			panic("odd")
		})
	})
	f.equal([]int{count(errs, nil), f.level(f.ledger, jarLevel("a"))}, []int{8, 8})
}

func once(key string, by int, outcome **es.Outcome) func(*es.Unit) error {
	return func(u *es.Unit) (err error) {
		entry := es.Entry{Command: "change", Key: key, Inputs: fmt.Append(nil, by), Actor: "tester"}
		*outcome, err = u.Once(entry, func() (jsontext.Value, error) {
			if err := errors.Join(u.Append(event("Noted")), changeJar("a", by)(u)); err != nil {
				return nil, err
			}
			level, err := es.Project(u, jarLevel("a"))
			return fmt.Append(nil, level), err
		})
		return err
	}
}

func TestOnceRunsOnceHoweverItIsRepeated(t *testing.T) {
	f := setup(t, es.Options{})
	ledgers := []*es.Ledger{f.ledger, f.another()}
	outcomes := make([]*es.Outcome, 16)
	behind := f.another()
	f.level(behind, jarLevel("a"))                                         // it will know the ledger only as it is now
	f.is(f.ledger.Decide(f.ctx, once("k", -1, &outcomes[0])), errJarEmpty) // a refusal leaves the key free
	f.ok(errors.Join(race(16, func(i int) error { return ledgers[i%2].Decide(f.ctx, once("k", 7, &outcomes[i])) })...))
	firsts := 0
	for _, o := range outcomes {
		f.equal([]any{o.EntryID, o.Cursor, o.Reply}, []any{es.EntryID("change", "k"), 2, 7})
		if !o.Replayed {
			firsts++
		}
	}
	f.equal(firsts, 1)
	f.is(f.another().Decide(f.ctx, once("k", 8, &outcomes[0])), es.ErrIDReused)

	var events []es.Event
	f.is(behind.DryRun(f.ctx, func(u *es.Unit) (err error) {
		if events, err = u.Entry(es.EntryID("change", "k")); err == nil {
			_, err = u.Recall("not an id")
		}
		return err
	}), es.ErrNotFound)
	f.equal(positions(events), "[1 2]")
	f.equal(events[0].Metadata.Actor, "tester")
}

func TestUnchangedJudgesOnlyOthersEvents(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 2)
	decide := func(cursor int64) error {
		return f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			return errors.Join(changeJar("a", 1)(u), u.Unchanged(es.Tagged("jar=a"), cursor))
		})
	}
	f.is(decide(1), es.ErrConflict)
	f.is(decide(3), es.ErrConflict) // the ledger has never been there
	f.is(decide(-1), es.ErrInvalid)
	errs := race(8, func(int) error { return decide(2) })
	f.equal([]int{count(errs, nil), count(errs, es.ErrConflict)}, []int{1, 7})
}

func TestALongHistoryIsPickedUpFromItsSnapshot(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 2500)
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))

	folds := func(version int) int {
		applied, p := 0, jarLevel("a")
		apply := p.Apply
		p.Version, p.Apply = version, func(level int, e es.Event) (int, error) {
			applied++
			return apply(level, e)
		}
		f.equal(f.level(f.another(), p), 2501)
		return applied
	}
	if applied := folds(1); applied > 100 {
		t.Errorf("folded %d events in spite of the snapshot", applied)
	}
	f.equal(folds(2), 2501)
	f.exec(`UPDATE tallystick.snapshots SET state = '999999'`)
	f.equal(folds(1), 2501)
}

func TestCachedStateDoesNotSurviveARestore(t *testing.T) {
	for name, regrown := range map[string]int{"shorter": 0, "as long": 2, "longer": 5} {
		t.Run(name, func(t *testing.T) {
			f := setup(t, es.Options{})
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", 100)))
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", 100)))
			f.rewindTo(1)
			for range regrown {
				f.ok(f.another().Decide(f.ctx, changeJar("b", 1)))
			}
			f.is(f.ledger.Decide(f.ctx, changeJar("a", -50)), errJarEmpty)
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", -1)))
			f.equal(f.problems(f.ledger, es.Hash{}), []string{})
		})
	}
}

// rewindTo leaves the log as a restore of an earlier backup would.
func (f *fixture) rewindTo(position int) {
	f.tamper(strings.ReplaceAll(`DELETE FROM tallystick.events WHERE ledger = 'default' AND position > @;
		DELETE FROM tallystick.event_tags WHERE ledger = 'default' AND position > @;
		UPDATE tallystick.ledgers SET position = @, hash = (SELECT hash FROM tallystick.events WHERE ledger = 'default' AND position = @)
		WHERE ledger = 'default'`, "@", fmt.Sprint(position)))
}

func TestRecentEventsStayWithinTheirBudget(t *testing.T) {
	f := setup(t, es.Options{})
	large := es.Event{Type: "A", Data: []byte(`"` + strings.Repeat("x", 3<<20) + `"`)}
	for _, l := range []*es.Ledger{f.ledger, f.create("b"), f.create("c")} {
		f.ok(l.Decide(f.ctx, changeJar("a", 2)))
		_, err := l.Append(f.ctx, large, large, large, large, large, large)
		f.ok(err)
		if used, limit := es.RecentBytes(f.store); used > limit {
			t.Fatalf("%d bytes are held; the limit is %d", used, limit)
		}
	}
	f.equal(f.level(f.ledger, jarLevel("a")), 2) // its recent events are gone from memory
	f.equal(len(f.read(es.OfType("A"), es.ReadOptions{})), 6)
}

func TestSimulateReplaysGivenEvents(t *testing.T) {
	f := &fixture{T: t}
	var outcome *es.Outcome
	given, err := es.Simulate(time.Now(), nil, once("k", 3, &outcome))
	f.ok(err)
	emitted, err := es.Simulate(time.Now(), given, once("k", 3, &outcome))
	f.equal([]any{len(emitted), outcome.Replayed, err}, []any{0, true, nil})
	_, err = es.Simulate(time.Now(), given, changeJar("a", -4))
	f.is(err, errJarEmpty)
}

func TestAStaleSavepointDoublesNobodysWrite(t *testing.T) {
	f := setup(t, es.Options{})
	entry := func(u *es.Unit, events int) {
		_, _ = u.Once(es.Entry{Command: "c"}, func() (jsontext.Value, error) {
			for range events {
				_ = u.Append(event("Mine"))
			}
			return nil, nil
		})
	}
	misuse := func(u *es.Unit) error {
		start := u.Savepoint()
		entry(u, 1)
		stale := u.Savepoint()
		u.RollbackTo(start)
		entry(u, 5)
		u.RollbackTo(stale)
		return nil
	}
	held := f.blockWriter()
	f.background(func(context.Context) {
		f.await("one group to form", func() bool { return es.Waiting(f.ledger) == 2 })
		_ = held.Commit(f.ctx)
	})
	race(2, func(i int) (err error) {
		if i == 0 {
			return f.ledger.Decide(f.ctx, misuse)
		}
		_, err = f.ledger.Append(f.ctx, event("Neighbour"))
		return err
	})
	f.equal(len(f.read(es.OfType("Neighbour"), es.ReadOptions{})), 1)
}

func TestAGroupThatWaitedForAnotherProcessTakesLatecomers(t *testing.T) {
	groups := make(chan int, 8)
	f := setup(t, es.Options{LockTimeout: time.Minute, OnCommit: func(stats es.CommitStats) { groups <- stats.Writes }})
	var first, repeat *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", 5, &first)))
	<-groups

	held := f.blockWriter()
	f.background(func(context.Context) {
		f.await("the latecomer", func() bool { return es.Waiting(f.ledger) == 1 })
		_ = held.Commit(f.ctx)
	})
	f.ok(f.ledger.Decide(f.ctx, once("k", 5, &repeat)))
	f.equal([]any{<-groups, repeat.Replayed, repeat.Cursor}, []any{2, true, first.Cursor})
}
