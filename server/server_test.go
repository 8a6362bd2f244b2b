package server_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/server"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

type seatBooked struct {
	Seat int `json:"seat"`
}

func (seatBooked) EventType() string   { return "SeatBooked" }
func (seatBooked) EventTags() []string { return []string{"plane=1"} }

type book struct {
	ID     string `json:"booking_id,omitzero" command:"id"`
	Seat   int    `json:"seat"`
	Fail   string `json:"fail,omitzero"`
	Cursor *int64 `json:"cursor,omitzero"`
}

func (book) CommandName() string { return "seats.book" }
func (book) Validate() error     { return nil }

func (c book) Decide(u *eventstore.Unit) (seatBooked, error) {
	_, err := eventstore.Project(u, eventstore.Fold(eventstore.On(func(n int, _ seatBooked) int { return n + 1 })).Over("plane=1"))
	switch {
	case err != nil:
	case c.Fail == "plain":
		err = errors.New("a secret")
	case c.Fail != "":
		err = domain.Refuse(domain.Code(c.Fail), "no")
	default:
		err = u.Emit(seatBooked{c.Seat})
	}
	return seatBooked{c.Seat}, err
}

func readSeat(_ context.Context, _ *eventstore.View, in seatBooked) (seatBooked, error) {
	if in.Seat > 100 {
		return in, pgx.ErrNoRows
	}
	return in, nil
}

var bookRoute = server.Command[book]("POST /seats/{seat}/bookings", "Book a seat")

func openStore(t *testing.T) *eventstore.Store {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	return store
}

type site struct {
	t       *testing.T
	handler http.Handler
	headers []string
}

func mount(t *testing.T, config server.Config) site {
	config.Logger = slog.New(slog.DiscardHandler)
	s, err := server.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return site{t: t, handler: s}
}

func (s site) with(headers ...string) site { s.headers = headers; return s }

// want sends "METHOD /path", and checks the status and that the reply has each part, or lacks one that starts with "!".
func (s site) want(line, body string, status int, parts ...string) *httptest.ResponseRecorder {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, reply := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.Host, request.RemoteAddr = "localhost", "127.0.0.1:1"
	for i := 0; i < len(s.headers); i += 2 {
		request.Header.Set(s.headers[i], s.headers[i+1])
	}
	s.handler.ServeHTTP(reply, request)
	if reply.Code != status {
		s.t.Errorf("%s: got %d %.300s; want %d", line, reply.Code, reply.Body, status)
	}
	for _, part := range parts {
		if text, absent := strings.CutPrefix(part, "!"); strings.Contains(reply.Body.String(), text) == absent {
			s.t.Errorf("%s: want %s in %.600s", line, part, reply.Body)
		}
	}
	return reply
}

func TestAnOwnCommandGetsWhatOursGet(t *testing.T) {
	s := mount(t, server.Config{Store: openStore(t), RequireIDs: true, Routes: []server.Route{
		bookRoute.Refuses("seat_gone", 410), server.Query("GET /seats/{seat}", "get_seat", "Get a seat", readSeat),
	}})
	const seven = "POST /api/seats/7/bookings"
	s.want(seven, ``, 422, "booking_id or an Idempotency-Key")
	s.want(seven+"?dry_run=true", ``, 200, `"cursor":0,"dry_run":true,"seat":7`)
	first := s.want(seven, `{"booking_id":"a"}`, 201, `"cursor":1,"seat":7`)
	s.with("Idempotency-Key", "a").want(seven, `{"seat":7}`, 200, first.Body.String())
	s.want("POST /api/seats/8/bookings", `{"booking_id":"a"}`, 422, "id_reused")
	s.want(seven, `{"booking_id":"b","seat":8}`, 422, "in the path")
	s.want(seven+"?cursor=0", `{"booking_id":"b"}`, 409, "stale_cursor", `"cursor":1`)
	for code, status := range map[string]int{"seat_gone": 410, "undeclared": 422, "not_found": 404, "forbidden": 403, "plain": 500} {
		s.want(seven, `{"booking_id":"b","fail":"`+code+`"}`, status, "!a secret")
	}

	const batch = `{"batch_id":"x","commands":[{"command":"open_wallet","id":"w","owner":"W"},{"command":"seats.book","seat":9`
	s.want("POST /api/batch", batch+`,"fail":"seat_gone"}]}`, 410, `"index":1`)
	s.want("GET /api/wallets/w", ``, 404)
	s.want("POST /api/batch", batch+`}]}`, 201, `"seat":9,"command":"seats.book"`)

	s.want("GET /api/ledgers/default/seats/7", ``, 200, `{"seat":7}`)
	s.want("GET /api/seats/x", ``, 422, "whole number")
	s.want("GET /api/seats/101", ``, 404)
	s.want("GET /metrics", ``, 200, `tallystick_commands_total{command="seats.book",outcome="seat_gone"} 1`, "tallystick_events_total 4")
	s.want("GET /openapi.json", ``, 200, `"operationId":"seats.book"`, `"SeatsBookStepReply"`, `"seat_gone"`, `"get_seat"`)
	s.want("GET /", ``, 404)
}

