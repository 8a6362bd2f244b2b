package httpapi

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tallystick/tallystick/eventstore"
)

// startup is a ledger with the class common, on 2030-06-01. Its holders have wallets of their own names.
type startup struct{ *site }

func newStartup(t *testing.T) startup {
	clock := func() time.Time { return time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC) }
	s := startup{newSite(t, setup{store: eventstore.Options{Clock: clock}})}
	s.do("PUT /api/classes/common", `{"name":"Common","unlimited":true}`).want(201)
	s.wallets("0", "company")
	return s
}

// holder can be called again for the same one.
func (s startup) holder(id string) {
	s.do("PUT /api/wallets/"+id, `{"owner":"someone","initial_balance":10000000}`)
	s.do("PUT /api/holders/"+id, fmt.Sprintf(`{"name":%q,"wallet":%q}`, id, id))
}

func (s startup) issue(holder, class string, units int) startup {
	s.holder(holder)
	s.do("POST /api/classes/"+class+"/issuances", fmt.Sprintf(`{"holder":%q,"units":%d,"effective_date":"2026-06-01"}`, holder, units)).want(201)
	return s
}

func (s startup) preferred(id, terms string) startup {
	s.do("PUT /api/classes/"+id, fmt.Sprintf(`{"name":%q,"authorized":9000000,"converts_to":"common"%s}`, id, terms)).want(201)
	return s
}

func (s startup) series(id string, units int, terms string) startup {
	return s.preferred(id, terms).issue(id, id, units)
}

func (s startup) grant(id, terms string) startup {
	s.holder(id)
	s.do("PUT /api/instruments/"+id, fmt.Sprintf(`{"holder":%q,%s}`, id, terms)).want(201)
	return s
}

func (s startup) options(id string, units int, strike string) startup {
	return s.grant(id, fmt.Sprintf(`"type":"option","class":"common","units":%d,"exercise_price":%q,"vesting":{"months":48}`, units, strike))
}

func (s startup) safe(id string, principal int, terms string) startup {
	return s.grant(id, fmt.Sprintf(`"type":"safe","principal":%d,%s`, principal, terms))
}

// capital issues common shares, grants options from a plan, and leaves so many unissued in it.
func (s startup) capital(common, options, unissued int) startup {
	s.do("PUT /api/plans/plan", fmt.Sprintf(`{"name":"Plan","class":"common","pool":%d}`, options+unissued)).want(201)
	s.holder("fund")
	return s.issue("founder", "common", common).grant("staff", fmt.Sprintf(`"type":"option","plan":"plan","units":%d,"exercise_price":5`, options))
}

func raising(class string, money, preMoney int, terms string) string {
	return fmt.Sprintf(`{"class":%q,"pre_money":%d,"investments":[{"holder":"fund","amount":%d}]%s}`, class, preMoney, money, terms)
}

