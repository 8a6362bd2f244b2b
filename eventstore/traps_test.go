package eventstore_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/permit"
)

func TestReservedTypesNeedThePermitOfTheInnermostEntry(t *testing.T) {
	inEntry := func(p permit.Permit, inner func(*es.Unit) error) func(*es.Unit) error {
		return func(u *es.Unit) error {
			_, err := u.Once(es.Entry{Command: "c", Permit: p}, func() (jsontext.Value, error) {
				return nil, errors.Join(inner(u), u.Append(event("End")))
			})
			return err
		}
	}
	forge := func(u *es.Unit) error { return u.Append(event("ledger.Forged")) }
	f := setup(t, es.Options{})
	f.is(f.ledger.Decide(f.ctx, inEntry(permit.Permit{}, forge)), es.ErrInvalid)
	f.is(f.ledger.Decide(f.ctx, inEntry(permit.ReservedTypes, inEntry(permit.Permit{}, forge))), es.ErrInvalid)
	f.is(f.ledger.Decide(f.ctx, func(u *es.Unit) error {
		return errors.Join(inEntry(permit.ReservedTypes, forge)(u), forge(u))
	}), es.ErrInvalid)
	f.equal(len(f.read(nil, es.ReadOptions{})), 0)
	f.ok(f.ledger.Decide(f.ctx, inEntry(permit.Permit{}, inEntry(permit.ReservedTypes, forge))))
}

func TestAStateThatJSONWouldLoseIsNotSnapshotted(t *testing.T) {
	type seats struct {
		Hall  string
		taken int
	}
	p := es.Fold(es.On(func(s seats, _ jarChanged) seats { return seats{"main", s.taken + 1} })).Over("jar=a")
	p.Key, p.Version = "seats", 1
	var state seats
	read := func(u *es.Unit) (err error) {
		state, err = es.Project(u, p)
		return errors.Join(err, u.Append(event("Read")))
	}
	var logged bytes.Buffer
	f := setup(t, es.Options{Logger: slog.New(slog.NewTextHandler(&logged, nil))})
	for range 2 {
		f.fill("a", 200)
		f.ok(f.ledger.Decide(f.ctx, read))
	}
	f.ok(f.another().Decide(f.ctx, read))
	f.equal([]any{state.taken, f.text(`SELECT count(*) FROM tallystick.snapshots`), strings.Count(logged.String(), "seats.taken")}, []any{400, 0, 1})
}

func TestProjectorsWithOneKeyEachHaveTheirOwnState(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 200)
	f.fill("b", 300)
	a, b := jarLevel("a"), jarLevel("b")
	seen := es.Fold(es.On(func(bool, jarChanged) bool { return true })).Over("jar=a")
	b.Key, seen.Key, seen.Version = a.Key, a.Key, a.Version
	for _, l := range []*es.Ledger{f.ledger, f.ledger, f.another()} { // from the log, from the cache and from snapshots
		var got []any
		f.ok(l.Decide(f.ctx, func(u *es.Unit) error {
			levelA, err1 := es.Project(u, a)
			levelB, err2 := es.Project(u, b)
			changed, err3 := es.Project(u, seen)
			got = []any{levelA, levelB, changed}
			return errors.Join(err1, err2, err3, u.Append(event("Read")))
		}))
		f.equal(got, []any{200, 300, true})
	}
	f.equal(f.text(`SELECT count(*) FROM tallystick.snapshots`), 3)
}

func TestDecodeFollowsChangedData(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 1)
	stored := f.read(nil, es.ReadOptions{})[0]
	by := func(e es.Event) int {
		change, err := es.Decode[jarChanged](e)
		f.ok(err)
		return change.By
	}
	changed := stored
	changed.Data = jsontext.Value(`{"by":7}`)
	f.equal([]int{by(changed), by(stored), by(changed)}, []int{7, 1, 7})
	changed.Data[6] = '8'
	f.equal(by(changed), 8)
}

func TestAWriteInsideADecisionFailsRatherThanDeadlocks(t *testing.T) {
	for name, pause := range map[string]time.Duration{"quick": 0, "slow": 2 * es.SlowAfter} {
		t.Run(name, func(t *testing.T) {
			f := setup(t, es.Options{})
			ctx, cancel := context.WithTimeout(f.ctx, time.Minute)
			defer cancel()
			var runs atomic.Int32
			f.is(f.ledger.Decide(ctx, func(u *es.Unit) error {
				runs.Add(1)
				time.Sleep(pause)
				return errors.Join(changeJar("a", 1)(u), f.ledger.Decide(ctx, changeJar("a", 10)))
			}), es.ErrNestedTx)
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", 100)))
			f.equal([]any{runs.Load() > 1, f.level(f.ledger, jarLevel("a"))}, []any{true, 110})
		})
	}
}

func TestATxReportsItsPositionAndEnd(t *testing.T) {
	var ticks atomic.Int64
	f := setup(t, es.Options{Clock: func() time.Time { return time.Unix(ticks.Add(1), 0) }})
	f.fill("a", 2)
	info, err := f.ledger.TransactWith(f.ctx, es.TxOptions{}, func(_ context.Context, tx *es.Tx) error {
		f.equal([]any{tx.Info().Position, tx.Info().EndedAt.IsZero()}, []any{0, true})
		return tx.Do(changeJar("a", 1))
	})
	f.equal([]any{err, info.Status, info.Position, info.EndedAt.After(info.StartedAt)}, []any{nil, es.TxCommitted, 3, true})

	attempts, other := 0, f.another()
	info, err = f.ledger.TransactWith(f.ctx, es.TxOptions{MaxAttempts: 3, Backoff: time.Microsecond}, func(_ context.Context, tx *es.Tx) error {
		attempts++
		return errors.Join(tx.Do(changeJar("a", 1)), other.Decide(f.ctx, changeJar("a", 1)))
	})
	f.is(err, es.ErrConflict)
	f.equal([]any{attempts, info.Status, info.Position, info.EndedAt.IsZero()}, []any{3, es.TxRolledBack, 0, false})

	_, err = f.ledger.TransactWith(f.ctx, es.TxOptions{Backoff: -1}, nil)
	f.is(err, es.ErrInvalid)
	tx, err := f.ledger.Begin(f.ctx, es.TxOptions{Timeout: time.Nanosecond})
	f.ok(err)
	f.await("the timeout", func() bool { return tx.Info().Status == es.TxTimedOut })
	f.equal(tx.Info().EndedAt.IsZero(), false)
}
