package httpapi

import (
	"context"
	"net/http"
	"reflect"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

const (
	ledgerPrefix  = "/api/ledgers/{ledger}"
	defaultPrefix = "/api"
	mediaJSON     = "application/json"
)

// scope says where a route lives and who may see it.
type scope int

const (
	oneLedger  scope = iota // under a ledger, for the keys that cover it
	allLedgers              // for keys that cover every ledger
	anyKey                  // the handler shows each key only its own
	public                  // needs no key
)

// route is one line of the table.
type route struct {
	method, path  string
	name, summary string // the name is the operation's id, its metrics label and its name in a batch
	section       string
	scope         scope
	role          keys.Role
	lane          lane
	alsoAtRoot    bool
	handle        func(*request) error
	handleHolder  func(*request) error // for a holder's key; nil if the route is closed to it

	input, output reflect.Type
	params        params
	status        int      // of a success
	consumes      string   // the media type of the body, or "" if the route reads none
	produces      []string // the media types of a success

	refusals map[domain.Code]int // an application's codes, with their statuses

	// For commands only.
	step   func(jsontext.Value) (commands.Step, error)
	logged []string // the fields of the result to log
}

// nothing is the input or output of a route that has none.
type nothing struct{}

// newRoute has the defaults: a GET is for readers, and anything else is for
// writers and has a JSON body.
func newRoute[In, Out any](pattern, name, summary string, handle func(*request) error) route {
	method, path, _ := strings.Cut(pattern, " ")
	rt := route{
		method: method, path: path, name: name, summary: summary, handle: handle,
		input: reflect.TypeFor[In](), output: reflect.TypeFor[Out](),
		role: keys.Read, lane: readLane, status: http.StatusOK, produces: []string{mediaJSON},
	}
	if method != http.MethodGet {
		rt.role, rt.lane, rt.consumes = keys.Write, quickLane, mediaJSON
	}
	return rt
}

// call is a route whose handler returns the reply.
func call[In, Out any](pattern, name, summary string, handler func(*request, In) (Out, error)) route {
	return writer[Out](pattern, name, summary, func(r *request, in In) error {
		out, err := handler(r, in)
		if err != nil {
			return err
		}
		return r.sendJSON(&out)
	})
}

// query is a route that reads one snapshot of a ledger.
func query[In, Out any](pattern, name, summary string, read func(context.Context, *eventstore.View, In) (Out, error)) route {
	return call(pattern, name, summary, func(r *request, in In) (Out, error) { return readView(r, read, in) })
}

// readView answers a request from one view of its ledger.
func readView[In, Out any](r *request, read func(context.Context, *eventstore.View, In) (Out, error), in In) (out Out, err error) {
	err = r.ledger.View(r.ctx, func(v *eventstore.View) (err error) {
		if out, err = read(r.ctx, v, in); err == nil {
			r.tellCursorHash(v)
		}
		return err
	})
	return out, err
}

// writer is a route whose handler writes the reply itself. Out only documents it.
func writer[Out, In any](pattern, name, summary string, handler func(*request, In) error) route {
	return newRoute[In, Out](pattern, name, summary, func(r *request) error {
		var in In
		if err := r.read(&in); err != nil {
			return err
		}
		return handler(r, in)
	})
}

func (rt route) needs(role keys.Role) route      { rt.role = role; return rt }
func (rt route) outside(s scope) route           { rt.scope = s; return rt }
func (rt route) in(l lane) route                 { rt.lane = l; return rt }
func (rt route) answers(status int) route        { rt.status = status; return rt }
func (rt route) consuming(media string) route    { rt.consumes = media; return rt }
func (rt route) producing(media ...string) route { rt.produces = media; return rt }
func (rt route) logging(fields ...string) route  { rt.logged = fields; return rt }
func (rt route) atRootToo() route                { rt.alsoAtRoot = true; return rt }

// section files routes under a heading of the OpenAPI document, and completes them.
func section(name string, routes ...route) []route {
	for i := range routes {
		routes[i].section = name
		routes[i].params = paramsOf(&routes[i])
	}
	return routes
}

// paths returns every path that the route answers at, the documented one first.
func (rt *route) paths() []string {
	switch {
	case rt.scope != oneLedger:
		return []string{rt.path}
	case rt.path == "":
		return []string{ledgerPrefix}
	case rt.alsoAtRoot:
		return []string{ledgerPrefix + rt.path, defaultPrefix + rt.path, rt.path}
	}
	return []string{ledgerPrefix + rt.path, defaultPrefix + rt.path}
}
