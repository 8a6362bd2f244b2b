// Package tracing is what the server and the store share of OpenTelemetry. It uses the API alone, so
// it links no exporter; the program's is in package otlp, below.
//
// Nothing here is global. A span is started only under one that is being recorded, and by the same
// provider, so work that nobody traces costs a look into its context.
package tracing

import (
	"context"
	"strings"

	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
)

// Scope names Tallystick as the maker of its spans.
const Scope = "github.com/tallystick/tallystick"

// The headers that tie a request, its events and their webhooks together.
const (
	HeaderTraceParent   = "Traceparent"
	HeaderCorrelationID = "X-Correlation-Id"
)

// MaxIDBytes bounds a request's id and a correlation id.
const MaxIDBytes = 128

// ValidID reports whether an id is 1 to [MaxIDBytes] visible ASCII characters, and so is safe in a header or a log.
func ValidID(id string) bool {
	return id != "" && len(id) <= MaxIDBytes && !strings.ContainsFunc(id, func(c rune) bool { return c <= ' ' || c > '~' })
}

// Under returns the tracer for children of the span in ctx, or nil if no span is being recorded there.
func Under(ctx context.Context) trace.Tracer {
	if parent := trace.SpanFromContext(ctx); parent.IsRecording() {
		return parent.TracerProvider().Tracer(Scope)
	}
	return nil
}

// Fail marks a span as failed, unless err is nil.
func Fail(span trace.Span, err error) {
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
	}
}

// Parent returns the span in ctx as a W3C traceparent, or "" if there is none.
func Parent(ctx context.Context) string {
	span := trace.SpanContextFromContext(ctx)
	if !span.IsValid() {
		return ""
	}
	return "00-" + span.TraceID().String() + "-" + span.SpanID().String() + "-" + span.TraceFlags().String()
}
