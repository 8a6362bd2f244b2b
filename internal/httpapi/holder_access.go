package httpapi

import (
	"context"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

// queryOrOwn is a [query] that a holder's key may call too, and that own then answers.
// Every other route is closed to such a key.
func queryOrOwn[In, Out any](
	pattern, name, summary string,
	read func(context.Context, *eventstore.View, In) (Out, error),
	own func(context.Context, *eventstore.View, keys.Caller, In) (Out, error),
) route {
	rt := query(pattern, name, summary, read)
	rt.handleHolder = call(pattern, name, summary, func(r *request, in In) (out Out, err error) {
		err = r.ledger.View(r.ctx, func(v *eventstore.View) (err error) {
			out, err = own(r.ctx, v, r.caller, in)
			return err
		})
		return out, err
	}).handle
	return rt
}

// forCaller returns the role that the route asks of a caller, and the handler that answers them.
func (rt *route) forCaller(caller keys.Caller) (keys.Role, func(*request) error) {
	if caller.Role == keys.Holder && rt.handleHolder != nil {
		return keys.Holder, rt.handleHolder
	}
	return rt.role, rt.handle
}
