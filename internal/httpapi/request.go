package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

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
	bodyBytes int64 // its share of limits.bodies
	items     int64 // its share of limits.items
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
	family := s.Metrics.Commands
	if rt.method == http.MethodGet {
		family = s.Metrics.Reads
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
