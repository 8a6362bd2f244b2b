// Package requestid names each HTTP request, so that a reply can be matched with the log lines about it.
package requestid

import (
	"context"
	"crypto/rand"
	"net/http"

	"github.com/tallystick/tallystick/internal/tracing"
)

// Header carries the id, in a request and in its reply.
const Header = "X-Request-Id"

type key struct{}

// Assign puts a request's id in the reply's header, and returns the request's context with it. It keeps
// the client's or a proxy's own id, if that is up to 128 visible ASCII characters.
func Assign(w http.ResponseWriter, r *http.Request) context.Context {
	id := r.Header.Get(Header)
	if !tracing.ValidID(id) {
		id = rand.Text()
	}
	w.Header().Set(Header, id)
	return context.WithValue(r.Context(), key{}, id)
}

// From returns the id of the request that ctx belongs to, or "".
func From(ctx context.Context) string {
	id, _ := ctx.Value(key{}).(string)
	return id
}