// The answers are those of domain/financing's tests, which name their sources.
func TestPublishedRounds(t *testing.T) {
	young := func(s startup) { s.capital(6_000_000, 500_000, 1_000_000) }
	protected := func(kind string) func(startup) {
		return func(s startup) {
			s.capital(6_000_000, 500_000, 1_000_000).preferred("seed", `,"anti_dilution":"`+kind+`"`)
			s.do("PUT /api/rounds/seed", raising("seed", 5_000_000, 20_000_000, `,"pool_target":0.15`)).want(201)
		}
	}
	fiveSAFEs := func(s startup) {
		const post = `"timing":"post_money",`
		s.capital(9_000_000, 250_000, 750_000).safe("s1", 125_000, post+`"fixed_percentage":0.07`).safe("s2", 375_000, post+`"mfn":true`).
			safe("s3", 750_000, post+`"valuation_cap":1e7`).safe("s4", 475_000, post+`"valuation_cap":1e7`).safe("s5", 500_000, post+`"valuation_cap":13e6`)
	}
	down := raising("new", 3_000_000, 12_000_000, "")
	for name, c := range map[string]struct {
		before       func(startup)
		round, facts string
	}{
		"pool": {young, raising("new", 5_000_000, 20_000_000, `,"plan":"plan","pool_target":0.15`),
			"price=2.5 issued.0.shares=2000000 pool=1500000 fully_diluted=10000000 holders.0.percent_before=80 holders.0.pro_rata=4000000.00"},
		"no top-up": {young, raising("new", 5_000_000, 20_000_000, `,"pool_target":0.1`), "price=8/3 issued.0.shares=1875000 pool=1000000"},
		"discount": {
			func(s startup) {
				s.capital(6_000_000, 500_000, 1_000_000).safe("angel", 600_000, `"timing":"post_money","valuation_cap":18e6,"discount":0.2`)
			},
			raising("new", 5_000_000, 20_000_000, `,"pool_target":0.12`),
			"price=2.5 issued.1.instrument=angel issued.1.class=new-1 issued.1.shares=300000 issued.1.price=2 pool=1200000 fully_diluted=10000000"},
		"pre-money": {
			func(s startup) {
				s.capital(8_000_000, 500_000, 1_500_000).safe("angel", 1_000_000, `"valuation_cap":8e6,"discount":0.2`)
				s.do("PUT /api/rounds/early", raising("common", 1, 1, "")).want(422, "detail~no shares yet")
				s.do("GET /api/waterfall?amount=1", "").want(422, "code=missing_term", "detail~timing")
				s.do("PATCH /api/instruments/angel", `{"timing":"pre_money"}`).want(200)
			},
			raising("new", 5_000_000, 20_000_000, `,"pool_target":0.15`), "price=505/306 issued.1.shares=1346534 issued.0.shares=3029702 pool=2272277"},
		"broad":   {protected("broad"), down, "price=552/473 issued.0.shares=2570652 anti_dilution.0.conversion_price=46/21"},
		"narrow":  {protected("narrow"), down, "price=81/74 issued.0.shares=2740740 anti_dilution.0.conversion_price=1.6875"},
		"ratchet": {protected("full_ratchet"), down, "price=0.875 issued.0.shares=3428571 anti_dilution.0.conversion_price=0.875"},
		"exact": {fiveSAFEs, raising("new", 4_000_000, 25_000_000, `,"pool_target":0.1`),
			"issued.0.shares=2338429 issued.1.shares=956887 issued.2.shares=512618 issued.3.shares=1025236 issued.4.shares=649316 issued.5.shares=525762 pool=1695361"},
		"rounded up": {fiveSAFEs, raising("new", 4_000_000, 25_000_000, `,"pool_target":0.1,"price_decimals":5,"price_rounding":"up"`),
			"price=1.71056 fully_diluted=16953545"},
		"stated increase": {
			func(s startup) {
				s.capital(9_250_000, 650_000, 100_000).safe("s1", 200_000, `"timing":"post_money","valuation_cap":4e6`).
					safe("s2", 800_000, `"timing":"post_money","valuation_cap":8e6`)
			},
			raising("new", 5_000_000, 15_000_000, `,"pool_increase":1695000,"price_decimals":4`),
			"price=1.1144 issued.1.shares=588235 issued.2.shares=1176470 fully_diluted=17946424"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStartup(t)
			c.before(s)
			s.preferred("new", "")
			model := s.do("PUT /api/rounds/new?dry_run=true", c.round).want(200, strings.Fields(c.facts)...)
			recorded := s.do("PUT /api/rounds/new?cursor="+model.position(), c.round).want(201, strings.Fields(c.facts)...)
			s.do("GET /api/cap-table", "").want(200, "fully_diluted="+model.get("fully_diluted"), "unallocated="+model.get("pool"))
			s.do("GET /api/classes/new", "").want(200, "issue_price="+model.get("price"))
			s.do("GET /api/entries/"+recorded.get("entry_id"), "").want(200, "id="+recorded.get("entry_id"), "command=close_round")
			s.do("GET /api/verify", "").want(200, "ok=true")
		})
	}
}

