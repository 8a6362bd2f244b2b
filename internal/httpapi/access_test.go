package httpapi

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/keys"
)

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// lines returns a request for each path of a route.
func lines(rt route, ledger string) (all []string) {
	for _, path := range rt.paths() {
		all = append(all, rt.method+" "+pathParameter.ReplaceAllString(strings.Replace(path, "{ledger}", ledger, 1), "x"))
	}
	return all
}

func TestAKeyForOneLedgerLearnsNothingOfAnotherOnAnyRoute(t *testing.T) {
	s := newSite(t, setup{})
	for _, id := range []string{"mine", "theirs", "mine2"} {
		s.do("PUT /api/ledgers/"+id, "").want(201)
		s.do("PUT /api/ledgers/"+id+"/wallets/x", `{"owner":"x"}`).want(201)
	}
	s.wallets("1", "x")
	_, err := s.Store.Pool().Exec(t.Context(), s.Store.SQL(
		`INSERT INTO tallystick.consumers (ledger, name, lease, busy_until) VALUES ('theirs', 'hook', gen_random_uuid(), now())`))
	must(t, err)
	tenant := s.as(keys.Admin, "mine")
	refusal := tenant.do("GET /api/ledgers/absent", "").want(403, "code=forbidden").body

	for _, rt := range allRoutes {
		if rt.scope == public || rt.scope == anyKey {
			if a := tenant.do(lines(rt, "")[0], "").want(200); strings.Contains(a.body, "theirs") {
				t.Errorf("%s names another ledger: %s", a.line, a.body)
			}
			continue
		}
		for _, other := range []string{"theirs", "absent", "mine2", "MINE", "mine%2F..%2Ftheirs"} {
			for _, line := range lines(rt, other) {
				if a := tenant.do(line, "{"); a.body != refusal {
					t.Errorf("%s: got %d %s; want the refusal of a ledger that does not exist", line, a.status, a.body)
				}
			}
		}
	}
	tenant.do("GET /api/ledgers", "").want(200, "items.#=1", "items.0.id=mine", "next=<nil>")
	tenant.do("GET /api/ledgers?after=mine", "").want(200, "items.#=0")
	tenant.do("GET /api/ledgers/mine/consumers", "").want(200, "items.#=0")

	operator := s.as(keys.Admin, "")
	operator.do("GET /api/ledgers?limit=2&after=default", "").want(200, "items.0.id=mine", "next=mine2")
	operator.do("GET /api/ledgers/theirs/consumers", "").want(200, "items.0.name=hook", "items.0.lag=1")
	wantText(t, operator.do("GET /metrics", "").want(200).body, `tallystick_consumer_lag_events{consumer="hook",ledger="theirs"} 1`)
}

func TestEveryRouteAsksForAKeyAndARole(t *testing.T) {
	s := newSite(t, setup{})
	reader, writer := s.as(keys.Read, ""), s.as(keys.Write, "")
	open := []string{"healthz", "readyz", "openapi"}
	admin := []string{"create_ledger", "start_rebuild", "list_consumers", "skip_event", "replay_events", "remove_consumer", "enable_webhook", "restate_entry"}
	for _, rt := range allRoutes {
		for _, line := range lines(rt, "default") {
			if slices.Contains(open, rt.name) {
				s.do(line, "").want(200)
			} else if a := s.do(line, "").want(401, "code=unauthenticated"); a.header.Get("WWW-Authenticate") != "Bearer" {
				t.Errorf("%s does not name its scheme", line)
			}
		}
		line := lines(rt, "absent")[0]
		if forbidden := writer.do(line, "").status == 403; forbidden != slices.Contains(admin, rt.name) {
			t.Errorf("%s: forbidden to a writer = %v", line, forbidden)
		}
		if forbidden := reader.do(line, "").status == 403; forbidden != (slices.Contains(admin, rt.name) || rt.method != "GET") {
			t.Errorf("%s: forbidden to a reader = %v", line, forbidden)
		}
	}

	writer.do("POST /api/batch", `{"commands":[{"command":"open_wallet","id":"a","owner":"x"}]}`).want(201)
	writer.do("POST /api/batch", `{"commands":[{"command":"restate_entry","entry_id":"x","reason":"typo","void":true}]}`).want(403, "code=forbidden")
	writer.do("POST /dcb/append", `{"events":[{"type":"Raw"}]}`).want(200)
	reader.do("GET /api/events", "").want(200, "items.#=3",
		"items.0.metadata.actor~write-key", "items.1.metadata.actor~write-key", "items.2.metadata.actor~write-key")
}

func TestWithNoKeysEveryRouteChecksHostAndOrigin(t *testing.T) {
	s := newSite(t, setup{})
	for _, rt := range allRoutes {
		for _, line := range lines(rt, "default") {
			if rt.scope != public {
				s.do(line, "", "Host", "rebound.example").want(403, "detail~Host")
			}
			if rt.method != "GET" {
				s.do(line, "", "Origin", "https://other.example").want(403, "detail~origin")
			}
		}
	}
}
