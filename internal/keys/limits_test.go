package keys

import (
	"crypto/sha256"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgpair"
	"github.com/tallystick/tallystick/test/pgtest"
)

// gate is a guard over a store that has the holder ann, and a clock that only the test moves.
type gate struct {
	*testing.T
	*Guard
	store *eventstore.Store
	now   atomic.Int64
	log   strings.Builder
}

func newGate(t *testing.T) *gate {
	t.Parallel()
	return openGate(t, pgtest.URL(t), pgtest.Schema(t))
}

func openGate(t *testing.T, url, schema string) *gate {
	g := &gate{T: t}
	g.now.Store(time.Now().Unix())
	var err error
	g.store, err = eventstore.Open(t.Context(), url, eventstore.Options{
		Schema: schema, Projections: projections.All(), Clock: func() time.Time { return time.Unix(g.now.Load(), 0) },
	})
	g.ok(err)
	t.Cleanup(g.store.Close)
	_, err = commands.Run(t.Context(), g.store.Ledger("default"), commands.RegisterHolder{ID: "ann", Name: "Ann"})
	g.ok(err)
	g.Guard = NewGuard(g.store, AdmitLocal)
	g.Logger = slog.New(slog.NewTextHandler(&g.log, nil))
	return g
}

func (g *gate) ok(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

func (g *gate) pass(while time.Duration) { g.now.Add(int64(while.Seconds())) }

func (g *gate) in(while time.Duration) *time.Time { return new(g.store.Now().Add(while)) }

func (g *gate) create(want Key) (Key, string) {
	g.Helper()
	key, secret, err := Create(g.Context(), g.store, want)
	g.ok(err)
	g.cache.latest.Store(nil)
	return key, secret
}

func (g *gate) try(secret string) error {
	_, err := g.Admit(localRequest("GET"), secret)
	return err
}

// lastUses waits until no use is being stored.
func (g *gate) lastUses() (times []time.Time) {
	for storing := true; storing; {
		g.uses.mu.Lock()
		storing = g.uses.storing
		g.uses.mu.Unlock()
		all, err := List(g.Context(), g.store)
		g.ok(err)
		times = nil
		for _, key := range all {
			if times = append(times, time.Time{}); key.LastUsedAt != nil {
				times[len(times)-1] = *key.LastUsedAt
			}
		}
	}
	return times
}

func TestOnlyAKeyWithNoLimitIsStoredWhereTheFirstReleaseLooks(t *testing.T) {
	g := newGate(t)
	for i, want := range []Key{{Role: Read}, {Role: Holder, Ledger: "default", Holder: "ann"}, {Role: Admin, ExpiresAt: g.in(time.Hour)}} {
		key, secret := g.create(want)
		hash := sha256.Sum256([]byte(secret))
		var found bool
		g.ok(g.store.Pool().QueryRow(t.Context(), g.store.SQL(`SELECT EXISTS (SELECT FROM tallystick.api_keys WHERE hash = $1)`), hash[:]).Scan(&found))
		if g.ok(g.try(secret)); found != (i == 0) {
			t.Errorf("%+v: found = %v", want, found)
		}
		if revoked, err := Revoke(t.Context(), g.store, secret); err != nil || revoked.ID != key.ID {
			t.Errorf("revoking %+v by its secret gave %+v, %v", want, revoked, err)
		}
	}
}

func TestAKeyExpiresWithNoChangeToTheTable(t *testing.T) {
	g := newGate(t)
	_, secret := g.create(Key{Role: Admin, ExpiresAt: g.in(time.Hour)})
	g.pass(time.Hour - time.Second)
	g.ok(g.try(secret))
	g.pass(time.Second)
	if err := g.try(secret); domain.CodeOf(err) != CodeUnauthenticated || !strings.Contains(err.Error(), "expired") {
		t.Errorf("got %v", err)
	}
	if live, err := g.HasKeys(t.Context()); live || err != nil || g.try("") == nil {
		t.Errorf("after the last key expired: live = %v, %v; with no key, %v", live, err, g.try(""))
	}
}

func TestKeysThatMakeNoSenseAreRefused(t *testing.T) {
	g := newGate(t)
	for cause, want := range map[string]Key{
		"cannot have the role read": {Role: Read, Ledger: "default", Holder: "ann"},
		"for one ledger":            {Role: Holder, Holder: "ann"},
		"holder is required":        {Role: Holder, Ledger: "default"},
		`no holder "Ann"`:           {Role: Holder, Ledger: "default", Holder: "Ann"},
		"absent":                    {Role: Holder, Ledger: "absent", Holder: "ann"},
		"after now":                 {Role: Read, ExpiresAt: g.in(0)},
		"year 10000":                {Role: Read, ExpiresAt: new(time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC))},
		"role is":                   {Role: "owner"},
	} {
		if _, _, err := Create(t.Context(), g.store, want); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v: got %v, want %q", want, err, cause)
		}
	}
	g.ok(g.try("")) // none was stored

	_, err := g.store.Pool().Exec(t.Context(), g.store.SQL(`INSERT INTO tallystick.api_keys (id, name, role, scope, hash)
		SELECT n, n, 'read', 'full', sha256(int4send(n)) FROM generate_series(1, $1::int) AS n`), maxLiveKeys)
	g.ok(err)
	if _, _, err := Create(t.Context(), g.store, Key{Role: Read, Ledger: "full"}); domain.CodeOf(err) != domain.CodeTooLarge {
		t.Errorf("one key past the limit got %v", err)
	}
	g.create(Key{Role: Read, Ledger: "other"})
}