func (a answer) position() string {
	return strconv.FormatInt(int64(a.value.(map[string]any)["cursor"].(float64)), 10)
}

// proceeds checks what holders get at an exit: "holder=amount".
func (s startup) proceeds(query string, facts ...string) answer {
	s.t.Helper()
	a := s.do("GET /api/waterfall?"+query, "").want(200)
	for _, fact := range facts {
		holder, amount, _ := strings.Cut(fact, "=")
		if !strings.Contains(a.body, fmt.Sprintf(`{"holder":%q,"amount":%q}`, holder, amount)) {
			s.t.Errorf("%s: want %s in %s", query, fact, a.get("holders"))
		}
	}
	return a
}

func (s startup) founders() startup {
	return s.issue("A", "common", 6_000_000).issue("B", "common", 2_000_000)
}

func TestPublishedExits(t *testing.T) {
	seed := func(terms string) func(startup) {
		return func(s startup) { s.founders().series("seed", 2_000_000, `,"issue_price":1.5`+terms) }
	}
	two := func(rank string) func(startup) {
		return func(s startup) {
			s.founders().series("a", 1_000_000, `,"issue_price":2,"seniority":1`).series("b", 1_000_000, `,"issue_price":4,"seniority":`+rank)
		}
	}
	for name, c := range map[string]struct {
		before                   func(startup)
		breakpoints, amount, due string
	}{
		"plain":         {seed(`,"participating":false`), "3000000.00 15000000.00", "5000000", "seed=3000000.00 A=1500000.00"},
		"participating": {seed(`,"participating":true`), "3000000.00", "20000000", "seed=6400000.00 A=10200000.00"},
		"capped":        {seed(`,"participating":true,"participation_cap":3`), "3000000.00 33000000.00 45000000.00", "40000000", "seed=9000000.00 A=23250000.00"},
		"stacked":       {two("2"), "4000000.00 6000000.00 22000000.00 40000000.00", "30000000", "a=2888888.89 b=4000000.00 A=17333333.33"},
		"equal":         {two("1"), "6000000.00 22000000.00 40000000.00", "5000000", "a=1666666.67 b=3333333.33"},
		"dividends":     {seed(`,"dividend_rate":0.08`), "3960657.53 19803287.67", "15000000", "seed=3960657.53 A=8279506.85"},
		"options": {func(s startup) {
			s.founders().options("x", 400_000, "0.25").options("y", 600_000, "1").options("z", 1_000_000, "3")
		}, "2000000.00 8300000.00 26300000.00", "10000000", "A=7133333.33 x=375555.56 y=113333.33 z=0.00"},
		"SAFE": {func(s startup) {
			s.capital(6_000_000, 500_000, 1_000_000).issue("B", "common", 3_000_000).safe("angel", 1_000_000, `"timing":"post_money","valuation_cap":1e7`)
		}, "1000000.00 9526315.79 50277777.78", "20000000", "angel=2099447.51 founder=11933701.66"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStartup(t)
			c.before(s)
			a := s.proceeds("amount="+c.amount, strings.Fields(c.due)...)
			for i, amount := range strings.Fields(c.breakpoints) {
				a.want(200, fmt.Sprintf("breakpoints.%d.amount=%s", i, amount), fmt.Sprint("breakpoints.#=", len(strings.Fields(c.breakpoints))))
			}
		})
	}
}

