package httpapi

import (
	"maps"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/eventstore"
)

// stop is one request of the tour. In a path, LAST is the id in the reply before.
type stop struct {
	line, body string
	facts      []string
}

func at(line, body string, facts ...string) stop { return stop{line, body, facts} }

// nextYear is a stop that moves the clock.
var nextYear = stop{}

// tour calls every route, on one ledger. A new route needs a stop here.
var tour = []stop{
	at("PUT /wallets/co", `{"owner":"Acme","initial_balance":1000}`, "balance=1000.00"),
	at("PUT /wallets/ann", `{"owner":"Ann"}`),
	at("POST /wallets/ann/deposits", `{"amount":"50"}`, "balance=50.00"),
	at("POST /wallets/ann/withdrawals", `{"amount":"5"}`, "balance=45.00"),
	at("POST /distributions", `{"from":"co","to":[{"wallet":"ann","amount":5}]}`, "total=5.00"),
	at("POST /transfers", `{"from":"co","to":"ann","amount":1.5}`, "to_balance=51.50"),
	at("POST /entries/LAST/reversal", ``, "amount=1.50"),
	at("PUT /holds/h1", `{"wallet":"ann","amount":20,"expires_at":"2040-01-01T04:00:00+04:00"}`, "available=30.00"),
	at("POST /holds/h1/capture", `{"amount":15,"to":"co"}`, "balance=35.00"),
	at("PUT /holds/h2", `{"wallet":"ann","amount":20}`, "status=held"),
	at("GET /holds/h2", ``, "status=held"),
	at("POST /holds/h2/raise", `{"amount":5}`, "remaining=25.00"),
	at("GET /holds?wallet=ann&status=held", ``, "items.#=1"),
	at("POST /holds/h2/release", ``, "available=35.00"),
	at("PATCH /wallets/ann", `{"min_balance":-50,"metadata":{"tier":"gold"}}`, "min_balance=-50.00"),
	at("GET /wallets?metadata.tier=gold", ``, "items.#=1"),
	at("POST /postings", `{"legs":[{"wallet":"co","amount":-4},{"wallet":"ann","amount":4}],"metadata":{"order":"42"}}`, "legs.#=2"),
	at("POST /entries/LAST/refunds", `{"amount":4}`, "amount=4.00"),
	at("GET /payments?metadata.order=42", ``, "items.#=1", "items.0.status=refunded"),
	at("GET /wallets/ann/statement?from=2030-06-01", ``, "opening=0.00", "closing=35.00"),
	at("GET /trial-balance", ``, "currencies.0.wallets=1045.00", "currencies.0.outside=-1045.00"),
	at("POST /period-closes", `{"through":"2019-12-31"}`, "through=2019-12-31"),
	at("GET /period-closes", ``, "items.0.through=2019-12-31"),

	at("PUT /holders/ann", `{"name":"Ann","wallet":"ann","roles":["agent"]}`),
	at("PUT /holders/bob", `{"name":"Bob","roles":["customer"]}`),
	at("PATCH /holders/bob", `{"name":"Robert"}`, "name=Robert"),
	at("PUT /contracts/c", `{"agent":"ann","customer":"bob","purchase_amount":100,"total_due":140}`),
	at("POST /contracts/c/collections", `{"amount":40}`, "remaining=100.00"),
	at("POST /contracts/c/closures", `{"status":"completed"}`, "status=completed"),

	at("PUT /classes/common", `{"name":"Common","authorized":"10000","decimals":0}`),
	at("PUT /classes/pref", `{"name":"Preferred","authorized":100}`),
	at("POST /classes/common/authorizations", `{"authorized":20000}`),
	at("POST /classes/pref/conversion-ratios", `{"converts_to":"common","conversion_ratio":"3/2"}`, "conversion_ratio=1.5"),
	at("POST /classes/pref/issuances", `{"holder":"ann","units":10,"price":2}`, "amount=20.00"),
	at("POST /classes/pref/dividends", `{"per_share":0.5,"pay_from":"co"}`, "amount=5.00"),
	at("POST /classes/pref/conversions", `{"holder":"ann","units":4}`, "shares_issued=6"),
	at("POST /classes/common/issuances", `{"holder":"bob","units":100,"lot_id":"L1"}`),
	at("POST /classes/common/lot-replacements", `{"holder":"bob","lots":["L1"],"into":[{"lot_id":"L2","units":100}]}`),
	at("POST /classes/common/transfers", `{"from":"bob","to":"ann","units":10}`, "units=10"),
	at("POST /entries/LAST/restatements", `{"reason":"A typo","units":21}`, "units=21"),
	at("PATCH /entries/LAST", `{"units":20}`, "units=20"),
	at("POST /classes/common/buybacks", `{"holder":"bob","units":5,"price":1}`),
	at("POST /classes/common/cancellations", `{"holder":"bob","units":5}`),
	at("DELETE /entries/LAST", ``),
	at("POST /classes/common/issuances", `{"holder":"ann","units":48,"vesting":{"months":48}}`),
	at("POST /classes/common/vestings", `{"holder":"ann","units":12}`, "units=12"),

	at("PUT /plans/p", `{"name":"Plan","class":"common","pool":500}`),
	at("POST /plans/p/adjustments", `{"pool":1000}`, "available=1000"),
	at("PUT /instruments/o", `{"type":"option","holder":"bob","class":"common","plan":"p","units":480,"exercise_price":0.1,"vesting":{"months":48},"expires_on":"2030-12-31"}`),
	at("POST /instruments/o/accelerations", `{"units":200}`),
	at("POST /instruments/o/repricings", `{"exercise_price":"0.20"}`),
	at("POST /instruments/o/exercises", `{"units":100,"method":"cashless"}`, "shares_issued=60", "shares_withheld=40"),
	at("POST /instruments/o/forfeitures", `{"units":80}`),
	at("PUT /instruments/w", `{"type":"warrant","holder":"bob","class":"common","units":10,"exercise_price":1}`),
	at("POST /instruments/w/transfers", `{"to":"ann","new_instrument":"w2"}`, "id=w2"),
	at("PUT /instruments/s", `{"type":"safe","holder":"ann","units":100,"discount":0.2}`),
	at("POST /instruments/s/conversions", `{"class":"common","price":5}`, "shares_issued=25"),
	at("POST /classes/common/splits", `{"ratio_from":1,"ratio_to":2}`, "holdings_adjusted=2", "instruments_adjusted=2"),
	at("PATCH /plans/p", `{"name":"Staff"}`, "name=Staff"),
	at("PATCH /instruments/o", `{"exercise_window_days":30}`, "exercise_window_days=30"),
	at("POST /holders/bob/terminations", `{"reason":"resigned"}`, "forfeited=400", "awards.0.shares_exercisable=200"),
	at("DELETE /entries/LAST", ``, "kind=termination"),
	at("PUT /documents/d", `{"kind":"note","data":{"b":1,"a":[2]}}`),
	nextYear,
	at("POST /instruments/o/expiries", ``, "units=300"),

	at("GET /entries/LAST", ``, "command=expire_instrument", "history.0.kind=expiry"),
	at("GET /entries?kind=split", ``, "items.0.split.ratio_to=2"),
	at("GET /wallets?q=acme", ``, "items.0.id=co"),
	at("GET /wallets/ann", ``, "balance=40.00", "held=0.00"),
	at("GET /wallets/ann/history?limit=2", ``, "items.1.balance=50.00"),
	at("GET /holds/h1", ``, "status=captured"),
	at("GET /holders?role=agent", ``, "items.#=1"),
	at("GET /holders/bob", ``, "name=Robert"),
	at("GET /holders/ann/statement", ``, "holdings.#=2"),
	at("GET /agents", ``, "items.0.id=ann"),
	at("GET /holders?status=terminated&sort=name", ``, "items.#=0"),
	at("GET /agents/ann/summary", ``, "commission=2.00"),
	at("GET /contracts?agent=ann", ``, "items.#=1"),
	at("GET /contracts/c", ``, "collected=40.00"),
	at("GET /classes", ``, "items.#=2"),
	at("GET /classes/pref", ``, "conversion_ratio=3"),
	at("GET /classes/common/supply", ``, "authorized=40000", "treasury=10"),
	at("GET /classes/pref/holdings", ``, "items.0.units=6"),
	at("GET /classes/common/holdings/bob", ``, "units=270", "lots.#=2"),
	at("GET /holdings?holder=ann", ``, "items.#=2"),
	at("GET /plans", ``, "items.0.pool=2000"),
	at("GET /plans/p", ``, "class=common"),
	at("GET /instruments?status=active", ``, "items.0.id=w2"),
	at("GET /instruments/o", ``, "status=expired", "conversion_ratio=2", "exercise_price=0.10"),
	at("GET /cap-table?as_of=2030-06-01", ``, "classes.#=2", "holders.#=2"),
	at("PATCH /classes/pref", `{"issue_price":2}`, "issue_price=2"),
	at("PUT /classes/a", `{"name":"Series A","authorized":1000,"converts_to":"common"}`),
	at("PUT /rounds/a", `{"class":"a","pre_money":1000,"investments":[{"holder":"ann","amount":100}]}`, "post_money=1100.00"),
	at("GET /waterfall?amount=10&chart", ``, "holders.0.amount=10.00"),
	at("PUT /wallets/buyer", `{"owner":"Buyer","initial_balance":10}`),
	at("POST /proceeds", `{"amount":10,"pay_from":"buyer"}`, "holders_paid=1"),
	at("POST /wallets/ann/withdrawals", `{"amount":10}`),
	at("GET /verify", ``, "ok=true"),

	at("POST /batch", `{"commands":[{"command":"deposit","wallet":"ann","amount":1}]}`, "results.0.balance=41.00"),
	at("POST /dcb/append", `{"events":[{"type":"Mine"}]}`),
	at("GET /dcb/read", ``, "0.type=ledger.WalletOpened"),
	at("GET /events?type=Mine", ``, "items.#=1"),
	at("GET ", ``, "currency=USD"),
	at("GET /consumers", ``, "items.#=0"),
	at("POST /rebuilds", ``, "status=running"),
	at("GET /rebuilds/LAST", ``),
}

