package httpapi

import (
	"bufio"
	"io"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tallystick/tallystick/internal/keys"
)

func TestTheRawStore(t *testing.T) {
	s := newSite(t, setup{})
	const booking = `{"events":[{"type":"Booked","tags":["seat=1","a,\"{b}"],"data":"{\"z\": 1.0,  \"a\":2}"}],
		"condition":{"failIfEventsMatch":{"items":[{"types":["Booked"],"tags":["seat=1"]}]}`
	s.do("POST /dcb/append", booking+`}}`).want(200, "appendConditionFailed=false", "position=1")
	s.do("POST /api/dcb/append", booking+`,"after":null}}`).want(200, "appendConditionFailed=true")
	s.do("POST /api/ledgers/default/dcb/append", booking+`,"after":1}}`).want(200, "appendConditionFailed=false")
	s.do("POST /dcb/append", `{"events":[{"type":"Noted","data":"not JSON"},{"type":"Noted","data":{"a":1}}]}`).want(200, "position=4")
	s.do("POST /dcb/append", `{"events":[{"type":"X"}],"condition":{"failIfEventsMatch":{"items":[]},"after":3}}`).want(200, "appendConditionFailed=true")

	s.do("POST /dcb/append", `{"events":[{"type":"ledger.MoneyDeposited"}]}`).want(422, "detail~ledger.")
	s.do("POST /dcb/append", `{"events":[{"type":"X"}],"condition":{"after":1}}`).want(422, "detail~failIfEventsMatch")
	s.do("POST /dcb/append", `{"events":[{"type":"X","tags":["t"`+strings.Repeat(`,"t"`, 20_000)+`]}]}`).want(413, "detail~1024")

	read := func(query, options string) answer {
		return s.do("GET /dcb/read?"+url.Values{"query": {query}, "options": {options}}.Encode(), "")
	}
	read(`{"items":[]}`, `{"from":0}`).want(200, "#=4", `0.data={"z": 1.0,  "a":2}`, `0.tags.1=a,"{b}`, "2.data=not JSON", "2.tags.#=0", `3.data={"a":1}`)
	read(`{"items":[{"types":["Booked"],"tags":[]}]}`, `{"backwards":true,"limit":1}`).want(200, "#=1", "0.position=2")
	read(``, `{"from":3}`).want(200, "#=2", "0.position=3")
	read(``, `{"from":3,"backwards":true}`).want(200, "#=3", "0.position=3")
	read(``, `{"from":0,"backwards":true}`).want(200, "#=0")
	read(``, `{"from":-1}`).want(422)
	s.do("GET /api/ledgers/none/dcb/read", "").want(404)
}

func TestEventsArePagedBothWays(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("1", "a", "b", "c")
	s.do("POST /api/transfers", `{"from":"a","to":"c","amount":1}`).want(201)
	s.do("GET /api/events?limit=2", "").want(200, "items.#=2", "next=2", "cursor=4", "items.0.metadata.actor=anonymous")
	s.do("GET /api/events?limit=2&after=2", "").want(200, "items.0.position=3", "items.#=2", "next=<nil>")
	s.do("GET /api/events?limit=3&backwards", "").want(200, "items.0.position=4", "next=2")
	s.do("GET /api/events?backwards=true&after=2", "").want(200, "items.#=1", "items.0.position=1")
	s.do("GET /api/events?backwards=true&after=1", "").want(200, "items.#=0")
	s.do("GET /api/events?after=9223372036854775807", "").want(200, "items.#=0")
	s.do("GET /api/events?tag=wallet_id=a&tag=wallet_id=c", "").want(200, "items.#=1", "items.0.position=4")
	s.do("GET /api/events?type=ledger.WalletOpened&type=Other", "").want(200, "items.#=3")
}

type stream struct {
	t     *testing.T
	lines *bufio.Reader
}

