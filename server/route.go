package server

import (
	"context"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
)

// Route is an operation of yours. Its pattern is a method and a path, such as
// "POST /courses/{course}/subscriptions". It is served under /api/ledgers/{ledger}, and under /api for
// the default ledger. Each {parameter} fills the input's field of that JSON name.
type Route struct{ own httpapi.OwnRoute }

// Command serves a command, whose other inputs are the JSON body. Its result must be a struct, whose
// fields the reply has beside entry_id and cursor. It needs the role [Write].
func Command[C commands.Definition[R], R any](pattern, summary string) Route {
	return Route{httpapi.OwnCommand[C](pattern, summary)}
}

// Query serves a GET from one snapshot of a ledger. In is a struct, filled from the path and the query string.
// name is the operation's, in the OpenAPI document and in metrics. pgx.ErrNoRows is a 404. It needs the role [Read].
func Query[In, Out any](pattern, name, summary string, read func(context.Context, *eventstore.View, In) (Out, error)) Route {
	return Route{httpapi.OwnQuery(pattern, name, summary, read)}
}

// Role is what an API key may do. Each includes those before it.
type Role string

// The roles.
const (
	Read  Role = "read"
	Write Role = "write"
	Admin Role = "admin"
)

// Needs returns the route with another role, which holds in batches too.
func (r Route) Needs(role Role) Route { return Route{r.own.Needs(keys.Role(role))} }

// Refuses returns the route with a code of yours added to the OpenAPI document, and given a status in the
// 400s. A code has one status throughout a server. One that no route declares gets 422.
func (r Route) Refuses(code domain.Code, status int) Route { return Route{r.own.Refuses(code, status)} }
