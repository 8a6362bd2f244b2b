package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"sync/atomic"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
)

func TestASubscriberSeesEveryMatchOnceInOrder(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 600)
	ledgers := []*es.Ledger{f.ledger, f.another()}
	f.background(func(ctx context.Context) {
		race(8, func(i int) (err error) {
			for n := 0; n < 50 && err == nil; n++ {
				err = ledgers[i%2].Decide(ctx, changeJar([]string{"a", "b"}[n%2], 1))
			}
			return err
		})
	})
	var seen []es.Event
	for e, err := range f.ledger.Subscribe(f.ctx, es.Tagged("jar=a"), 100) {
		f.ok(err)
		if seen = append(seen, e); len(seen) == 700 {
			break
		}
	}
	f.equal(positions(seen), positions(f.read(es.Tagged("jar=a"), es.ReadOptions{From: 101})))
}

func TestAStalledSubscriberHoldsNothingAndLearnsOfARestore(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 2)
	next, stop := iter.Pull2(f.ledger.Subscribe(f.ctx, nil, 1))
	defer stop()
	e, err, _ := next()
	f.equal([]any{e.Position, err, f.store.Pool().Stat().AcquiredConns()}, []any{2, nil, 0})
	f.rewindTo(1)
	_, err, _ = next()
	f.is(err, es.ErrConflict)
	for _, err := range f.ledger.Subscribe(f.ctx, nil, 2) {
		f.is(err, es.ErrConflict)
	}
}

func TestTheOutboxDeliversInOrderThroughFailures(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 50)
	f.fill("ignored", 3)
	f.ok(f.create("other").Decide(f.ctx, changeJar("a", 1)))

	var mu sync.Mutex
	var broken atomic.Bool
	var inFlight atomic.Int32
	broken.Store(true)
	got := map[string][]es.Event{}
	consumer := es.Consumer{Name: "audit", Query: es.Tagged("jar=a"), Publisher: es.PublisherFunc(
		func(_ context.Context, ledger string, e es.Event) error {
			if ledger == "default" {
				defer inFlight.Add(-1)
				if inFlight.Add(1) > 1 {
					t.Error("two processes deliver at once")
				}
			}
			if e.Position == 20 && broken.Load() {
				return errors.New("the receiver is down")
			}
			mu.Lock()
			defer mu.Unlock()
			got[ledger] = append(got[ledger], e)
			return nil
		})}
	for _, store := range []*es.Store{f.store, f.open(es.Options{})} {
		f.background(func(ctx context.Context) { _ = store.Serve(ctx, consumer) })
	}
	status := func(want string) func() bool {
		return func() bool {
			all, err := f.store.Consumers(f.ctx)
			return err == nil && len(all) == 2 && all[1].Lag == 0 && fmt.Sprint(all[0].Lag, ":", all[0].Error) == want
		}
	}
	f.await("the failure to show", status("34:event 20: the receiver is down"))
	broken.Store(false)
	f.await("the backlog to clear", status("0:"))

	mu.Lock()
	defer mu.Unlock()
	f.equal(positions(got["default"]), positions(f.read(consumer.Query, es.ReadOptions{})))
	f.equal(len(got["other"]), 1)
}
