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
	url, separator := pgtest.URL(f.T), "?"
	if strings.Contains(url, "?") {
		separator = "&"
	}
	store, err := es.Open(f.ctx, url+separator+"pool_max_conns=1",
		es.Options{Schema: f.schema, Logger: slog.New(slog.DiscardHandler), Projections: projections})
	f.ok(err)
	f.ledger = store.Ledger(es.DefaultLedger)
	return store
}

// startStreak writes until the writer assumes all that it can, and leaves it idle.
func (f *fixture) startStreak() {
	for rested := false; !rested; rested = es.AssumesHead(f.ledger) {
		f.append(event("Idle"))
		f.awaitRest()
	}
}

// untilBehind gives the second group of an overlap the time to get on the wire.
const untilBehind = `SELECT pg_sleep(0.3);`

func TestARetryDoesNotWaitForTheConnectionOfTheGroupBehindIt(t *testing.T) {
	f := setup(t, es.Options{})
	f.Cleanup(f.onOneConnection().Close)
	first, second := f.overlap(changeJar("a", 5), changeJar("a", -15),
		untilBehind+`SELECT tallystick.append_events_if('{Other}', '{"{}"}', '{"{}"}')`)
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
	f.startStreak()
	f.append(event("Paid"))
}

func TestARepeatAfterManyNewIDsGetsItsReply(t *testing.T) {
	f := setup(t, es.Options{})
	var first, repeat *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", 4, &first)))
	f.startStreak()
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
	f.startStreak()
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
	f.startStreak()
	_, err := f.ledger.Append(f.ctx, event("Bad"))
	f.equal(strings.HasPrefix(fmt.Sprint(err), "panic: no value"), true)
	ctx, cancel := context.WithTimeout(f.ctx, 5*time.Second)
	defer cancel()
	f.ok(store.Ping(ctx))
	store.Close() // not in a cleanup: it would wait for ever for a leaked connection
}

func TestAFollowerThatSavesOnlyASnapshotKeepsTheStreak(t *testing.T) {
	f := setup(t, es.Options{})
	f.Cleanup(f.onOneConnection().Close)
	f.fill("b", 200)
	f.fill("c", 200)
	f.startStreak()
	f.level(f.ledger, jarLevel("b")) // its snapshot has the statement prepared
	first, second := f.overlap(changeJar("a", -6), func(u *es.Unit) error {
		_, err := es.Project(u, jarLevel("c"))
		return errors.Join(err, changeJar("a", -6)(u))
	}, untilBehind)
	f.ok(first)
	f.is(second, errJarEmpty)
	f.awaitRest()
	es.ExpectCallers(f.ledger)
	f.append(event("Idle"))
	f.awaitRest()
	f.equal(es.AssumesHead(f.ledger), true)
}

func TestWritesOutliveTheirPreparedStatements(t *testing.T) {
	f := setup(t, es.Options{})
	store := f.onOneConnection()
	f.Cleanup(store.Close)
	f.startStreak()
	f.append(event("Prepared"))
	f.ok(store.Pool().AcquireFunc(f.ctx, func(conn *pgxpool.Conn) error { return conn.Conn().DeallocateAll(f.ctx) }))
	for range 2 {
		f.append(event("Later"))
		f.startStreak()
	}
	f.equal(len(f.read(es.OfType("Later"), es.ReadOptions{})), 2)
}

func TestAPanicInAPartSentAheadIsARefusal(t *testing.T) {
	f := setup(t, es.Options{Projections: []es.Projection{{Name: "bad", Query: es.OfType("Bad"), Apply: func(w *es.Write, _ []es.Event) error {
		w.Exec(`SELECT $1::text`, panicsWhenEncoded{})
		return nil
	}}}})
	_, err := f.ledger.Append(f.ctx, append([]es.Event{event("Bad")}, slices.Repeat([]es.Event{event("Good")}, 3000)...)...)
	f.equal([]bool{strings.HasPrefix(fmt.Sprint(err), "panic: no value"), errors.Is(err, es.ErrUnavailable)}, []bool{true, false})
}
