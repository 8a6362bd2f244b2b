package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
)

// slowly makes every run of a decision count as slow.
func slowly(decision func(*es.Unit) error) func(*es.Unit) error {
	return func(u *es.Unit) error {
		time.Sleep(2 * es.SlowAfter)
		return decision(u)
	}
}

// pauses lets a test hold a decision at the end of each of its runs.
type pauses struct{ reached, resume chan struct{} }

func newPauses() pauses { return pauses{make(chan struct{}), make(chan struct{})} }

func (p pauses) after(ctx context.Context, decision func(*es.Unit) error) func(*es.Unit) error {
	return func(u *es.Unit) error {
		err := decision(u)
		select {
		case p.reached <- struct{}{}:
			select {
			case <-p.resume:
			case <-ctx.Done():
			}
		case <-ctx.Done():
		}
		return err
	}
}

func (p pauses) during(fn func()) {
	<-p.reached
	fn()
	p.resume <- struct{}{}
}

func TestADryRunSeesOnePositionAndRunsOnce(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 300)
	f.fill("b", 5)
	f.level(f.ledger, jarLevel("a"))
	f.ok(f.another().Decide(f.ctx, changeJar("b", 5))) // acknowledged before the call, by another process
	var runs, folded int
	counted := jarLevel("a")
	counted.Apply = func(level int, e es.Event) (int, error) {
		folded++
		return jarLevel("a").Apply(level, e)
	}
	f.ok(f.ledger.DryRun(f.ctx, func(u *es.Unit) error {
		runs++
		var outcome *es.Outcome
		for range 3 { // these move the cached states past the dry run's position
			f.ok(errors.Join(f.ledger.Decide(f.ctx, changeJar("a", 1)), f.ledger.Decide(f.ctx, changeJar("b", 1)), f.ledger.Decide(f.ctx, changeJar("c", 1))))
		}
		f.ok(f.ledger.Decide(f.ctx, once("k", 1, &outcome)))
		a, errA := es.Project(u, counted)
		b, errB := es.Project(u, jarLevel("b"))
		c, errC := es.Project(u, jarLevel("c"))
		f.equal([]int{a, b, c}, []int{300, 10, 0})
		_, err := u.Recall(outcome.EntryID)
		f.is(err, es.ErrNotFound)
		return errors.Join(errA, errB, errC, u.Unchanged(es.Tagged("jar=a"), 300))
	}))
	f.equal([]int{runs, folded}, []int{1, 0})

	f.lockHead()
	f.is(f.ledger.DryRun(f.ctx, changeJar("a", -305)), errJarEmpty)
}

func TestASlowStaleDecisionHoldsUpOnlyWhatWouldSpoilIt(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 10)
	runs := newPauses()
	slow := f.inBackground(runs.after(f.ctx, slowly(changeJar("a", -10))))
	runs.during(func() { f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1))) })

	var spoiler <-chan error
	runs.during(func() {
		spoiler = f.inBackground(changeJar("a", -5))
		f.await("the write to be postponed", func() bool { return es.Waiting(f.ledger) == 1 && !es.Writing(f.ledger) })
		f.ok(f.ledger.Decide(f.ctx, changeJar("b", 1)))
		f.is(f.ledger.Decide(f.ctx, changeJar("a", -99)), errJarEmpty) // a refusal changes nothing

		impatient, cancel := context.WithTimeout(f.ctx, 20*time.Millisecond)
		defer cancel()
		f.is(f.ledger.Decide(impatient, changeJar("a", 100)), context.DeadlineExceeded)
	})
	f.ok(<-slow)
	f.is(<-spoiler, errJarEmpty)
	f.equal(f.level(f.ledger, jarLevel("a")), 1)
}

func TestASlowRefusalHoldsUpNobodyAndRunsAtMostTwice(t *testing.T) {
	f := setup(t, es.Options{})
	runs := newPauses()
	slow := f.inBackground(runs.after(f.ctx, slowly(changeJar("a", -10))))
	for range 2 {
		runs.during(func() { f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1))) })
	}
	f.is(<-slow, errJarEmpty)
}

func TestASlowRepeatGetsItsFirstReply(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 5)
	var first, repeat *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", -5, &first)))
	f.ok(f.ledger.Decide(f.ctx, slowly(once("k", -5, &repeat))))
	f.equal([]any{repeat.Replayed, repeat.Cursor}, []any{true, first.Cursor})
}

