package eventstore_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(bothWays{m}) }

// bothWays runs every test twice: with commits optimistic as soon as they can be, and with that turned off.
type bothWays struct{ *testing.M }

var noOptimisticCommits bool

func (m bothWays) Run() int {
	es.SetOptimisticAfter(1)
	if code := m.M.Run(); code != 0 {
		return code
	}
	fmt.Println("Again, with no optimistic commits:")
	noOptimisticCommits = true
	return m.M.Run()
}

// fixture is one schema, on which a test opens as many stores as it needs.
type fixture struct {
	*testing.T
	ctx    context.Context
	schema string
	store  *es.Store
	ledger *es.Ledger
}

func setup(t *testing.T, options es.Options) *fixture {
	t.Helper()
	t.Parallel()
	f := &fixture{T: t, ctx: t.Context(), schema: pgtest.Schema(t)}
	f.store = f.open(options)
	f.ledger = f.store.Ledger(es.DefaultLedger)
	return f
}

func (f *fixture) open(options es.Options) *es.Store {
	f.Helper()
	return f.openURL(pgtest.URL(f.T), options)
}

func (f *fixture) openURL(url string, options es.Options) *es.Store {
	f.Helper()
	options.Schema, options.NoOptimisticCommits = f.schema, noOptimisticCommits
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	if options.LockTimeout == 0 {
		options.LockTimeout = time.Minute
	}
	store, err := es.Open(f.ctx, url, options)
	f.ok(err)
	f.Cleanup(store.Close)
	return store
}

// another opens the default ledger as another process would.
func (f *fixture) another() *es.Ledger { return f.open(es.Options{}).Ledger(es.DefaultLedger) }

func (f *fixture) create(id string) *es.Ledger {
	f.Helper()
	_, _, err := f.store.CreateLedger(f.ctx, es.LedgerInfo{ID: id})
	f.ok(err)
	return f.store.Ledger(id)
}

func (f *fixture) ok(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) is(err, want error) {
	f.Helper()
	if !errors.Is(err, want) {
		f.Fatalf("got error %v, want %v", err, want)
	}
}

func (f *fixture) equal(got, want any) {
	f.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.Fatalf("got %v, want %v", got, want)
	}
}

func (f *fixture) exec(sql string, args ...any) {
	f.Helper()
	_, err := f.store.Pool().Exec(f.ctx, f.store.SQL(sql), args...)
	f.ok(err)
}

func (f *fixture) text(sql string, args ...any) (text string) {
	f.Helper()
	f.ok(f.store.Pool().QueryRow(f.ctx, f.store.SQL("SELECT coalesce(("+sql+")::text, '')"), args...).Scan(&text))
	return text
}

func (f *fixture) tamper(sql string) {
	f.Helper()
	pgtest.Tamper(f.T, f.schema, f.store.SQL(sql))
}

// begin opens a transaction as a SQL user would.
func (f *fixture) begin(level pgx.TxIsoLevel) pgx.Tx {
	f.Helper()
	tx, err := f.store.Pool().BeginTx(f.ctx, pgx.TxOptions{IsoLevel: level})
	f.ok(err)
	f.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	return tx
}

// holdHead appends from SQL and leaves the transaction open, so that writes queue up behind it.
func (f *fixture) holdHead() pgx.Tx {
	f.Helper()
	tx := f.begin(pgx.ReadCommitted)
	_, err := tx.Exec(f.ctx, f.store.SQL(`SELECT tallystick.append_events_if('{Held}', '{"{}"}', '{"{}"}')`))
	f.ok(err)
	return tx
}

func (f *fixture) awaitRest() {
	f.await("the writer to rest", func() bool { return !es.Writing(f.ledger) })
}

// settle writes until the writer's next commit will be optimistic, if any can be, and leaves it idle.
func (f *fixture) settle() {
	for settled := false; !settled; settled = noOptimisticCommits || es.Optimistic(f.ledger) {
		f.append(event("Idle"))
		f.awaitRest()
	}
}

// awaitBlocked waits until the writer has asked the database for the ledger's lock. An empty queue would not
// show that: a group still takes latecomers while it waits for a connection.
func (f *fixture) awaitBlocked() {
	f.await("the writer to block", func() bool {
		return f.text(`SELECT count(*) > 0 FROM pg_stat_activity WHERE state = 'active' AND pid <> pg_backend_pid()
			AND strpos(query, $1) > 0 AND query ~ 'lock_as_assumed|FOR UPDATE'`, f.schema) == "true"
	})
}