// Other tests call these.
var notOnTour = []string{"import", "export", "stream_events", "list_ledgers", "create_ledger", "metrics", "healthz", "readyz", "openapi",
	"skip_event", "replay_events", "remove_consumer", "enable_webhook"}

func takeTour(t *testing.T, visit func(s *site, rt *route, line string, here stop) answer) *site {
	var years atomic.Int64
	clock := func() time.Time { return time.Date(2030+int(years.Load()), 6, 1, 0, 0, 0, 0, time.UTC) }
	s := newSite(t, setup{store: eventstore.Options{Clock: clock}})
	var last answer
	for _, here := range tour {
		if here.line == "" {
			years.Add(1)
			continue
		}
		id := last.get("entry_id")
		if id == "<nil>" {
			id = last.get("id")
		}
		method, path, _ := strings.Cut(here.line, " ")
		path = "/api/ledgers/default" + strings.Replace(path, "LAST", id, 1)
		last = visit(s, s.routeOf(httptest.NewRequest(method, path, nil)), method+" "+path, here)
	}
	return s
}

func TestEveryRouteAnswersAndEveryCommandRunsOnce(t *testing.T) {
	visited := slices.Clone(notOnTour)
	s := takeTour(t, func(s *site, rt *route, line string, here stop) answer {
		if visited = append(visited, rt.name); rt.step == nil {
			return s.do(line, here.body).want(rt.status, here.facts...)
		}
		head := s.do("GET /api/ledgers/default", "").get("cursor")
		key := []string{headerIdempotencyKey, "key-" + head}
		s.do(line+"?dry_run=true", here.body, key...).want(200, append(here.facts, "cursor="+head)...)
		first := s.do(line+"?cursor="+head, here.body, key...).want(rt.status, here.facts...)
		again := s.do(line+"?cursor=0", here.body, key...).want(200)
		if first.header.Get(headerReplayed) != "" || again.header.Get(headerReplayed) != "true" || again.body != first.body {
			t.Errorf("%s got %s%v, and its repeat %s%v", line, first.body, first.header, again.body, again.header)
		}
		for _, f := range fieldsOf(rt.input) {
			if slices.Contains([]string{"description", "name", "owner", "kind"}, f.name) {
				s.do(line, with(t, here.body, map[string]any{f.name: "another"}), key...).want(422, "code=id_reused")
			}
		}
		s.do("GET /api/ledgers/default", "").want(200, "cursor="+first.get("cursor"))
		return first
	})
	for _, rt := range allRoutes {
		if !slices.Contains(visited, rt.name) {
			t.Errorf("the tour misses %s", rt.name)
		}
	}
	if log := s.log.String(); strings.Count(log, "msg=split_class") != 1 || !strings.Contains(log, "holdings_adjusted=2 instruments_adjusted=2") {
		t.Errorf("want the split logged once, with its counts, in:\n%s", log)
	}
}

