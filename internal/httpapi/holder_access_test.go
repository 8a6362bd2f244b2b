package httpapi

import (
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// holderSite has the holder ann, whose key it returns too. All that is anyone else's has "zed" in it.
func holderSite(t *testing.T, config Config) (admin, ann *site) {
	s := newSite(t, setup{config: config})
	_, secret, err := keys.Create(t.Context(), s.Store, keys.Key{Name: "zed the clerk", Role: keys.Admin})
	must(t, err)
	s.secret = secret
	s.do("PUT /api/ledgers/other", "").want(201)
	s.do("PUT /api/ledgers/other/holders/ann", `{"name":"zed's namesake"}`).want(201)
	s.do("POST /api/batch", `{"commands":[
		{"command":"open_wallet","id":"zed","owner":"zed"},
		{"command":"register_holder","id":"ann","name":"Ann","wallet":"zed"},
		{"command":"register_holder","id":"zed","name":"zed"},
		{"command":"define_class","id":"common","name":"Common","authorized":1000000},
		{"command":"define_class","id":"zed","name":"zed","authorized":1000000},
		{"command":"issue_shares","class":"zed","holder":"zed","units":5},
		{"command":"issue_shares","class":"common","holder":"zed","units":900},
		{"command":"transfer_shares","class":"common","from":"zed","to":"ann","units":100,"description":"from zed"},
		{"command":"transfer_shares","class":"common","from":"ann","to":"zed","units":30},
		{"command":"grant_instrument","id":"zed","type":"option","holder":"zed","class":"common","units":7,"exercise_price":1},
		{"command":"grant_instrument","id":"hers","type":"option","holder":"ann","class":"common","units":48,"exercise_price":1,"vesting":{"months":48}}
	]}`).want(201)
	holder := *s
	_, holder.secret, err = keys.Create(t.Context(), s.Store, keys.Key{Name: "anns", Role: keys.Holder, Ledger: "default", Holder: "ann"})
	must(t, err)
	s.forgetKeys()
	return s, &holder
}

func TestAHoldersKeyLearnsNothingOfAnyoneElseOnAnyRoute(t *testing.T) {
	own := []OwnRoute{OwnQuery("GET /notes/{id}", "get_note", "Get a note", projections.GetHolder)}
	must(t, CheckRoutes(own))
	admin, ann := holderSite(t, Config{Routes: own})
	refusal := ann.do("GET /api/holders/absent", "").want(403, "code=forbidden").body
	open := []string{"get_holder", "get_statement", "get_holding", "list_instruments", "get_instrument"}
	for _, rt := range tableWith(own) {
		if isOpen := slices.Contains(open, rt.name); isOpen != (rt.handleHolder != nil) {
			t.Errorf("%s: open to a holder = %v", rt.name, !isOpen)
		}
		for _, path := range rt.paths() {
			for _, ledger := range []string{"default", "other", "absent"} {
				for _, id := range []string{"zed", "absent", "ann"} {
					if rt.scope == public || ledger != "default" && !strings.Contains(path, "{ledger}") ||
						rt.handleHolder != nil && ledger == "default" && id == "ann" {
						continue
					}
					line := rt.method + " " + pathParameter.ReplaceAllString(strings.Replace(path, "{ledger}", ledger, 1), id)
					if rt.name == "list_instruments" {
						line += "?holder=" + id
					}
					if a := ann.do(line, ""); a.status != 403 || a.body != refusal {
						t.Errorf("%s: got %d %s; want the refusal of what does not exist", line, a.status, a.body)
					}
				}
			}
		}
	}
	for _, line := range []string{"GET /api/classes/zed/holdings/ann", "GET /api/classes/absent/holdings/ann", "GET /api/classes/common/holdings/zed"} {
		if a := ann.do(line, ""); a.body != refusal {
			t.Errorf("%s: got %s", line, a.body)
		}
	}

	admin.do("GET /api/exports/csv", "").want(200)
	log := admin.log.String()
	wantText(t, log, `msg="key refused"`, `actor="anns`, "msg=export ledger=default")
	if strings.Count(log, "key refused") > 60 || strings.Contains(log, ann.secret) {
		t.Errorf("the log has no limit, or has a secret:\n%s", log)
	}
}

func TestWhatAHolderSeesDependsOnNobodyElse(t *testing.T) {
	admin, ann := holderSite(t, Config{})
	look := func() (all string) {
		for _, a := range []answer{
			ann.do("GET /api/holders/ann", "").want(200, "name=Ann"),
			ann.do("GET /api/holders/ann/statement", "").want(200, "holdings.0.units=70", "items.#=2", "items.1.units=-30"),
			ann.do("GET /api/ledgers/default/holders/ann/statement?limit=1&backwards=true", "").want(200, "items.0.units=-30"),
			ann.do("GET /api/classes/common/holdings/ann", "").want(200, "units=70", "lots.#=1"),
			ann.do("GET /api/instruments", "").want(200, "items.#=1", "items.0.id=hers"),
			ann.do("GET /api/instruments?holder=ann&limit=1", "").want(200, "items.#=1", "next=<nil>"),
			ann.do("GET /api/instruments?q=zed", "").want(200, "items.#=0"),
			ann.do("GET /api/instruments?class=zed&plan=zed", "").want(200, "items.#=0"),
			ann.do("GET /api/instruments/hers", "").want(200, "shares_granted=48", "schedule.#=48"),
		} {
			all += a.body + a.header.Get(headerCursorHash)
		}
		return all
	}
	before := look()
	if strings.Contains(before, "zed") {
		t.Errorf("ann is shown someone else:\n%s", before)
	}
	admin.do("GET /api/holders/ann/statement", "").want(200, "items.0.counterparty=zed", "items.0.description~zed", "items.0.actor~zed", "holder.wallet=zed")
	admin.do("POST /api/batch", `{"commands":[
		{"command":"issue_shares","class":"common","holder":"zed","units":1},
		{"command":"grant_instrument","id":"zed2","type":"rsu","holder":"zed","class":"common","units":7}]}`).want(201)
	if after := look(); after != before {
		t.Errorf("another's entries changed what ann sees, from\n%s\nto\n%s", before, after)
	}
}