func TestADecisionThatTurnsSlowLeavesTheLock(t *testing.T) {
	f := setup(t, es.Options{})
	var gaveUp atomic.Bool
	first, second := f.oneBehindAnother(changeJar("a", 5), func(u *es.Unit) error {
		level, err := es.Project(u, jarLevel("a"))
		for level > 10 && err == nil && !gaveUp.Load() { // work that never ends by itself
			if err = u.Err(); err != nil {
				gaveUp.Store(true)
			}
		}
		return errors.Join(err, changeJar("a", -level)(u))
	}, `SELECT`)
	f.ok(errors.Join(first, second))
	f.equal([]any{gaveUp.Load(), f.level(f.ledger, jarLevel("a"))}, []any{true, 0})
}

func TestSlowDecisionsGetThroughABusyBoundary(t *testing.T) {
	for name, elsewhere := range map[string]bool{"busy in this process": false, "busy in another": true} {
		t.Run(name, func(t *testing.T) {
			f := setup(t, es.Options{})
			busy := f.ledger
			if elsewhere {
				busy = f.another()
			}
			var left, quick atomic.Int64
			left.Store(3)
			f.ok(errors.Join(race(5, func(i int) (err error) {
				if i < 3 {
					defer left.Add(-1)
					return f.ledger.Decide(f.ctx, func(u *es.Unit) error {
						return errors.Join(changeJar("a", 1000)(u), slowly(changeJar("b", 1))(u))
					})
				}
				for ; left.Load() > 0 && err == nil; quick.Add(1) {
					err = busy.Decide(f.ctx, changeJar("a", 1))
				}
				return err
			})...))
			f.equal(f.level(f.ledger, jarLevel("a")), 3000+quick.Load())
		})
	}
}

func TestARetriedTransactionIsNotSpoiltAgain(t *testing.T) {
	f := setup(t, es.Options{})
	first := f.tx(f.ledger, es.TxOptions{})
	f.ok(errors.Join(first.Do(changeJar("a", 5)), f.ledger.Decide(f.ctx, changeJar("a", 1))))
	f.is(first.Commit(), es.ErrConflict)

	second := f.tx(f.ledger, es.TxOptions{RetryOf: first})
	f.ok(second.Do(changeJar("a", 5)))
	spoiler := f.inBackground(changeJar("a", -1))
	f.await("the write to be postponed", func() bool { return es.Waiting(f.ledger) == 1 && !es.Writing(f.ledger) })
	f.ok(errors.Join(f.ledger.Decide(f.ctx, changeJar("b", 1)), second.Commit(), <-spoiler))
	f.equal(f.level(f.ledger, jarLevel("a")), 5)
}

func TestWorkThatIsAllCPUEndsWithItsContextAndIsLogged(t *testing.T) {
	var log strings.Builder
	f := setup(t, es.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	endless := func(u *es.Unit) error {
		_, err := u.Once(es.Entry{Command: "count"}, func() (_ jsontext.Value, err error) {
			for err == nil {
				_, err = es.Project(u, jarLevel("a"))
				time.Sleep(time.Millisecond)
			}
			return nil, fmt.Errorf("gave up: %w", err)
		})
		return err
	}
	f.fill("a", 1)
	for run, limit := range map[string]time.Duration{"dry": 50 * time.Millisecond, "real": 1100 * time.Millisecond} {
		ctx, cancel := context.WithTimeout(f.ctx, limit)
		defer cancel()
		f.is(map[string]func(context.Context, func(*es.Unit) error) error{"dry": f.ledger.DryRun, "real": f.ledger.Decide}[run](ctx, endless), context.DeadlineExceeded)
	}
	f.equal(strings.Contains(log.String(), `msg="slow command" ledger=default command=count`), true)
}

func TestAStuckCommitDoesNotOutlastItsDeadlineForLong(t *testing.T) {
	f := setup(t, es.Options{LockTimeout: time.Millisecond, Projections: []es.Projection{{Name: "stuck", Apply: func(w *es.Write, _ []es.Event) error {
		w.Exec(`SET LOCAL lock_timeout = 0`)
		w.Exec(`LOCK tallystick.gate`)
		return nil
	}}}})
	f.exec(`CREATE TABLE tallystick.gate ()`)
	gate := f.begin(pgx.ReadCommitted)
	_, err := gate.Exec(f.ctx, f.store.SQL(`LOCK tallystick.gate`))
	f.ok(err)
	for !errors.Is(err, es.ErrUnavailable) || !errors.Is(err, context.DeadlineExceeded) { // until the commit begins in time
		ctx, cancel := context.WithTimeout(f.ctx, 200*time.Millisecond)
		_, err = f.ledger.Append(ctx, event("A"))
		cancel()
		f.equal(err != nil, true)
	}
	f.ok(gate.Commit(f.ctx))
	f.awaitRest()
}