func TestEveryCommandRunsInABatchAsDocumented(t *testing.T) {
	schema := documented().Paths[ledgerPrefix+"/batch"]["post"].RequestBody.Content[mediaJSON].Schema
	takeTour(t, func(s *site, rt *route, line string, here stop) answer {
		if rt.step == nil {
			return s.do(line, here.body)
		}
		members := map[string]any{"command": rt.name}
		for _, f := range rt.params.path {
			members[f.name] = strings.Split(line, "/")[slices.Index(strings.Split(rt.paths()[0], "/"), "{"+f.name+"}")]
		}
		body := `{"commands":[` + with(t, here.body, members) + `]}`
		var value any
		must(t, json.Unmarshal([]byte(body), &value))
		must(t, validate(schema, value))

		first := s.do("POST /api/batch", body, headerIdempotencyKey, line+s.do("GET /api/ledgers/default", "").get("cursor")).want(201)
		first.value = first.value.(map[string]any)["results"].([]any)[0]
		return first.want(201, append(here.facts, "command="+rt.name)...)
	})
}

// with returns a JSON object with some members set.
func with(t *testing.T, object string, members map[string]any) string {
	all := map[string]any{}
	if object != "" {
		must(t, json.Unmarshal([]byte(object), &all))
	}
	maps.Copy(all, members)
	text, err := json.Marshal(all)
	must(t, err)
	return string(text)
}

func TestALedgerIsCreatedOnce(t *testing.T) {
	s := newSite(t, setup{})
	first := s.do("PUT /api/ledgers/tokyo", `{"name":"Tokyo","currency":"JPY"}`).want(201, "id=tokyo", "cursor=0")
	s.do("PUT /api/ledgers/tokyo/wallets/w", `{"owner":"x","initial_balance":150}`).want(201, "balance=150")
	if again := s.do("PUT /api/ledgers/tokyo", `{"name":"Tokyo","currency":"JPY"}`).want(200); again.body != first.body {
		t.Errorf("the repeat got %s, not %s", again.body, first.body)
	}
	s.do("PUT /api/ledgers/tokyo", `{"currency":"EUR"}`).want(422, "code=id_reused")
	s.do("GET /api/ledgers/tokyo", "").want(200, "name=Tokyo", "currency=JPY", "cursor=1")
	s.do("GET /api/ledgers", "").want(200, "items.#=2", "items.0.id=default", "items.0.currency=USD")
}
