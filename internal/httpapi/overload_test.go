package httpapi

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tallystick/tallystick/eventstore"
)

func TestWhileASQLCallerHoldsTheHead(t *testing.T) {
	s := newSite(t, setup{store: eventstore.Options{LockTimeout: 500 * time.Millisecond}})
	s.wallets("1", "a")
	s.do("PUT /api/ledgers/other", "").want(201)
	events := s.follow("/api/events/stream")
	commit := s.holdHead()

	const deposit = `{"deposit_id":"d","amount":1}`
	if a := s.do("POST /api/wallets/a/deposits", deposit).want(503, "code=unavailable"); a.header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	wantText(t, s.log.String(), "level=WARN", "held the ledger")
	s.do("PUT /api/ledgers/other/wallets/a", `{"owner":"x"}`).want(201)
	s.do("GET /api/events", "").want(200, "cursor=1")

	commit()
	s.do("POST /api/wallets/a/deposits", deposit).want(201, "cursor=3", "balance=2.00")
	events.want("1", "2", "3")
	wantText(t, s.do("GET /metrics", "").want(200).body,
		`tallystick_commands_total{command="deposit",outcome="unavailable"} 1`,
		`tallystick_commands_total{command="deposit",outcome="ok"} 1`,
		`tallystick_command_duration_seconds_count{command="deposit"} 2`,
		"tallystick_events_total 3", "tallystick_group_size_count", "tallystick_lock_wait_seconds_count", "tallystick_projection_lag_events")
}

func TestOverloadIsRefusedAndWhatWasTakenIsStored(t *testing.T) {
	const clients = 40
	for name, c := range map[string]struct {
		setup   setup
		refused int // at least
	}{
		"in flight":   {setup{config: Config{MaxInFlight: 8}}, clients - 8},
		"queue depth": {setup{store: eventstore.Options{QueueDepth: 2}}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			c.setup.store.LockTimeout = time.Minute
			s := newSite(t, c.setup)
			s.wallets("0", "a")
			commit := s.holdHead()
			answers := make(chan answer, clients)
			for range clients {
				go func() { answers <- s.do("POST /api/wallets/a/deposits", `{"amount":1}`) }()
			}
			for range c.refused { // nothing else can be answered while the head is held
				if a := (<-answers).want(429, "code=overloaded"); a.header.Get("Retry-After") == "" {
					t.Error("there is no Retry-After")
				}
			}
			s.do("GET /healthz", "").want(200)
			commit()
			stored := 0
			for range clients - c.refused {
				if a := <-answers; a.status != 429 {
					a.want(201)
					stored++
				}
			}
			s.do("POST /api/wallets/a/deposits", `{"amount":1}`).want(201, fmt.Sprintf("balance=%d.00", stored+1))
		})
	}
}

func TestStreamsCannotTakeEveryPlace(t *testing.T) {
	s := newSite(t, setup{config: Config{MaxInFlight: 4}})
	s.follow("/api/events/stream")
	s.follow("/api/events/stream")
	s.do("GET /api/events/stream", "").want(429, "detail~2 streams")
	s.wallets("1", "a")
}

func TestLargeBodiesGiveTheirRoomBack(t *testing.T) {
	s := newSite(t, setup{})
	for range 2 * maxBodyBytesInFlight / maxBodyBytes {
		s.do("POST /api/transfers", strings.Repeat("x", maxBodyBytes)).want(400)
	}
}

func TestBatchesAndRawAppendsShareABudget(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("0", "a")
	const deposit, event = `{"command":"deposit","wallet":"a","amount":1}`, `{"type":"A"}`
	send := func(n int) (batch, raw func() answer) {
		list := func(item string) string { return "[" + item + strings.Repeat(","+item, n-1) + "]}" }
		return func() answer { return s.do("POST /api/batch", `{"commands":`+list(deposit)) },
			func() answer { return s.do("POST /dcb/append", `{"events":`+list(event)) }
	}
	if !s.limits.items.TryAcquire(maxItemsInFlight - 10) {
		t.Fatal("an idle server has no room")
	}
	batch, raw := send(10)
	for range 2 { // each gives its room back, also after a refusal
		batch().want(201)
		raw().want(200)
		s.do("POST /api/batch", `{"commands":[{}`+strings.Repeat(",{}", 9)+"]}").want(422)
	}
	batch, raw = send(11)
	answers := make(chan answer)
	go func() { answers <- batch() }()
	raw().want(429, "detail~12000 commands")
	(<-answers).want(429, "code=overloaded")

	s.limits.items.TryAcquire(10)
	batch, _ = send(fewItems)
	batch().want(201)
	s.do("GET /api/wallets/a", "").want(200, "balance=28.00")
}

// slowClient calls reading while its reply is being written.
type slowClient struct {
	*httptest.ResponseRecorder
	reading func()
}

func (c slowClient) Write(body []byte) (int, error) {
	c.reading()
	return c.ResponseRecorder.Write(body)
}

func TestAReplyThatWaitsForItsClientHoldsNoItems(t *testing.T) {
	s := newSite(t, setup{})
	request := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "http://localhost/dcb/append",
		strings.NewReader(`{"events":[{"type":"A"}`+strings.Repeat(`,{"type":"A"}`, fewItems)+"]}"))
	request.RemoteAddr = "127.0.0.1:1"
	free := false
	client := slowClient{httptest.NewRecorder(), func() { free = s.limits.items.TryAcquire(maxItemsInFlight) }}
	if s.ServeHTTP(client, request); client.Code != http.StatusOK || !free {
		t.Errorf("the status is %d, and the budget free: %t", client.Code, free)
	}
}
