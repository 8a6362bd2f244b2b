package httpapi

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestAClientThatSendsHashesLearnsOfALostTail(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("1", "a")
	kept := s.do("GET /api/wallets/a", "").want(200, "cursor=1").header.Get(headerCursorHash)
	s.do("POST /dcb/append", `{"events":[{"type":"Lost"}]}`).want(200)
	lost := s.do("GET /api/events?after=1&after_hash="+kept, "").want(200, "items.#=1").get("items.0.hash")
	pgtest.Tamper(t, s.schema, `DELETE FROM events WHERE position = 2; DELETE FROM event_tags WHERE position = 2;
		UPDATE checkpoints SET position = 1; UPDATE ledgers SET position = 1, hash = (SELECT hash FROM events WHERE ledger = 'default') WHERE ledger = 'default'`)
	s.wallets("1", "b", "c")

	s.do("GET /api/events?after=2", "").want(200, "items.#=1")
	s.do("GET /api/events?after=2&after_hash="+lost, "").want(409, "code=stale_cursor", "cursor=3", "detail~failover")
	s.do("GET /api/events?after_hash="+lost, "").want(422, "detail~needs the after")
	s.do("GET /api/events?after=2&after_hash=xyz", "").want(422, "detail~64 hexadecimal")

	s.do("GET /api/events/stream?after=2&after_hash="+lost, "").want(409)
	s.do("GET /api/events/stream?after=2&after_hash="+lost, "", "Last-Event-ID", "2").want(409)
	s.do("GET /api/events/stream?hash_ids", "", "Last-Event-ID", "2:"+lost).want(409)
	s.follow("/api/events/stream?after=1&after_hash="+kept, "Last-Event-ID", "2").want("3")
	hashed := s.follow("/api/events/stream?hash_ids", "Last-Event-ID", "1:"+kept)
	want := streamOpening + "id: 2:" + s.do("GET /api/events?after=1", "").get("items.0.hash") + "\n"
	if got, err := hashed.lines.Peek(len(want)); string(got) != want {
		t.Errorf("got %q and %v; want %q", got, err, want)
	}

	const deposit = "POST /api/wallets/a/deposits?cursor_hash="
	batch := func(cursor string) string {
		return `{"commands":[{"command":"deposit","wallet":"b","amount":1},{"command":"deposit","wallet":"a","amount":1,"cursor":` + cursor + `}]}`
	}
	s.do(deposit+lost, `{"amount":1,"cursor":2}`).want(409, "code=stale_cursor", "cursor=3")
	s.do(deposit+lost, `{"amount":1}`).want(422, "detail~needs the cursor")
	s.do("POST /api/batch?cursor_hash="+lost, batch("2")).want(409)
	s.do("POST /api/batch?cursor_hash="+kept, batch(`"1"`)).want(201)
	hash := s.do("GET /api/wallets/a", "").want(200, "cursor=6").header.Get(headerCursorHash)
	for _, report := range []string{"GET /api/trial-balance", "GET /api/wallets/a/statement"} {
		if got := s.do(report, "").want(200).header.Get(headerCursorHash); got != hash {
			t.Errorf("%s has the hash %q, not %s", report, got, hash)
		}
	}
	s.do(deposit+hash+"&cursor=6", `{"amount":1}`, headerIdempotencyKey, "once").want(201)
	s.do(deposit+lost+"&cursor=2", `{"amount":1}`, headerIdempotencyKey, "once").want(200)
}

func TestAStreamThatConnectsDuringAnOutageIsAskedToComeBack(t *testing.T) {
	s := newSite(t, setup{})
	s.do("GET /readyz", "").want(200)
	s.do("GET /api/wallets", "").want(200)
	s.Store.Pool().Close()
	for range 2 { // with the keys at hand, and without
		if got := s.follow("/api/events/stream").rest(); !strings.HasPrefix(got, streamOpening+"event: error\n") || !strings.Contains(got, "unavailable") {
			t.Errorf("got %q", got)
		}
		s.Guard = keys.NewGuard(s.Store, keys.AdmitLocal)
	}
	s.do("GET /readyz", "").want(503, "detail~no database")
	s.do("GET /api/wallets", "").want(503, "detail="+unavailableDetail)
	s.do("PUT /api/wallets/w", `{"owner":"x"}`).want(503, "detail="+unconfirmedDetail)
}

func TestAnAdminSkipsReplaysEnablesAndRemovesAWebhook(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("1", "a", "b", "c")
	_, err := s.Store.Pool().Exec(t.Context(), s.Store.SQL(`INSERT INTO tallystick.consumers
		(ledger, name, kind, position, failures, failed_position, disabled, lease, busy_until)
		VALUES ('default', 'books', 'webhook', 1, 4, 2, true, gen_random_uuid(), now())`))
	must(t, err)
	if metrics := s.do("GET /metrics", "").want(200).body; strings.Contains(metrics, "books") {
		t.Error("a webhook that the server does not have is in its metrics")
	}
	const books = "/api/consumers/books"
	s.do("GET /api/consumers", "").want(200, "items.0.failed_position=2", "items.0.disabled=true")
	s.do("POST /api/webhooks/books/enable", "").want(200, "items.0.disabled=<nil>")
	s.do("POST "+books+"/skip", `{"position":3}`).want(422, "detail~event 2")
	s.do("POST "+books+"/skip", `{"position":2}`).want(200, "position=2", "failures=0")
	s.do("POST "+books+"/replay", `{}`).want(422, "detail~after")
	s.do("POST "+books+"/replay", `{"after":4}`).want(422)
	s.do("POST "+books+"/replay", `{"after":0}`).want(200, "position=0", "lag=3")
	s.do("DELETE "+books, "").want(200)
	s.do("POST "+books+"/replay", `{"after":0}`).want(404)
	s.do("POST /api/webhooks/books/enable", "").want(404)
	wantText(t, s.log.String(), "msg=skip_event consumer=books actor=anonymous")
}