func (s *site) follow(path string, headers ...string) stream {
	s.t.Helper()
	response, err := s.open(s.t.Context(), "GET "+path, nil, headers...)
	must(s.t, err)
	s.t.Cleanup(func() { response.Body.Close() })
	if media := response.Header.Get("Content-Type"); media != mediaEventStream {
		s.t.Fatalf("got %d and %s", response.StatusCode, media)
	}
	return stream{s.t, bufio.NewReader(response.Body)}
}

// want reads events with these ids, and no others.
func (s stream) want(ids ...string) {
	s.t.Helper()
	for len(ids) > 0 {
		line, err := s.lines.ReadString('\n')
		must(s.t, err)
		if id, ok := strings.CutPrefix(line, "id: "); ok {
			data, _ := s.lines.ReadString('\n')
			if id != ids[0]+"\n" || !strings.HasPrefix(data, `data: {"position":`+ids[0]+",") {
				s.t.Fatalf("got %s%s; want event %s", line, data, ids[0])
			}
			ids = ids[1:]
		}
	}
}

func (s stream) rest() string {
	s.t.Helper()
	text, err := io.ReadAll(s.lines)
	must(s.t, err)
	return string(text)
}

func TestAQuietStreamGetsHeartbeatsAndGoesOn(t *testing.T) {
	s := newSite(t, setup{config: Config{heartbeat: 5 * time.Millisecond}})
	quiet := s.follow("/api/events/stream")
	const want = "retry: 1000\n\n: heartbeat\n\n: heartbeat\n\n"
	got := make([]byte, len(want))
	if _, err := io.ReadFull(quiet.lines, got); err != nil || string(got) != want {
		t.Fatalf("got %q and %v; want %q", got, err, want)
	}
	s.wallets("1", "a")
	quiet.want("1")
}

func TestAStreamCatchesUpGoesLiveResumesAndEndsAtShutdown(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("1", "a", "b")
	all, filtered := s.follow("/api/events/stream"), s.follow("/api/events/stream?tag=wallet_id=b")
	resumed := s.follow("/api/events/stream?after=0", "Last-Event-ID", "2")
	all.want("1", "2")
	s.wallets("1", "c")
	newSite(t, setup{store: storeIn(s.schema)}).do("POST /api/wallets/b/deposits", `{"amount":1}`).want(201)
	all.want("3", "4")
	filtered.want("2", "4")
	resumed.want("3", "4")

	s.do("GET /api/events/stream", "", "Last-Event-ID", "9").want(409, "cursor=4")
	s.do("GET /api/events/stream", "", "Last-Event-ID", "x").want(422)
	s.do("GET /api/events/stream?tag=%01", "").want(422)
	s.do("GET /api/ledgers/none/events/stream", "").want(404)

	s.Drain()
	if rest := all.rest(); rest != "\n" {
		t.Errorf("the stream ended with %q", rest)
	}
	s.do("GET /readyz", "").want(503)
}

func TestARevokedKeyGetsNoMoreEvents(t *testing.T) {
	s := newSite(t, setup{})
	writer, reader := s.as(keys.Write, ""), s.as(keys.Read, "")
	events := reader.follow("/api/events/stream")
	_, err := keys.Revoke(t.Context(), s.Store, reader.secret)
	must(t, err)
	for reader.do("GET /api/ledgers/default", "").status == 200 { // for keys.Staleness at most
	}
	writer.wallets("1", "a")
	if rest := events.rest(); strings.Contains(rest, "id: ") || !strings.Contains(rest, "unauthenticated") {
		t.Errorf("the stream went on with %q", rest)
	}
}

func TestAReaderThatHasStoppedSlowsNoWriterAndNoShutdown(t *testing.T) {
	s := newSite(t, setup{})
	s.follow("/api/events/stream")
	large := `{"events":[{"type":"Large","data":"` + strings.Repeat("x", 1<<20) + `"}]}`
	for range 16 { // more than the sockets hold
		s.do("POST /dcb/append", large).want(200)
	}
	s.do("GET /api/events", "").want(200, "next=8") // a page is bounded by bytes too
	s.Drain()
	must(t, s.web.Config.Shutdown(t.Context()))
}
