package keys

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func openStore(t *testing.T) *eventstore.Store {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	return store
}

// localRequest is never sent: it is only shown to a guard.
func localRequest(method string) *http.Request {
	r := httptest.NewRequest(method, "http://localhost:8080/", nil)
	r.RemoteAddr = "127.0.0.1:5000"
	return r
}

// age makes a guard's copy of the keys as old as it may get.
func age(g *Guard) {
	ring := *g.cache.latest.Load()
	ring.readAt = ring.readAt.Add(-Staleness)
	g.cache.latest.Store(&ring)
}

func TestWithNoKeys(t *testing.T) {
	store := openStore(t)
	header := func(name, value string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set(name, value) }
	}
	host := func(host string) func(*http.Request) { return func(r *http.Request) { r.Host = host } }
	remote := func(r *http.Request) { r.RemoteAddr, r.Host = "192.0.2.1:5000", "ledger.example" }
	for name, c := range map[string]struct {
		keyless Keyless
		method  string
		change  func(*http.Request)
		want    domain.Code
	}{
		"IPv4 loopback":                      {AdmitLocal, "POST", host("127.0.0.1:8080"), ""},
		"IPv6 loopback":                      {AdmitLocal, "POST", host("[::1]"), ""},
		"a rebound name":                     {AdmitLocal, "GET", host("localhost.example:8080"), CodeForbidden},
		"a name that starts like an address": {AdmitLocal, "GET", host("127.0.0.1.example"), CodeForbidden},
		"no host":                            {AdmitLocal, "GET", host(""), CodeForbidden},
		"another machine":                    {AdmitLocal, "GET", func(r *http.Request) { r.RemoteAddr = "192.0.2.1:5000" }, CodeForbidden},
		"a write from our own page":          {AdmitLocal, "POST", header("Origin", "http://localhost:8080"), ""},
		"a write from another port's page":   {AdmitLocal, "POST", header("Origin", "http://localhost:3000"), CodeForbidden},
		"a write from a sandboxed page":      {AdmitLocal, "PUT", header("Origin", "null"), CodeForbidden},
		"a cross-site write":                 {AdmitLocal, "DELETE", header("Sec-Fetch-Site", "cross-site"), CodeForbidden},
		"a link from another site":           {AdmitLocal, "GET", header("Sec-Fetch-Site", "cross-site"), ""},
		"a made-up key":                      {AdmitLocal, "GET", header("Authorization", "bearer tsk_x"), CodeUnauthenticated},
		"an exposed server":                  {AdmitNobody, "GET", host("localhost"), CodeUnauthenticated},
		"an open server":                     {AdmitAnyone, "POST", remote, ""},
		"an open server, cross-site":         {AdmitAnyone, "POST", header("Origin", "http://other.example"), CodeForbidden},
	} {
		r := localRequest(c.method)
		c.change(r)
		if _, err := NewGuard(store, c.keyless).Admit(r, Bearer(r)); domain.CodeOf(err) != c.want || (err == nil) != (c.want == "") {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestAKeylessServerWarnsOfAProxyOnce(t *testing.T) {
	store := openStore(t)
	for header, warnings := range map[string]int{"X-Forwarded-For": 1, "Forwarded": 1, "X-Real-IP": 1, "User-Agent": 0} {
		var log strings.Builder
		guard, r := NewGuard(store, AdmitLocal), localRequest("GET")
		guard.Logger = slog.New(slog.NewTextHandler(&log, nil))
		r.Header.Set(header, "192.0.2.1")
		for range 3 {
			if _, err := guard.Admit(r, ""); err != nil {
				t.Fatal(err)
			}
		}
		if strings.Count(log.String(), "level=WARN") != warnings {
			t.Errorf("%s: the log is %q", header, log.String())
		}
	}
}

func TestAKeyFromCreationToRevocation(t *testing.T) {
	store := openStore(t)
	guard := NewGuard(store, AdmitLocal)
	want := func(secret string, code domain.Code) Caller {
		t.Helper()
		caller, err := guard.Admit(localRequest("GET"), secret)
		if domain.CodeOf(err) != code || (err == nil) != (code == "") {
			t.Fatalf("got %v, want %q", err, code)
		}
		return caller
	}
	want("", "")

	key, secret, err := Create(t.Context(), store, Key{Name: "billing", Role: Write, Ledger: "acme"})
	if err != nil {
		t.Fatal(err)
	}
	var row string
	if err := store.Pool().QueryRow(t.Context(), store.SQL(`SELECT k::text || encode(hash, 'escape') FROM tallystick.api_keys k`)).Scan(&row); err != nil ||
		strings.Contains(row, strings.TrimPrefix(secret, secretPrefix)) {
		t.Errorf("the stored row is %q, %v", row, err)
	}
	age(guard)
	want("", CodeUnauthenticated)
	if got := want(secret, ""); got != (Caller{KeyID: key.ID, Actor: "billing (" + key.ID + ")", Role: Write, Ledger: "acme"}) {
		t.Errorf("the caller is %+v", got)
	}

	if _, err := Revoke(t.Context(), store, "billing"); err != nil {
		t.Fatal(err)
	}
	age(guard)
	want(secret, CodeUnauthenticated)
	want("", CodeUnauthenticated) // the last key has gone, and that opens nothing

	store.Close()
	age(guard)
	if caller, err := guard.Admit(localRequest("GET"), ""); err == nil || caller.May(Read, "acme") == nil {
		t.Errorf("with no database the guard admitted %+v", caller)
	}
}

func TestANameThatTwoKeysShareRevokesNeither(t *testing.T) {
	store := openStore(t)
	_, secret, _ := Create(t.Context(), store, Key{Name: "twin", Role: Read})
	second, _, _ := Create(t.Context(), store, Key{Name: "twin", Role: Read})
	if _, err := Revoke(t.Context(), store, "twin"); domain.CodeOf(err) != domain.CodeNotFound {
		t.Fatalf("got %v", err)
	}
	if _, err := Revoke(t.Context(), store, secret); err != nil {
		t.Fatal(err)
	}
	if all, err := List(t.Context(), store); err != nil || len(all) != 2 || all[0].RevokedAt == nil || all[1].ID != second.ID || all[1].RevokedAt != nil {
		t.Errorf("the keys are %+v, %v", all, err)
	}
}
