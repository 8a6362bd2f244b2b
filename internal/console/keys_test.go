package console_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/console"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/requestid"
)

func (s *site) key(want keys.Key) (keys.Key, string) {
	key, secret, err := keys.Create(s.Context(), s.store, want)
	s.ok(err)
	return key, secret
}

func (s *site) signIn(secret string) reply {
	s.Helper()
	return s.get("/console/sign-in").submit("key=" + url.QueryEscape(secret))
}

// dealings gives ann and bob an option each, and returns the entry in which she sells him shares.
func dealings(s *site) string {
	company(s)
	for id, holder := range map[string]string{"hers": "ann", "bob": "bob"} {
		run(s, commands.GrantInstrument{
			ID: id, Type: domain.InstrumentOption, Holder: holder, Class: "common", Units: decimal.New(4800, 0),
			ExercisePrice: domain.NewRatio(1, 1), Vesting: &domain.Vesting{Months: 48, CliffMonths: 12},
		})
	}
	return run(s, commands.TransferShares{Class: "common", From: "ann", To: "bob", Units: decimal.New(5, 0), Description: "To Bob"}).EntryID
}

func TestAHoldersKeyShowsNothingOfAnyoneElseOnAnyPage(t *testing.T) {
	var secret, sale string
	s := newSite(t, func(s *site) {
		sale = dealings(s)
		_, _, err := commands.CreateLedger(t.Context(), s.store, commands.NewLedger{ID: "other", Name: "Bob's"})
		s.ok(err)
		_, secret = s.key(keys.Key{Role: keys.Holder, Ledger: "default", Holder: "ann"})
	})
	first := s.signIn(secret).want(200, "Ann Example", "CS-1", "4,800", "Transfer", "−5", "Sign out")
	refusal := s.get(home+"/holders/absent").want(403, "Go to your shares").body

	for _, pattern := range console.GuardedRoutes() {
		method, path, hasMethod := strings.Cut(pattern, " ")
		if !hasMethod {
			method, path = http.MethodGet, "/console/absent"
		}
		for _, ledger := range []string{"default", "other", "absent"} {
			for _, id := range []string{"bob", "absent", "common", "csv", sale} {
				address := strings.NewReplacer("{$}", "", "{ledger}", ledger, "{id}", id).Replace(path)
				page := s.do(method, address+"?q=bob&in=other&done="+sale, first.filled("name=x&role=admin"))
				if address == "/" || address == home {
					page.want(200, "Ann Example").lacks("Bob", "Recorded.")
				} else if page.status != http.StatusForbidden || page.body != refusal {
					t.Errorf("%s %s: got %d, want the refusal of what does not exist\n%s", method, address, page.status, page.text())
				}
				if !strings.Contains(path, "{id}") {
					break
				}
			}
		}
	}

	var seen string
	for queue := []string{home, home + "/holders/ann"}; len(queue) > 0; queue = queue[1:] {
		page := s.get(queue[0]).want(200).lacks("Bob", "/bob")
		for _, match := range link.FindAllStringSubmatch(page.body, -1) {
			if address := match[1]; !strings.Contains(address, "&") && !strings.Contains(address, "static") && !strings.Contains(seen, address+"\n") {
				queue, seen = append(queue, address), seen+address+"\n"
			}
		}
	}
	if !strings.Contains(seen, "download=statement") || !strings.Contains(seen, "/instruments/hers") {
		t.Errorf("the links lead only to:\n%s", seen)
	}
	s.get(home+"/instruments/hers").want(200, "0 of 4,800 shares have vested", "12-month cliff")
}

var shownSecret = regexp.MustCompile(`tsk_\w+`)

