package eventstore_test

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

// onOneConnection moves f.ledger to a store with a pool of one. The caller closes it.
func (f *fixture) onOneConnection(projections ...es.Projection) *es.Store {
	store, err := es.Open(f.ctx, withSetting(pgtest.URL(f.T), "pool_max_conns=1"),
		es.Options{Schema: f.schema, Logger: slog.New(slog.DiscardHandler), Projections: projections, NoOptimisticCommits: noOptimisticCommits})
	f.ok(err)
	f.ledger = store.Ledger(es.DefaultLedger)
	return store
}

func TestAFallbackNeedsNoSecondConnection(t *testing.T) {
	f := setup(t, es.Options{})
	f.Cleanup(f.onOneConnection().Close)
	first, second := f.oneBehindAnother(changeJar("a", 5), changeJar("a", -15), `SELECT tallystick.append_events_if('{Other}', '{"{}"}', '{"{}"}')`)
	f.ok(errors.Join(first, second))
	f.equal(f.level(f.ledger, jarLevel("a")), 0)
}

func TestACommitOfManyStatementsDoesNotBlockOnItsOwnReplies(t *testing.T) {
	f := setup(t, es.Options{LockTimeout: time.Second, Projections: []es.Projection{{Name: "rows", Query: es.OfType("Paid"),
		Apply: func(w *es.Write, _ []es.Event) error {
			for i := range 20_000 {
				w.Exec(`INSERT INTO tallystick.payees VALUES ($1, $2)`, w.Ledger, i)
			}
			return nil
		}}}})
	f.exec(`CREATE TABLE tallystick.payees (ledger text, payee int)`)
	f.append(event("Paid"))
	f.settle()
	f.append(event("Paid"))
}

func TestARepeatAfterManyNewIDsGetsItsReply(t *testing.T) {
	f := setup(t, es.Options{})
	var first, repeat *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", 4, &first)))
	f.settle()
	f.ok(f.ledger.Decide(f.ctx, once("k", 4, &repeat)))
	f.equal([]any{repeat.Replayed, repeat.Cursor}, []any{true, first.Cursor})
}

func TestNamedArgumentsWorkInEveryCommit(t *testing.T) {
	f := setup(t, es.Options{Projections: []es.Projection{{Name: "count", Query: es.OfType("Counted"),
		Apply: func(w *es.Write, events []es.Event) error {
			w.Exec(`UPDATE tallystick.counts SET n = n + @n`, pgx.NamedArgs{"n": len(events)})
			return nil
		}}}})
	f.exec(`CREATE TABLE tallystick.counts AS SELECT 0 AS n`)
	f.append(event("Counted"))
	f.settle()
	f.append(event("Counted"))
	f.equal(f.text(`SELECT n FROM tallystick.counts`), 2)
}

type panicsWhenEncoded struct{}

func (panicsWhenEncoded) Value() (driver.Value, error) { panic("no value") }

func TestAPanicInAnArgumentLeaksNoConnection(t *testing.T) {
	f := setup(t, es.Options{})
	store := f.onOneConnection(es.Projection{Name: "bad", Query: es.OfType("Bad"), Apply: func(w *es.Write, _ []es.Event) error {
		w.Exec(`SELECT $1::text`, panicsWhenEncoded{})
		return nil
	}})
	f.settle()
	_, err := f.ledger.Append(f.ctx, event("Bad"))
	f.equal(strings.HasPrefix(fmt.Sprint(err), "panic: no value"), true)
	ctx, cancel := context.WithTimeout(f.ctx, 5*time.Second)
	defer cancel()
	f.ok(store.Ping(ctx))
	store.Close() // not in a cleanup: it would wait for ever for a leaked connection
}

func TestWritesOutliveTheirPreparedStatements(t *testing.T) {
	f := setup(t, es.Options{})
	store := f.onOneConnection()
	f.Cleanup(store.Close)
	f.settle()
	f.append(event("Prepared"))
	f.ok(store.Pool().AcquireFunc(f.ctx, func(conn *pgxpool.Conn) error { return conn.Conn().DeallocateAll(f.ctx) }))
	for range 2 {
		f.append(event("Later"))
		f.settle()
	}
	f.equal(len(f.read(es.OfType("Later"), es.ReadOptions{})), 2)
}

func TestAPanicInTheFirstChunkOfALargeCommitIsARefusal(t *testing.T) {
	f := setup(t, es.Options{Projections: []es.Projection{{Name: "bad", Query: es.OfType("Bad"), Apply: func(w *es.Write, _ []es.Event) error {
		w.Exec(`SELECT $1::text`, panicsWhenEncoded{})
		return nil
	}}}})
	_, err := f.ledger.Append(f.ctx, append([]es.Event{event("Bad")}, slices.Repeat([]es.Event{event("Good")}, 3000)...)...)
	f.equal([]bool{strings.HasPrefix(fmt.Sprint(err), "panic: no value"), errors.Is(err, es.ErrUnavailable)}, []bool{true, false})
}

func TestArgumentsThatCannotBeSentFailOnlyTheirWrite(t *testing.T) {
	for name, args := range map[string][]any{
		"no encoding": {make(chan int)}, "too few": {}, "a panic": {panicsWhenEncoded{}}, "no such name": {pgx.StrictNamedArgs{"other": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			f := setup(t, es.Options{Projections: []es.Projection{{Name: "bad", Query: es.OfType("Bad"), Apply: func(w *es.Write, _ []es.Event) error {
				w.Exec(`SELECT $1::bigint`, args...)
				return nil
			}}}})
			held := f.blockWriter()
			f.background(func(context.Context) {
				f.await("one group to form", func() bool { return es.Waiting(f.ledger) == 10 })
				_ = held.Commit(f.ctx)
			})
			errs := race(10, func(i int) error {
				_, err := f.ledger.Append(f.ctx, event(map[bool]string{true: "Bad", false: "Good"}[i == 4]))
				return err
			})
			f.equal([]any{count(errs, nil), count(errs, es.ErrUnavailable), errs[4] != nil}, []any{9, 0, true})
			f.equal(len(f.read(es.OfType("Good", "Bad"), es.ReadOptions{})), 9)
		})
	}
}

// The name's history is in the database alone, where the read of it fails.
func TestADecisionThatIgnoresAFailedReadIsNotStored(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(event("Claimed", "name=ann"))
	f.ledger = f.another()
	f.settle()
	f.exec(`DROP FUNCTION tallystick.read_short_histories`)
	claims := es.Projector[int]{Query: es.Tagged("name=ann"), Apply: func(n int, _ es.Event) (int, error) { return n + 1, nil }}
	claim := func(u *es.Unit) error {
		if taken, _ := es.Project(u, claims); taken > 0 {
			return errors.New("taken")
		}
		return u.Append(event("Claimed", "name=ann"))
	}
	f.is(f.ledger.Decide(f.ctx, claim), es.ErrUnavailable)
	f.is(f.ledger.Decide(f.ctx, slowly(claim)), es.ErrUnavailable)
	f.is(f.ledger.DryRun(f.ctx, claim), es.ErrUnavailable)
	f.equal(len(f.read(es.OfType("Claimed"), es.ReadOptions{})), 1)
}
