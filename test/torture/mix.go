package torture

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync/atomic"
)

// The modelled commands work on families that share nothing: three wallets, or a class with three
// holders and an option. Few members make for contention.
const (
	walletFamilies, classFamilies = 3, 2
	members                       = 3
	openingBalance, openingShares = 100, 1000
	// An exercise is of so many units that no run of halvings leaves a fraction.
	exerciseUnits, optionUnits = 1 << 20, 300 << 20
)

// ask makes a request from "METHOD /path". A PUT's id is in its path.
func ask(command, line, key, body string) request {
	method, path, _ := strings.Cut(line, " ")
	if method == http.MethodPut {
		key = path[strings.LastIndex(path, "/")+1:]
	}
	return request{command: command, method: method, path: "/api" + path, body: body, key: key}
}

func member(family, i int) string { return fmt.Sprintf("m%d-%d", family, i) }

func openingRequests() (all []request) {
	add := func(command, line, body string) {
		all = append(all, ask(command, line, fmt.Sprint("opening-", len(all)), body))
	}
	for family := range walletFamilies + classFamilies {
		if family < walletFamilies {
			all = append(all, openingWallets(family)...)
			continue
		}
		class := fmt.Sprint("k", family)
		add("define_class", "PUT /classes/"+class, `{"name":"Class","unlimited":true}`)
		for i := range members {
			id := member(family, i)
			add("register_holder", "PUT /holders/"+id, `{"name":"Holder"}`)
			add("issue_shares", "POST /classes/"+class+"/issuances", fmt.Sprintf(`{"holder":%q,"units":%d}`, id, openingShares))
		}
		add("grant_instrument", "PUT /instruments/"+class,
			fmt.Sprintf(`{"type":"option","holder":%q,"class":%q,"units":%d,"exercise_price":1}`, member(family, 0), class, optionUnits))
	}
	add("open_wallet", "PUT /wallets/firm", `{"owner":"Firm","initial_balance":1000000000}`)
	add("open_wallet", "PUT /wallets/ann", `{"owner":"Ann","initial_balance":1000000000}`)
	add("register_holder", "PUT /holders/ann", `{"name":"Ann","wallet":"ann","roles":["agent"]}`)
	add("define_class", "PUT /classes/common", `{"name":"Common","authorized":1000000000}`)
	add("define_class", "PUT /classes/pref", `{"name":"Preferred","authorized":1000000000,"converts_to":"common"}`)
	add("define_plan", "PUT /plans/plan", `{"name":"Plan","class":"common","pool":100000000}`)
	return all
}

// tour is the commands that the model leaves out, in an order in which most succeed. Each client
// goes round it. # is the id of its lap, and LAST that of its last entry.
var tour = [][3]string{
	{"register_holder", "PUT /holders/#", `{"name":"Holder","wallet":"ann"}`},
	{"update_holder", "PATCH /holders/#", `{"name":"Renamed"}`},
	{"open_wallet", "PUT /wallets/#", `{"owner":"Owner"}`},
	{"distribute", "POST /distributions", `{"from":"firm","to":[{"wallet":"#","amount":9},{"wallet":"ann","amount":1}]}`},
	{"reverse", "POST /entries/LAST/reversal", ``},
	{"post", "POST /postings", `{"legs":[{"wallet":"firm","amount":-9},{"wallet":"#","amount":7},{"wallet":"ann","amount":2}],"effective_date":"2024-01-01","metadata":{"lap":"#"}}`},
	{"refund", "POST /entries/LAST/refunds", `{"amount":"3.33"}`},
	{"update_wallet", "PATCH /wallets/#", `{"max_balance":100,"metadata":{"lap":"#"}}`},
	{"close_period", "POST /period-closes", `{"through":"2019-12-31"}`},
	{"place_hold", "PUT /holds/#a", `{"wallet":"ann","amount":5}`},
	{"raise_hold", "POST /holds/#a/raise", `{"amount":1}`},
	{"capture_hold", "POST /holds/#a/capture", `{"amount":2,"to":"firm"}`},
	{"place_hold", "PUT /holds/#b", `{"wallet":"ann","amount":5}`},
	{"release_hold", "POST /holds/#b/release", ``},
	{"issue_shares", "POST /classes/pref/issuances", `{"holder":"#","units":50,"price":1,"pay_to":"firm"}`},
	{"amend_entry", "PATCH /entries/LAST", `{"units":60}`},
	{"convert_shares", "POST /classes/pref/conversions", `{"holder":"#","units":10}`},
	{"cancel_shares", "POST /classes/pref/cancellations", `{"holder":"#","units":5}`},
	{"void_entry", "DELETE /entries/LAST", ``},
	{"pay_dividend", "POST /classes/pref/dividends", `{"amount":"10.01","pay_from":"firm"}`},
	{"issue_shares", "POST /classes/common/issuances", `{"holder":"#","units":48,"lot_id":"a","vesting":{"months":48}}`},
	{"vest_shares", "POST /classes/common/vestings", `{"holder":"#","units":48}`},
	{"replace_lots", "POST /classes/common/lot-replacements", `{"holder":"#","lots":["a"],"into":[{"lot_id":"b","units":48}]}`},
	{"grant_instrument", "PUT /instruments/#o", `{"type":"option","holder":"#","class":"common","plan":"plan","units":480,"exercise_price":1,"vesting":{"months":48}}`},
	{"accelerate_instrument", "POST /instruments/#o/accelerations", `{"units":100}`},
	{"reprice_instrument", "POST /instruments/#o/repricings", `{"exercise_price":"0.5"}`},
	{"forfeit_instrument", "POST /instruments/#o/forfeitures", `{"units":80}`},
	{"transfer_instrument", "POST /instruments/#o/transfers", `{"to":"ann","new_instrument":"#t"}`},
	{"grant_instrument", "PUT /instruments/#w", `{"type":"warrant","holder":"#","class":"common","units":1,"exercise_price":1,"effective_date":"2020-01-01","expires_on":"2021-01-01"}`},
	{"expire_instrument", "POST /instruments/#w/expiries", ``},
	{"grant_instrument", "PUT /instruments/#s", `{"type":"safe","holder":"#","units":100,"discount":0.2}`},
	{"convert_instrument", "POST /instruments/#s/conversions", `{"class":"common","price":5}`},
	{"open_contract", "PUT /contracts/#", `{"agent":"ann","customer":"#","purchase_amount":100,"total_due":140}`},
	{"collect_contract", "POST /contracts/#/collections", `{"amount":40}`},
	{"close_contract", "POST /contracts/#/closures", `{"status":"cancelled"}`},
	{"define_class", "PUT /classes/#", `{"name":"Class","authorized":100}`},
	{"authorize_shares", "POST /classes/#/authorizations", `{"authorized":200}`},
	{"set_conversion_ratio", "POST /classes/#/conversion-ratios", `{"converts_to":"common","conversion_ratio":"3/2"}`},
	{"define_plan", "PUT /plans/#", `{"name":"Plan","class":"#","pool":10}`},
	{"adjust_pool", "POST /plans/#/adjustments", `{"pool":20}`},
	{"keep_document", "PUT /documents/#", `{"kind":"note","data":{}}`},
}