func TestAnOwnCommandsRoleHoldsInBatches(t *testing.T) {
	store := openStore(t)
	_, secret, err := keys.Create(t.Context(), store, keys.Key{Name: "clerk", Role: keys.Write})
	if err != nil {
		t.Fatal(err)
	}
	s := mount(t, server.Config{Store: store, Routes: []server.Route{bookRoute.Needs(server.Admin)}})
	s.want("POST /api/seats/1/bookings", ``, 401)
	s = s.with("Authorization", "Bearer "+secret)
	s.want("POST /api/seats/1/bookings", ``, 403)
	s.want("POST /api/batch", `{"commands":[{"command":"seats.book","seat":1}]}`, 403)
}

func TestTheServerAnswersUnderAnyPrefix(t *testing.T) {
	store := openStore(t)
	for _, prefix := range []string{"/v1/books", "/api"} {
		s := mount(t, server.Config{Store: store, Prefix: prefix + "/", Console: true, Routes: []server.Route{bookRoute}})
		for _, s.handler = range []http.Handler{s.handler, http.StripPrefix(prefix, s.handler)} {
			s.want("PUT "+prefix+"/api/wallets/a%2Fb?dry_run=true", `{"owner":"A"}`, 200, `"a/b"`)
			s.want("GET "+prefix+"/openapi.json", ``, 200, `"servers":[{"url":"`+prefix+`"}]`)
			s.want("GET "+prefix+"/", ``, 200, `href="`+prefix+`/console/static/`, `!href="/console`)
		}
		s.want("GET "+prefix+"/console/api", ``, 200, "Book a seat", "booking_id")
		if job := s.want("POST "+prefix+"/api/rebuilds", ``, 202).Header().Get("Location"); !strings.HasPrefix(job, prefix+"/api/ledgers/") {
			t.Errorf("the rebuild is at %s", job)
		}
	}
}

type clashingResult struct{ book }

func (clashingResult) Decide(*eventstore.Unit) (r struct {
	Cursor int `json:"cursor"`
}, err error) {
	return r, err
}

func TestAMistakeInARouteIsNamedAtTheStart(t *testing.T) {
	store := openStore(t)
	for want, route := range map[string]server.Route{
		"is taken by POST /transfers":  server.Command[book]("POST /transfers", ""),
		"the name verify is taken":     server.Query("GET /checks", "verify", "", readSeat),
		"no field for a parameter":     server.Command[book]("POST /seats/{row}", ""),
		"a method and a path":          server.Command[book]("/seats", ""),
		"leave out /api/ledgers":       server.Command[book]("POST /api/seats", ""),
		"cannot be a GET":              server.Command[book]("GET /seats", ""),
		"value receivers":              server.Command[*book]("POST /seats", ""),
		"replies have already":         server.Command[clashingResult]("POST /seats", ""),
		"has the status 404 already":   bookRoute.Refuses(domain.CodeNotFound, 410),
		"one of the 400s":              bookRoute.Refuses("mine", 200),
		"read, write or admin":         bookRoute.Needs("root"),
		"by neither Command nor Query": {},
	} {
		if _, err := server.New(server.Config{Store: store, Routes: []server.Route{route}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
