package httpapi

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
)

func TestABatchIsAllOrNothing(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("100", "a")
	const open, pay = `{"command":"open_wallet","id":"b","owner":"x"}`, `{"from":"a","to":"b","amount":60,"command":"transfer"}`
	batch := func(steps ...string) string { return `{"commands":[` + strings.Join(steps, ",") + `]}` }

	s.do("POST /api/batch", batch(open, pay, pay)).want(422, "code=insufficient_funds", "index=2", "command=transfer", "detail~commands[2]: ")
	s.do("POST /api/batch", batch(open, `{"command":"steal"}`)).want(422, "index=1", `detail~no command "steal"; the commands are: `)
	s.do("POST /api/batch", batch(`7`)).want(422, "index=0")
	s.do("POST /api/batch", batch(open, `{"command":"transfer","amt":1}`)).want(422, "index=1", `detail~"amt"`)
	s.do("POST /api/batch", batch(`{"command":"deposit","wallet":"a","amount":1,"cursor":0}`)).want(409, "index=0", "cursor=1")
	s.do("POST /api/batch", batch()).want(422, "code=invalid")
	s.do("POST /api/batch", `{"commands":{}}`).want(422, "detail=commands must be an array")
	s.do("POST /api/batch", batch(strings.Repeat("{},", commands.MaxBatch)+"{}")).want(413, "detail~1000")
	s.do("POST /api/batch", `{"dry_run":true,`+batch(open, pay)[1:]).want(200, "dry_run=true", "cursor=1", "results.1.to_balance=60.00")
	s.do("GET /api/ledgers/default", "").want(200, "cursor=1")

	first := s.do("POST /api/batch", batch(open, pay), headerIdempotencyKey, "k").
		want(201, "results.#=2", "results.0.command=open_wallet", "results.0.cursor=2", "results.1.from_balance=40.00")
	again := s.do("POST /api/batch", batch(open, pay), headerIdempotencyKey, "k").want(200)
	if again.body != first.body || again.header.Get(headerReplayed) != "true" {
		t.Errorf("the repeat got %s with %v; want %s", again.body, again.header, first.body)
	}
	s.do("POST /api/batch", batch(pay), headerIdempotencyKey, "k").want(422, "code=id_reused")
	s.do("POST /api/batch", batch(open, `{"command":"deposit","wallet":"b","amount":1}`)).want(201, "results.0.replayed=true", "results.1.balance=61.00")
}