func TestAUseIsStoredOnceAMinuteAndWaitsForNoLock(t *testing.T) {
	g := newGate(t)
	_, first := g.create(Key{Role: Read})
	locked, second := g.create(Key{Role: Read})
	start := g.store.Now()
	for range 3 {
		g.ok(g.try(first))
		g.pass(20 * time.Second)
	}
	if used := g.lastUses(); !used[0].Equal(start) || !used[1].IsZero() {
		t.Errorf("the uses are %v, want only %v", used, start)
	}

	revoking, err := g.store.Pool().Begin(t.Context()) // as while it waits for a standby
	g.ok(err)
	defer revoking.Rollback(t.Context())
	_, err = revoking.Exec(t.Context(), g.store.SQL(`UPDATE tallystick.api_keys SET revoked_at = now() WHERE id = $1`), locked.ID)
	g.ok(err)
	version := g.cache.latest.Load().version
	g.ok(g.try(second))
	g.ok(g.try(first))
	if used := g.lastUses(); !used[0].Equal(g.store.Now()) {
		t.Errorf("the uses are %v, want the first at %v", used, g.store.Now())
	}
	age(g.Guard)
	if g.ok(g.try(first)); g.cache.latest.Load().version != version {
		t.Error("a use made the guard read every key again")
	}
}

func TestAUseIsStoredWhileTheStandbyIsAway(t *testing.T) {
	t.Parallel()
	pair := pgpair.New(t, pgpair.Synchronous)
	g := openGate(t, pair.Primary.URL(), "tallystick")
	_, secret := g.create(Key{Role: Read})
	g.ok(pair.Standby.Crash(t.Context()))
	g.Logger = slog.New(slog.NewTextHandler(&g.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	g.ok(g.try(secret))
	if used := g.lastUses(); !used[0].Equal(g.store.Now()) || g.log.Len() > 0 {
		t.Errorf("the uses are %v, and the log says %s", used, &g.log)
	}
}

func TestRefusalsAreLoggedWithinALimitAndWithNoSecret(t *testing.T) {
	g := newGate(t)
	_, secret := g.create(Key{Name: "billing", Role: Read, ExpiresAt: g.in(time.Second)})
	g.pass(time.Second)
	for range linesPerWindow + 7 {
		_ = g.try("a password by mistake")
	}
	r := localRequest("GET")
	r.URL.Path, r.URL.RawQuery = "/api/holders/"+secret, "key="+secret
	_, _ = g.Admit(r, secret)
	g.pass(logWindow)
	_ = g.try(secret + "x")
	for part, want := range map[string]int{
		"reason=unknown": linesPerWindow + 1, `reason=expired actor="billing`: 1, "left_out=7": 1, "password": 0, secret[len(secretPrefix):]: 0,
	} {
		if got := strings.Count(g.log.String(), part); got != want {
			t.Errorf("%q is there %d times, want %d:\n%s", part, got, want, &g.log)
		}
	}
}

func TestNoKeyMakesAWiderOne(t *testing.T) {
	end := time.Now()
	tenant, passing := Caller{Role: Admin, Ledger: "acme"}, Caller{Role: Admin, ExpiresAt: end}
	for _, c := range []struct {
		caller  Caller
		want    Key
		allowed bool
	}{
		{tenant, Key{Ledger: "acme"}, true},
		{tenant, Key{Ledger: "other"}, false},
		{tenant, Key{Ledger: EveryLedger}, false},
		{passing, Key{ExpiresAt: &end}, true},
		{passing, Key{ExpiresAt: new(end.Add(time.Second))}, false},
		{passing, Key{}, false},
		{Caller{Role: Write}, Key{Role: Read}, false},
		{Caller{Role: Holder, Ledger: "acme", Holder: "ann"}, Key{Role: Holder, Ledger: "acme", Holder: "ann"}, false},
	} {
		if err := c.caller.MayCreate(c.want); (err == nil) != c.allowed {
			t.Errorf("%+v making %+v: got %v", c.caller, c.want, err)
		}
	}
}

func TestParseExpiry(t *testing.T) {
	now := time.Date(2030, 1, 1, 9, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"2030-06-30": "2030-07-01T00:00:00Z", "2030-06-30T12:00:00+02:00": "2030-06-30T10:00:00Z", "90d": "2030-04-01T09:00:00Z",
		"1h30m": "2030-01-01T10:30:00Z", "": "", "90": "", "d": "", "-1d": "", "2030-02-30": "", "99999999999d": "",
	} {
		at, err := ParseExpiry(text, now)
		if (err != nil) != (want == "") || err == nil && at.UTC().Format(time.RFC3339) != want {
			t.Errorf("%q: got %v, %v; want %q", text, at, err, want)
		}
	}
}
