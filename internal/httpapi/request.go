package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/labstack/echo/v4"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

// request is one call of a route.
type request struct {
	*Server
	route  *route
	c      echo.Context
	ctx    context.Context
	caller keys.Caller
	ledger *eventstore.Ledger // nil outside a ledger

	cursorHash string
	seen       *eventstore.Head // the cursor with that hash

	status    int // of the reply, if it is a success
	dryRun    bool
	replayed  bool
	inLane    bool
	bodyBytes int64 // taken from the budget
	items     int64 // likewise
}

func (s *Server) serve(c echo.Context, rt *route) error {
	started := time.Now()
	r := &request{Server: s, route: rt, c: c, ctx: c.Request().Context(), status: rt.status}
	err := r.run()
	outcome := "ok"
	switch {
	case err != nil:
		outcome = string(problemOf(err).Code)
		s.Guard.LogRefusal(c.Request(), r.caller, err)
	case r.replayed:
		outcome = "replayed"
	case r.dryRun:
		outcome = "dry_run"
	}
	r.describeSpan(outcome)
	family := s.Metrics.Commands()
	if rt.method == http.MethodGet {
		family = s.Metrics.Reads()
	}
	family.Observe(rt.name, outcome, time.Since(started))
	if outcome == string(codeUnavailable) && rt.produces[0] == mediaEventStream {
		r.askToReconnect(err)
		return nil
	}
	return err
}

func (r *request) run() (err error) {
	defer recoverInto(&err)
	defer r.releaseLimits()
	if err := r.authorize(); err != nil {
		return err
	}
	if err := r.enterLane(); err != nil {
		return err
	}
	if r.route.lane == quickLane || r.route.lane == readLane {
		var cancel context.CancelFunc
		r.ctx, cancel = context.WithTimeout(r.ctx, requestTimeout)
		defer cancel()
	}
	_, handle := r.route.forCaller(r.caller)
	return handle(r)
}

// authorize comes before anything that depends on the ledger, so that a key
// gets the same answer from every ledger that is not its own.
func (r *request) authorize() (err error) {
	if r.route.scope == public {
		return nil
	}
	if r.caller, err = r.admit(); err != nil {
		return err
	}
	switch r.route.scope {
	case allLedgers:
		return r.caller.May(r.route.role, keys.EveryLedger)
	case anyKey:
		return r.caller.May(r.route.role, r.caller.Ledger)
	}
	id, err := r.pathValue("ledger")
	if err != nil {
		return err
	}
	if id == "" && strings.HasPrefix(r.c.Path(), "/api/ledgers/") {
		return echo.ErrNotFound // a client's unset variable must not mean the default ledger
	}
	r.ledger = r.Store.Ledger(cmp.Or(id, eventstore.DefaultLedger))
	role, _ := r.route.forCaller(r.caller)
	return r.caller.May(role, r.ledger.ID())
}

func (r *request) admit() (keys.Caller, error) {
	return r.Guard.Admit(r.c.Request(), keys.Bearer(r.c.Request()))
}

// pathValue returns a segment of the path, decoded exactly once.
func (r *request) pathValue(name string) (string, error) {
	value := r.c.Param(name)
	if strings.Contains(value, "/") { // echo lets a last parameter take the rest of the path
		return "", echo.ErrNotFound
	}
	if r.c.Request().URL.RawPath == "" { // echo matched the decoded path
		return value, nil
	}
	value, err := url.PathUnescape(value)
	if err != nil {
		return "", domain.Refuse(codeMalformed, "the path: %v", err)
	}
	return value, nil
}

func (r *request) sendJSON(reply any) error {
	body, err := json.Marshal(reply, json.Deterministic(true))
	if err != nil {
		return internalError(err)
	}
	return r.send(append(body, '\n'))
}

// send writes a whole reply. It gives up its lane and its items first,
// which others need and must not wait on a slow client.
func (r *request) send(body []byte) error {
	r.leaveLane()
	r.releaseItems()
	if r.route.method == http.MethodGet && len(body) > smallBytes { // what was stored must be reported, whatever the load
		size := min(int64(len(body)), maxReplyBytesInFlight)
		if !r.limits.replies.TryAcquire(size) {
			return overloaded("%d MiB of replies are waiting for their clients, which is the limit", maxReplyBytesInFlight>>20)
		}
		defer r.limits.replies.Release(size)
	}
	writeWhole(r.c.Response(), r.status, r.route.produces[0], body)
	return nil
}

func writeWhole(w http.ResponseWriter, status int, media string, body []byte) {
	setHeaders(w, media)
	extendWrite(w)
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client has gone, and there is nobody else to tell
}

// These values are shared by all replies, to spare each two allocations.
var noStore, noSniff = []string{"no-store"}, []string{"nosniff"}

func setHeaders(w http.ResponseWriter, media string) {
	header := w.Header()
	header["Content-Type"] = []string{media}
	header["Cache-Control"] = noStore
	header["X-Content-Type-Options"] = noSniff
}

func extendWrite(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout))
}

// hurry gives a write that is under way a second more.
func (r *request) hurry() {
	_ = http.NewResponseController(r.c.Response().Writer).SetWriteDeadline(time.Now().Add(time.Second))
}

// flow is the body of a reply of unknown length. Its headers go with the first
// bytes, so an error before those is still a problem document.
type flow struct {
	r     *request
	media string
}

func (f flow) Write(data []byte) (int, error) {
	w := f.r.c.Response()
	if !w.Committed {
		setHeaders(w, f.media)
	}
	extendWrite(w)
	n, err := w.Write(data)
	if err != nil {
		err = errClientGone
	}
	return n, err
}
