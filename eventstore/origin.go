package eventstore

import (
	"cmp"
	"context"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/internal/requestid"
	"github.com/tallystick/tallystick/internal/tracing"
)

type correlationKey struct{}

// WithCorrelationID returns a context whose writes record an id on each of their events, to tie together
// the commands of one order or one job. The id is up to 128 visible ASCII characters; with any other,
// those writes fail with [ErrInvalid]. Without one, a write that is made for an HTTP request records
// that request's id.
func WithCorrelationID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, correlationKey{}, id)
}

// withOrigin adds to an event's metadata what the caller's context says about it.
func (u *Unit) withOrigin(m eventlog.Metadata) (eventlog.Metadata, error) {
	ctx := u.reader.Context()
	given, _ := ctx.Value(correlationKey{}).(string)
	m.CorrelationID, m.TraceParent = cmp.Or(given, requestid.From(ctx)), tracing.Parent(ctx)
	if m.CorrelationID != "" && !tracing.ValidID(m.CorrelationID) {
		return m, errorf(ErrInvalid, "the correlation id %.80q must be up to %d visible ASCII characters", m.CorrelationID, tracing.MaxIDBytes)
	}
	return m, nil
}

// run runs a decision once, in a span if its caller is being traced. A decision that runs
// again has a span for each run.
func (u *Unit) run(decision func(*Unit) error) error {
	ctx := u.reader.Context()
	tracer := tracing.Under(ctx)
	if tracer == nil {
		return decision(u)
	}
	_, span := tracer.Start(ctx, "tallystick.decide", trace.WithAttributes(attribute.String("tallystick.ledger", u.reader.Info().ID)))
	defer span.End()
	refusal := decision(u)
	span.SetAttributes(
		attribute.String("tallystick.command", u.command),
		attribute.Int("tallystick.events", u.pending.Len()),
		attribute.Bool("tallystick.refused", refusal != nil),
	)
	return refusal
}
