package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	es "github.com/tallystick/tallystick/eventstore"
)

// inbox is a publisher that keeps what it accepts.
type inbox struct {
	answer func(ctx context.Context, ledger string, e es.Event) error // nil accepts all
	mu     sync.Mutex
	got    []string
}

func (in *inbox) Publish(ctx context.Context, ledger string, e es.Event) error {
	if in.answer != nil {
		if err := in.answer(ctx, ledger, e); err != nil {
			return err
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.got = append(in.got, e.Type)
	return nil
}

func (in *inbox) String() string {
	in.mu.Lock()
	defer in.mu.Unlock()
	return fmt.Sprint(in.got)
}

func (f *fixture) serve(consumers ...es.Consumer) {
	f.background(func(ctx context.Context) { _ = f.store.Serve(ctx, consumers...) })
}

func (f *fixture) awaitConsumer(l *es.Ledger, name string, done func(es.ConsumerStatus) bool) {
	f.Helper()
	f.await("consumer "+name, func() bool {
		status, err := l.Consumer(f.ctx, name)
		return err == nil && done(status)
	})
}

func caughtUp(status es.ConsumerStatus) bool { return status.Lag == 0 }

func TestAConsumerStartsAtTheHeadOnlyOfLedgersThatWereThere(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(event("Old"))
	in := &inbox{}
	f.serve(es.Consumer{Name: "new", Publisher: in, StartAtHead: true})
	f.awaitConsumer(f.ledger, "new", caughtUp)
	f.append(event("New"))
	f.awaitConsumer(f.ledger, "new", caughtUp)
	later := f.create("later")
	_, err := later.Append(f.ctx, event("First"))
	f.ok(err)
	f.awaitConsumer(later, "new", caughtUp)
	f.equal(in, "[New First]")
}

func TestAConsumerSkipsAnEventAndReplays(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(event("A", "x"), event("Ignored"), event("Poison", "x"), event("B", "x"))
	in := &inbox{answer: func(_ context.Context, _ string, e es.Event) error {
		if e.Type == "Poison" {
			return &es.PublishError{Err: errors.New("no"), RetryAfter: time.Hour}
		}
		return nil
	}}
	f.serve(es.Consumer{Name: "c", Query: es.Tagged("x"), Publisher: in})
	f.awaitConsumer(f.ledger, "c", func(s es.ConsumerStatus) bool { return s.FailedPosition == 3 })
	f.equal(f.text(`SELECT retry_at > now() + '50 minutes' FROM tallystick.consumers`), true)

	f.is(f.ledger.SkipEvent(f.ctx, "c", 4), es.ErrInvalid)
	f.is(f.ledger.SkipEvent(f.ctx, "none", 3), es.ErrNotFound)
	f.is(f.ledger.MoveConsumer(f.ctx, "c", 5), es.ErrInvalid)
	for range 2 {
		f.ok(f.ledger.SkipEvent(f.ctx, "c", 3))
		f.awaitConsumer(f.ledger, "c", caughtUp)
	}
	f.ok(f.ledger.MoveConsumer(f.ctx, "c", 3))
	f.awaitConsumer(f.ledger, "c", caughtUp)
	f.equal(in, "[A B B]")
}

func TestADeliveryUnderWayDoesNotSaveOverAMoveOrALostTail(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(*fixture)
		want      string
	}{
		"move": {func(f *fixture) { f.ok(f.ledger.MoveConsumer(f.ctx, "c", 0)) }, "[A Lost A Lost]"},
		"lost tail": {func(f *fixture) {
			f.rewindTo(1)
			f.append(event("Instead"))
		}, "[A Lost A Instead]"},
	} {
		t.Run(name, func(t *testing.T) {
			f := setup(t, es.Options{})
			f.append(event("A"), event("Lost"))
			reached, proceed := make(chan struct{}), make(chan struct{})
			var once sync.Once
			in := &inbox{answer: func(_ context.Context, _ string, e es.Event) error {
				if e.Type == "Lost" {
					once.Do(func() { close(reached); <-proceed })
				}
				return nil
			}}
			f.serve(es.Consumer{Name: "c", Publisher: in})
			<-reached
			c.meanwhile(f)
			close(proceed)
			f.awaitConsumer(f.ledger, "c", caughtUp)
			if got := in.String(); got != "[A Lost Instead]" || name == "move" { // a slow machine saves A first
				f.equal(got, c.want)
			}
		})
	}
}

func TestADisabledConsumerStopsInEveryLedgerUntilItIsEnabled(t *testing.T) {
	f := setup(t, es.Options{})
	other := f.create("other")
	f.append(event("A"))
	var wanted atomic.Bool
	in := &inbox{answer: func(context.Context, string, es.Event) error {
		if wanted.Load() {
			return nil
		}
		return fmt.Errorf("wrapped: %w", &es.PublishError{Err: errors.New("gone"), Disable: true})
	}}
	f.serve(es.Consumer{Name: "c", Publisher: in})
	disabled := func(s es.ConsumerStatus) bool { return s.Disabled }
	f.awaitConsumer(other, "c", disabled)
	f.awaitConsumer(f.create("later"), "c", disabled)
	wanted.Store(true)
	f.is(f.store.EnableConsumer(f.ctx, "none"), es.ErrNotFound)
	f.ok(f.store.EnableConsumer(f.ctx, "c"))
	f.awaitConsumer(f.ledger, "c", caughtUp)
	f.equal(in, "[A]")
}

func TestAConsumerThatHangsOnManyLedgersDelaysNoOther(t *testing.T) {
	f := setup(t, es.Options{})
	f.exec(`INSERT INTO tallystick.ledgers (ledger, name) SELECT 'l' || n, '' FROM generate_series(1, 70) AS n`)
	for n := range 70 {
		f.exec(`SELECT tallystick.append_events_if('{Old}', '{"{}"}', '{"{}"}', p_ledger => $1)`, fmt.Sprint("l", n+1))
	}
	var hanging atomic.Int32
	healthy := &inbox{}
	f.serve(es.Consumer{Name: "hangs", Publisher: es.PublisherFunc(func(context.Context, string, es.Event) error {
		hanging.Add(1)
		<-f.ctx.Done() // past its deadline, so that only a share of its own lets the other through
		return f.ctx.Err()
	})}, es.Consumer{Name: "healthy", Ledger: "default", Publisher: healthy})
	f.await("every delivery to hang", func() bool { return hanging.Load() == 32 })
	f.append(event("New"))
	f.await("the healthy consumer", func() bool { return healthy.String() == "[New]" })
}