func TestAnAdminManagesTheKeysOfTheirLedgerOnly(t *testing.T) {
	var wide, foreign keys.Key
	var tenant, passing, writer string
	s := newSite(t, func(s *site) {
		company(s)
		wide, _ = s.key(keys.Key{Name: "the operator's", Role: keys.Admin})
		foreign, _ = s.key(keys.Key{Name: "a stranger's", Role: keys.Read, Ledger: "other"})
		_, tenant = s.key(keys.Key{Name: "tenant", Role: keys.Admin, Ledger: "default"})
		_, passing = s.key(keys.Key{Role: keys.Admin, Ledger: "default", ExpiresAt: new(time.Now().Add(time.Hour))})
		_, writer = s.key(keys.Key{Role: keys.Write, Ledger: "default"})
	})
	s.signIn(writer).want(200).lacks("/keys")
	s.get(home + "/keys").want(403).submit("name=x&role=read").want(403)
	s.signIn(passing)
	s.get(home+"/keys").submit("name=x&role=read").want(403, "lasts longer")

	s.signIn(tenant).want(200, home+"/keys")
	form := s.get(home+"/keys").want(200, "tenant", "Yours").lacks("operator", "stranger", "every ledger", tenant)
	form.submit("name=x&role=admin&everywhere=yes").want(403)
	form.submit("name=x&role=read&holder=ann").want(422, "cannot have the role read")
	form.submit("name=x&role=holder").want(422, "holder is required")
	for _, id := range []string{wide.ID, foreign.ID, "absent", "tenant"} {
		s.get(home+"/keys/"+id).want(404, "no such key").submit("").want(404, "no such key")
	}

	secret := shownSecret.FindString(form.submit("name=For Ann&role=holder&holder=ann&last_day=2999-12-31").want(200).body)
	s.get(home+"/keys").want(200, "For Ann", "Ann Example", "1 Jan 3000").lacks(secret)
	s.do(http.MethodGet, "/", nil, "Authorization", "Bearer "+secret).want(200, "What you hold")
	all, err := keys.List(t.Context(), s.store)
	if s.ok(err); len(all) != 6 {
		t.Fatalf("the keys are %+v", all)
	}
	s.get(home+"/keys/"+all[5].ID).submit("").want(200, "Revoked")
	s.do(http.MethodGet, "/", nil, "Authorization", "Bearer "+secret).want(401)
}

func TestFromNoKeysToAHoldersOwnPageInABrowser(t *testing.T) {
	b := newSite(t, func(s *site) { dealings(s) }).browse()
	b.open(home)
	b.press("Keys")
	b.fill("Name", "Finance", "Access", "Read")
	b.press("Create key")
	b.see("Make an admin key")
	b.fill("Access", "Admin")
	b.press("Create key")
	b.inspect("key-created")
	b.press("Done", "Finance")
	b.see("every ledger")
	b.inspect("key")
	b.press("All keys")
	b.inspect("keys")

	b.press("Holders", "Ann Example")
	b.unfold("More")
	b.press("Give them a key", "Create key")
	secret, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](locate+`("label", "The key").control.value`))
	b.ok(err)
	b.press("Sign out")
	b.fill("Your key", secret)
	b.press("Sign in")
	b.see("What you hold")
	b.inspect("own-shares")
	b.press("Option")
	b.inspect("own-option")
}

func TestASessionWhoseKeyIsRefusedEndsAndSaysWhy(t *testing.T) {
	s := newSite(t, company)
	address, err := url.Parse(s.url)
	s.ok(err)
	s.client.Jar.SetCookies(address, []*http.Cookie{{Name: "tallystick_key", Value: "tsk_of_another_server", Path: "/"}})
	s.get("/").want(401, "You were signed out, because the API key is unknown")
	s.get("/").want(200, "Ann Example") // this server has no keys
}

func TestLogLinesHaveTheRequestsID(t *testing.T) {
	s := newSite(t, company)
	var lines strings.Builder
	handler := console.New(console.Config{Store: s.store, Guard: keys.NewGuard(s.store, keys.AdmitAnyone), Logger: slog.New(slog.NewTextHandler(&lines, nil))})
	request := httptest.NewRequest(http.MethodPost, home+"/keys", strings.NewReader("token=t&name=first&role=admin"))
	request.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Cookie": {"tallystick_token=t"}, requestid.Header: {"r-17"}}
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, request.WithContext(requestid.Assign(answer, request)))
	if !strings.Contains(lines.String(), `msg="key created" request_id=r-17`) {
		t.Errorf("the log is %q", lines.String())
	}
}