func TestClassTermsAreDatedAndFollowSplits(t *testing.T) {
	s := newStartup(t).founders().series("seed", 2_000_000, `,"conversion_price":1.5,"participation_unknown":true`)
	s.do("GET /api/waterfall?amount=1", "").want(422, "code=missing_term", "detail~issue_price")
	s.do("PATCH /api/classes/seed", `{"issue_price":1.5}`).want(200, "effective_date=<nil>")
	s.do("GET /api/waterfall?amount=1", "").want(422, "code=missing_term", "detail~participating")
	s.do("PATCH /api/classes/seed", `{"participating":false}`).want(200, "participating=false", "participation_unknown=<nil>")
	before := s.do("GET /api/classes/seed", "").position()

	s.do("POST /api/classes/seed/splits", `{"ratio_from":1,"ratio_to":3,"effective_date":"2029-01-01"}`).want(201)
	s.do("POST /api/classes/common/splits", `{"ratio_from":1,"ratio_to":2,"effective_date":"2029-06-01"}`).want(201)
	s.do("PATCH /api/classes/seed", `{"participating":true,"votes_per_share":0}`).want(200, "effective_date=2030-06-01", "votes_per_share=0")
	s.do("PATCH /api/classes/seed", `{"issue_price":3,"effective_date":"2028-01-01"}`).want(200, "issue_price=1")
	s.do("GET /api/classes", "").want(200, "items.1.issue_price=1", "items.1.participating=true", "items.1.conversion_price=0.75")
	s.do("GET /api/cap-table?as_of=2028-06-01", "").want(200, "classes.1.issue_price=3", "classes.1.participating=false", "classes.1.conversion_price=1.5")
	s.do("GET /api/cap-table?cursor="+before, "").want(200, "classes.1.issue_price=1.5")
	s.proceeds("amount=10000000&as_of=2027-01-01", "seed=3000000.00")
	s.proceeds("amount=10000000&as_of=2030-01-01", "seed=6000000.00")
	s.proceeds("amount=10000000", "seed=6800000.00")

	s.do("PATCH /api/classes/seed", `{"name":"Series Seed"}`).want(200, "name=Series Seed")
	s.do("PATCH /api/classes/seed", `{"name":"Old","effective_date":"2029-01-01"}`).want(200, "name=Series Seed")
	s.do("GET /api/classes/seed", "").want(200, "name=Series Seed", "issue_price=1")
	for body, cause := range map[string]string{
		`{}`: "give a name", `{"name":" "}`: "name", `{"issue_price":-1}`: "issue_price", `{"anti_dilution":"wide"}`: "anti_dilution",
		`{"dividend_rate":8}`: "dividend_rate", `{"liquidation_multiple":2,"participation_cap":1.5}`: "participation_cap",
		`{"seniority":1,"effective_date":"2031-01-01"}`: "future",
	} {
		s.do("PATCH /api/classes/seed", body).want(422, "detail~"+cause)
	}
	s.do("PATCH /api/classes/none", `{"name":"x"}`).want(404)
	s.do("GET /api/verify", "").want(200, "ok=true")
}

func TestCumulativeDividendsAreLessThosePaid(t *testing.T) {
	s := newStartup(t).founders().series("seed", 1_000_000, `,"issue_price":1,"dividend_rate":0.1`)
	s.proceeds("amount=2000000&as_of=2027-06-01", "seed=1100000.00")
	s.do("POST /api/classes/seed/dividends", `{"per_share":0.04,"pay_from":"A","effective_date":"2027-06-01"}`).want(201)
	s.do("PATCH /api/classes/seed", `{"dividend_rate":0,"effective_date":"2027-06-01"}`).want(200)
	s.do("POST /api/classes/seed/splits", `{"ratio_from":1,"ratio_to":4}`).want(201)
	s.proceeds("amount=2000000", "seed=1060000.00")
	s.do("POST /api/proceeds", `{"amount":2000000,"pay_from":"A"}`).want(201, "holders.0.holder=seed", "holders.0.amount=1060000.00")
}