// blockWriter is holdHead with the ledger's writer waiting for it, with one event, so that later writes queue.
func (f *fixture) blockWriter() pgx.Tx {
	f.awaitRest()
	held := f.holdHead()
	f.background(func(context.Context) { _, _ = f.ledger.Append(f.ctx, event("First")) })
	f.awaitBlocked()
	return held
}

func (f *fixture) append(events ...es.Event) int64 {
	f.Helper()
	position, err := f.ledger.Append(f.ctx, events...)
	f.ok(err)
	return position
}

func (f *fixture) read(q es.Query, options es.ReadOptions) (events []es.Event) {
	f.Helper()
	for e, err := range f.ledger.Read(f.ctx, q, options) {
		f.ok(err)
		events = append(events, e)
	}
	return events
}

func (f *fixture) problems(l *es.Ledger, noted es.Hash) (found []string) {
	f.Helper()
	f.ok(l.View(f.ctx, func(v *es.View) error {
		problems, err := v.VerifyLog(f.ctx, noted, nil)
		for _, p := range problems {
			found = append(found, fmt.Sprint(p.Check, "@", p.Position))
		}
		return err
	}))
	return found
}

// background runs fn until the test ends.
func (f *fixture) background(fn func(context.Context)) {
	var wg sync.WaitGroup
	wg.Go(func() { fn(f.ctx) })
	f.Cleanup(wg.Wait)
}

// await polls for what only the database can tell.
func (f *fixture) await(what string, done func() bool) {
	f.Helper()
	tick, deadline := time.NewTicker(5*time.Millisecond), time.After(time.Minute)
	defer tick.Stop()
	for !done() {
		select {
		case <-tick.C:
		case <-deadline:
			f.Fatalf("gave up waiting for %s", what)
		}
	}
}

func event(eventType string, tags ...string) es.Event { return es.Event{Type: eventType, Tags: tags} }

func positions(events []es.Event) (found []int64) {
	for _, e := range events {
		found = append(found, e.Position)
	}
	return found
}

// race runs n functions at once and returns their errors.
func race(n int, fn func(i int) error) []error {
	errs := make([]error, n)
	start := make(chan struct{})
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			<-start
			errs[i] = fn(i)
		})
	}
	close(start)
	wg.Wait()
	return errs
}

func count(errs []error, kind error) (n int) {
	for _, err := range errs {
		if errors.Is(err, kind) {
			n++
		}
	}
	return n
}

// A small domain for the tests: jars that may not go below zero.
type jarChanged struct {
	Jar string `json:"jar"`
	By  int    `json:"by"`
}

func (jarChanged) EventType() string     { return "JarChanged" }
func (e jarChanged) EventTags() []string { return []string{es.Tag("jar", e.Jar)} }

var errJarEmpty = errors.New("the jar has too little")

func jarLevel(jar string) es.Projector[int] {
	p := es.Fold(es.On(func(level int, e jarChanged) int { return level + e.By })).Over(es.Tag("jar", jar))
	p.Key, p.Version = "jar/"+jar, 1
	return p
}

func changeJar(jar string, by int) func(*es.Unit) error {
	return func(u *es.Unit) error {
		level, err := es.Project(u, jarLevel(jar))
		if err != nil {
			return err
		}
		if level+by < 0 {
			return errJarEmpty
		}
		return u.Emit(jarChanged{jar, by})
	}
}

func (f *fixture) level(l *es.Ledger, p es.Projector[int]) (level int) {
	f.Helper()
	f.ok(l.DryRun(f.ctx, func(u *es.Unit) (err error) {
		level, err = es.Project(u, p)
		return err
	}))
	return level
}

func (f *fixture) fill(jar string, events int) {
	f.Helper()
	f.ok(f.ledger.Decide(f.ctx, func(u *es.Unit) (err error) {
		for i := 0; i < events && err == nil; i++ {
			err = u.Emit(jarChanged{jar, 1})
		}
		return err
	}))
}

// unstorable returns an event that only the database objects to.
func (f *fixture) unstorable() es.Event {
	f.exec(`CREATE OR REPLACE FUNCTION tallystick.event_fault(p_type text, p_tags text[], p_time timestamptz, p_data text, p_metadata text)
		RETURNS text LANGUAGE sql IMMUTABLE RETURN CASE p_type WHEN 'Huge' THEN 'it is too large' END`)
	return huge
}

var huge = event("Huge")
