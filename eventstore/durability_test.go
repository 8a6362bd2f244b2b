package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgpair"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestNothingIsAnsweredThatTheStandbyLacks(t *testing.T) {
	f, pair := onPair(t, pgpair.Synchronous)
	f.ok(pair.Primary.Set(f.ctx, "client_min_messages", "error"))
	f.ledger = f.openAt(pair.URL()).Ledger(es.DefaultLedger)
	f.settle()
	var outcome *es.Outcome
	deposit := func() error { return f.ledger.Decide(f.ctx, once("k", 5, &outcome)) }
	create := func() error {
		_, _, err := f.ledger.Store().CreateLedger(f.ctx, es.LedgerInfo{ID: "new"})
		return err
	}
	// cancelled requires that a write waits for the standby, and has that wait cancelled.
	cancelled := func(write func() error) {
		f.Helper()
		result := make(chan error, 1)
		f.background(func(context.Context) { result <- write() })
		f.await("a wait for the standby", func() bool {
			return len(result) > 0 || f.text(`SELECT count(pg_cancel_backend(pid)) FROM pg_stat_activity WHERE wait_event = 'SyncRep'`) != "0"
		})
		f.is(<-result, es.ErrUnavailable)
	}

	f.ok(pair.Standby.Crash(f.ctx))
	cancelled(deposit)
	f.equal(len(f.read(es.OfType("JarChanged"), es.ReadOptions{})), 1) // the primary has it
	cancelled(deposit)
	cancelled(func() error { return f.ledger.Decide(f.ctx, once("k", 6, &outcome)) })
	cancelled(func() error { return f.ledger.Decide(f.ctx, changeJar("a", -6)) })
	cancelled(create)
	cancelled(create)

	f.ok(errors.Join(pair.Primary.Crash(f.ctx), pair.Primary.Resume(f.ctx)))
	f.store = f.openAt(pair.URL())
	f.ledger = f.store.Ledger(es.DefaultLedger)
	cancelled(deposit)

	f.ok(pair.Standby.Resume(f.ctx))
	f.ok(errors.Join(deposit(), create()))
	f.equal(outcome.Replayed, true)
	f.ok(errors.Join(pair.Primary.Crash(f.ctx), pair.Standby.Promote(f.ctx)))
	promoted := f.openAt(pair.Standby.URL())
	_, err := promoted.Ledger("new").Head(f.ctx)
	f.equal([]any{f.level(promoted.Ledger(es.DefaultLedger), jarLevel("a")), err}, []any{5, nil})
}

func TestEveryWriteWaitsForTheDiskWhateverTheSetting(t *testing.T) {
	f := setup(t, es.Options{})
	f.skipOnCitus()
	f.exec(`CREATE FUNCTION tallystick.must_wait() RETURNS trigger LANGUAGE plpgsql AS
		$$BEGIN ASSERT current_setting('synchronous_commit') = 'on'; RETURN NULL; END$$`)
	f.exec(`CREATE TRIGGER must_wait BEFORE INSERT OR UPDATE ON tallystick.ledgers EXECUTE FUNCTION tallystick.must_wait()`)
	f.store = f.openURL(withSetting(pgtest.URL(t), "synchronous_commit=off"), es.Options{})
	f.equal(f.text(`SELECT current_setting('synchronous_commit')`), "off")
	f.ledger = f.create("new")
	f.settle()
	f.append(event("A"))
	f.ok(f.execDeclared(`UPDATE tallystick.ledgers SET name = name`))
}

func withSetting(url, setting string) string {
	if strings.Contains(url, "?") {
		return url + "&" + setting
	}
	return url + "?" + setting
}

func TestALedgerThatIsLostAndCreatedAgainHasItsNewAttributes(t *testing.T) {
	f := setup(t, es.Options{})
	recreate := func(currency string) {
		f.tamper(`DELETE FROM tallystick.ledgers WHERE ledger = 'shop'`)
		_, _, err := f.another().Store().CreateLedger(f.ctx, es.LedgerInfo{ID: "shop", Attributes: map[string]string{"currency": currency}})
		f.ok(err)
	}
	shop := f.store.Ledger("shop")
	refuse := func(u *es.Unit) error { return errors.New(u.Ledger().Attributes["currency"]) }
	for _, currency := range []string{"EUR", "JPY", "CHF"} {
		recreate(currency)
		f.equal(shop.Decide(f.ctx, refuse), currency)
		f.equal(shop.Decide(f.ctx, refuse), currency)
	}
	recreate("GBP")
	f.equal(shop.DryRun(f.ctx, refuse), "GBP")
	recreate("SEK")
	f.ok(shop.Decide(f.ctx, func(u *es.Unit) error { return u.Append(event(u.Ledger().Attributes["currency"])) }))
	f.ledger = shop
	f.equal(f.read(nil, es.ReadOptions{})[0].Type, "SEK")
}

func TestAProgramStopsWritingOnceANewerOneHasMigrated(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.settle()
	job, err := f.ledger.StartRebuild(f.ctx)
	f.ok(err)
	f.exec(`INSERT INTO tallystick.migrations (name) VALUES ('9999_future.sql')`)
	f.exec(`SELECT tallystick.append_events_if('{FromSQL}', '{"{}"}', '{1}')`)

	_, _, createErr := f.store.CreateLedger(f.ctx, es.LedgerInfo{ID: "new"})
	_, startErr := f.ledger.StartRebuild(f.ctx)
	for i, err := range []error{
		f.ledger.Decide(f.ctx, changeJar("a", 1)), f.ledger.Decide(f.ctx, changeJar("a", 1)),
		createErr, startErr, f.ledger.RunRebuild(f.ctx, job.ID, nil), f.store.Ready(f.ctx),
	} {
		if !errors.Is(err, es.ErrUnavailable) || !strings.Contains(err.Error(), "newer version of Tallystick") {
			t.Errorf("write %d: got %v", i, err)
		}
	}
	f.equal(f.jars(f.ledger), "@2")
}

// These are the first release's statements, which it sends without declaring itself.
func TestTheFirstReleaseCannotWrite(t *testing.T) {
	f := setup(t, es.Options{})
	for _, sql := range []string{
		`SELECT tallystick.append_events_if('{A}', '{"{}"}', NULL, p_data_text => '{1}', p_metadata_text => '{"{}"}', p_hash => '')`,
		`INSERT INTO tallystick.checkpoints VALUES ('default', 'p', 0, 1, 0) ON CONFLICT (ledger, name) DO UPDATE SET position = 1`,
		`INSERT INTO tallystick.rebuilds (ledger, id, generation, versions) VALUES ('default', gen_random_uuid(), 1, '{}')`,
		`UPDATE tallystick.rebuilds SET position = 1, advanced_at = now() WHERE ledger = 'default'`,
	} {
		if _, err := f.store.Pool().Exec(f.ctx, f.store.SQL(sql)); !strings.Contains(fmt.Sprint(err), "newer version of Tallystick") {
			t.Errorf("%s: got %v", sql, err)
		}
	}
	f.exec(`INSERT INTO tallystick.ledgers (ledger, name) VALUES ('from-sql', 'From SQL')`)
}