// seedRound has a conversion, a new series, a top-up, anti-dilution and a payment in it.
func seedRound(t *testing.T) (s startup, round string) {
	s = newStartup(t).capital(6_000_000, 500_000, 1_000_000).series("old", 1_000_000, `,"issue_price":3,"anti_dilution":"broad"`).
		safe("angel", 600_000, `"timing":"post_money","valuation_cap":18e6,"discount":0.2`).preferred("new", `,"participating":true`)
	return s, raising("new", 5_000_000, 20_000_000, `,"pool_target":0.15,"pay_to":"company"`)
}

func TestARoundIsAllOrNothingAndOneLineOfHistory(t *testing.T) {
	s, round := seedRound(t)
	model := s.do("PUT /api/rounds/r?dry_run=true", round).want(200, "anti_dilution.#=1", "series.#=1")
	s.wallets("1", "unrelated")
	s.do("PUT /api/rounds/r?dry_run=true&cursor="+model.position(), round).want(200)
	s.options("late", 1, "1")
	s.do("PUT /api/rounds/r?cursor="+model.position(), round).want(409)

	s.do("POST /api/wallets/fund/withdrawals", `{"amount":9000000}`).want(201)
	head := s.do("GET /api/ledgers/default", "").get("cursor")
	s.do("PUT /api/rounds/r", round).want(422, "code=insufficient_funds")
	s.do("GET /api/ledgers/default", "").want(200, "cursor="+head)
	s.do("POST /api/wallets/fund/deposits", `{"amount":9000000}`).want(201)

	supposed := s.proceeds("amount=30000000&round=" + url.QueryEscape(raising("new", 5_000_000, 20_000_000, `,"pool_target":0.15`)))
	lines, _ := strconv.Atoi(s.do("GET /api/entries", "").get("items.#"))
	recorded := s.do("PUT /api/rounds/r", round).want(201)
	s.proceeds("amount=30000000").want(200, "holders="+supposed.get("holders"), "breakpoints="+supposed.get("breakpoints"))
	s.do("GET /api/wallets/company", "").want(200, "balance="+recorded.get("raised"))
	s.do("GET /api/classes/new-1", "").want(200, "participating=true", "issue_price="+recorded.get("issued.1.price"))
	s.do("GET /api/instruments/angel", "").want(200, "status=converted")
	s.do("GET /api/entries?backwards", "").want(200, fmt.Sprint("items.#=", lines+1), "items.0.kind=round", "items.0.reference=r")
	s.do("GET /api/entries?class=new-1", "").want(200, "items.#=1", "items.0.kind=round")
	s.do("GET /api/entries?holder=fund", "").want(200, "items.#=1", "items.0.kind=issuance")
	s.do("PUT /api/rounds/again", round).want(422, "detail~no shares yet")
}

func TestLaterProceedsContinueTheWaterfall(t *testing.T) {
	s := newStartup(t).founders().series("seed", 2_000_000, `,"issue_price":1.5`)
	s.wallets("20000000", "buyer")
	s.do("POST /api/proceeds", `{"amount":"20000000.01","pay_from":"buyer"}`).want(422, "code=insufficient_funds")
	s.do("POST /api/proceeds", `{"amount":2000000,"pay_from":"buyer","effective_date":"2030-01-01"}`).want(201, "holders_paid=1", "holders.0.holder=seed")
	s.do("POST /api/classes/common/cancellations", `{"holder":"A","units":6000000,"effective_date":"2030-01-01"}`).want(201)
	s.do("POST /api/proceeds", `{"amount":1,"pay_from":"buyer","effective_date":"2029-01-01"}`).want(422, "code=out_of_order")
	s.do("POST /api/proceeds", `{"amount":18000000,"pay_from":"buyer"}`).want(201, "total=20000000.00", "exit_date=2030-01-01")
	for id, balance := range map[string]string{"buyer": "0.00", "seed": "14000000.00", "A": "22000000.00", "B": "14000000.00"} {
		s.do("GET /api/wallets/"+id, "").want(200, "balance="+balance)
	}
	s.do("GET /api/verify", "").want(200, "ok=true")
}
