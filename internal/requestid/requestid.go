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

// Assign gives a request its id, in its context and in the reply's header. It keeps the client's or a
// proxy's own, if that is up to 128 visible ASCII characters.
func Assign(w http.ResponseWriter, r *http.Request) *http.Request {
	id := r.Header.Get(Header)
	if !tracing.ValidID(id) {
		id = rand.Text()
	}
	w.Header().Set(Header, id)
	return r.WithContext(context.WithValue(r.Context(), key{}, id))
}

// From returns the id of the request that ctx belongs to, or "".
func From(ctx context.Context) string {
	id, _ := ctx.Value(key{}).(string)
	return id
}
