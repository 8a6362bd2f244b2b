package eventstore_test

import (
	"context"
	"net/url"
	"strings"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgpair"
	"github.com/tallystick/tallystick/test/pgtest"
)

// onPair is setup on a primary and a standby of the test's own.
func onPair(t *testing.T, mode pgpair.Mode) (*fixture, *pgpair.Pair) {
	t.Parallel()
	pair, f := pgpair.New(t, mode), &fixture{T: t, ctx: t.Context()}
	f.store = f.openAt(pair.URL())
	f.ledger = f.store.Ledger(es.DefaultLedger)
	f.append(event("Before"))
	f.ok(pair.CatchUp(f.ctx))
	return f, pair
}

func (f *fixture) openAt(url string) *es.Store {
	f.Helper()
	return f.openURL(url, es.Options{})
}

// awaitReady waits until the store is ready, or is not for a reason that holds the given text.
func (f *fixture) awaitReady(store *es.Store, unless string) {
	f.Helper()
	f.await("readiness: "+unless, func() bool {
		err := store.Ready(f.ctx)
		return err == nil && unless == "" || err != nil && unless != "" && strings.Contains(err.Error(), unless)
	})
}

func TestAStoreLeavesAPrimaryThatIsMadeReadOnly(t *testing.T) {
	f, pair := onPair(t, pgpair.Synchronous)
	stores := []*es.Store{f.store, f.openAt(pair.URL() + "&target_session_attrs=read-write"), f.openAt(pair.URL() + "&target_session_attrs=primary")}
	replica := f.openAt(pair.Standby.URL())
	f.awaitReady(replica, "read-only")
	_, err := replica.Ledger(es.DefaultLedger).Head(f.ctx)
	f.ok(err)

	f.ok(pair.Standby.Crash(f.ctx))
	f.awaitReady(f.store, "synchronous standby")
	f.ok(pair.Standby.Resume(f.ctx))
	f.awaitReady(f.store, "")

	f.ok(pair.Primary.Fence(f.ctx))
	for _, store := range stores {
		f.await("reads to stop", func() bool { return store.Ping(f.ctx) != nil })
		f.awaitReady(store, "read-only")
	}
	f.ok(pair.Standby.Promote(f.ctx))
	for i, store := range append(stores, replica) {
		f.awaitReady(store, "")
		position, err := store.Ledger(es.DefaultLedger).Append(f.ctx, event("After"))
		f.equal([]any{position, err}, []any{i + 2, nil})
	}
}

func TestEveryStatementOnAFrozenPrimaryEnds(t *testing.T) {
	f, pair := onPair(t, pgpair.Asynchronous)
	in := &inbox{}
	f.serve(es.Consumer{Name: "c", Publisher: in})
	f.awaitConsumer(f.ledger, "c", caughtUp)
	f.ok(pair.CatchUp(f.ctx))
	conn, err := f.store.Pool().Acquire(f.ctx)
	f.ok(err)
	f.ok(pair.Primary.Freeze())
	f.ok(pair.Standby.Promote(f.ctx))
	err = conn.Ping(context.Background())
	if conn.Release(); err == nil {
		t.Fatal("a frozen server answered")
	}
	f.awaitReady(f.store, "")

	f.ok(pair.Primary.Thaw()) // it still takes writes, and comes first in the URL
	f.store.Pool().Reset()
	f.append(event("After"))
	f.ok(pair.Standby.Await(f.ctx, `SELECT count(*) = 2 FROM tallystick.events`))
	f.await("the consumer to go on", func() bool { return in.String() == "[Before After]" })
}

func TestAStoreThatRanOutOfDiskIsNotReady(t *testing.T) {
	f := setup(t, es.Options{})
	f.awaitReady(f.store, "")
	f.await("the full disk to show", func() bool {
		_, _ = f.store.Pool().Exec(f.ctx, `DO 'BEGIN RAISE disk_full; END'`)
		err := f.store.Ready(f.ctx)
		return err != nil && strings.Contains(err.Error(), "disk is full")
	})
}

func TestADatabaseThatCannotWorkIsRefusedWithTheCause(t *testing.T) {
	f := setup(t, es.Options{})
	f.exec(`CREATE DATABASE ` + f.schema + ` ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0`)
	defer f.exec(`DROP DATABASE ` + f.schema + ` WITH (FORCE)`)
	for setting, want := range map[string]string{
		"dbname=" + f.schema:                      "encoding is LATIN1",
		"default_query_exec_mode=exec":            "default_query_exec_mode=exec",
		"default_query_exec_mode=simple_protocol": "default_query_exec_mode=simple_protocol",
	} {
		address, err := url.Parse(pgtest.URL(t))
		f.ok(err)
		address.RawQuery = strings.TrimPrefix(address.RawQuery+"&"+setting, "&")
		_, err = es.Open(f.ctx, address.String(), es.Options{Schema: f.schema})
		if f.is(err, es.ErrInvalid); !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