// chooser picks one client's requests.
type chooser struct {
	dice      *rand.Rand
	cursor    int64 // of its last answer
	stop      int   // on the tour
	lap, last string
	hold      *operation // that placed the hold that it has open, if it has one
}

// splits makes the splits of each class go up and down in turn, so that its numbers stay small.
var splits [walletFamilies + classFamilies]atomic.Int64

func (c *chooser) learn(o *operation) {
	if c.cursor = max(c.cursor, o.reply.Cursor); o.step == nil && o.acknowledged() {
		c.last = o.reply.EntryID
	} else if o.acknowledged() && o.step.kind == placeHold {
		c.hold = o
	}
}

func (c *chooser) next(id string) request {
	if c.dice.IntN(3) == 0 {
		return c.nextStop(id)
	}
	s := &step{family: c.dice.IntN(walletFamilies + classFamilies), from: c.dice.IntN(members), cursor: -1}
	s.to = (s.from + 1 + c.dice.IntN(members-1)) % members
	var q request
	if s.family < walletFamilies {
		q = c.walletRequest(s, id)
	} else {
		s.kind, s.amount = pick(c.dice, issue, transferShares, transferShares, buyBack, exercise, split, readHolding, readSupply), 1+c.dice.Int64N(1500)
		q = shareRequest(s, id)
	}
	if c.dice.IntN(3) == 0 && q.command != "" && s.kind != swap && s.kind != releaseHold && s.kind != split {
		s.cursor = c.cursor
		q.path += fmt.Sprint("?cursor=", s.cursor)
	}
	q.step = s
	return q
}

func (c *chooser) nextStop(id string) request {
	if c.stop == 0 {
		c.lap = id
	}
	fill, here := strings.NewReplacer("#", c.lap, "LAST", c.last), tour[c.stop]
	c.stop = (c.stop + 1) % len(tour)
	return ask(here[0], fill.Replace(here[1]), id, fill.Replace(here[2]))
}

func shareRequest(s *step, id string) request {
	from, class := member(s.family, s.from), fmt.Sprint("k", s.family)
	ofHolder := fmt.Sprintf(`{"holder":%q,"units":%d}`, from, s.amount)
	switch s.kind {
	case issue:
		return ask("issue_shares", "POST /classes/"+class+"/issuances", id, ofHolder)
	case buyBack:
		return ask("buy_back_shares", "POST /classes/"+class+"/buybacks", id, ofHolder)
	case transferShares:
		return ask("transfer_shares", "POST /classes/"+class+"/transfers", id, fmt.Sprintf(`{"from":%q,"to":%q,"units":%d}`, from, member(s.family, s.to), s.amount))
	case exercise:
		return ask("exercise_instrument", "POST /instruments/"+class+"/exercises", id, fmt.Sprintf(`{"units":%d}`, exerciseUnits))
	case split:
		s.amount = splits[s.family].Add(1) % 2 // 1 to double, 0 to halve
		return ask("split_class", "POST /classes/"+class+"/splits", id, fmt.Sprintf(`{"ratio_from":%d,"ratio_to":%d,"fractions":"round_down"}`, 2-s.amount, 1+s.amount))
	case readSupply:
		return ask("", "GET /classes/"+class+"/supply", "", "")
	}
	return ask("", "GET /classes/"+class+"/holdings/"+from, "", "")
}
