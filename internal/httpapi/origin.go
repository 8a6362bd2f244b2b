package httpapi

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"
	"go.opentelemetry.io/otel/attribute"
	spanstatus "go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/requestid"
	"github.com/tallystick/tallystick/internal/tracing"
)

// withoutPrefix takes the server's prefix off a request's path, unless a router or a proxy has done so.
func (s *Server) withoutPrefix(r *http.Request) *http.Request {
	rest, under := strings.CutPrefix(r.URL.Path, s.Prefix)
	if s.Prefix == "" || !under || rest != "" && rest[0] != '/' {
		return r
	}
	if sent, err := url.ParseRequestURI(r.RequestURI); err == nil && sent.Path == s.Prefix+r.URL.Path {
		return r // as with /api/api/wallets, under the prefix /api
	}
	inner, address := *r, *r.URL
	address.Path, address.RawPath = cmp.Or(rest, "/"), strings.TrimPrefix(address.RawPath, s.Prefix)
	inner.URL = &address
	return &inner
}

// withOrigin puts into a request's context what its events are to record: its id, and the caller's trace
// and correlation id. A header that is not valid is ignored, as a proxy may have added it.
func withOrigin(w http.ResponseWriter, r *http.Request) *http.Request {
	ctx := requestid.Assign(w, r)
	if r.Header[tracing.HeaderTraceParent] != nil && !trace.SpanContextFromContext(ctx).IsValid() {
		ctx = propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(r.Header))
	}
	if id := r.Header.Get(tracing.HeaderCorrelationID); tracing.ValidID(id) {
		w.Header().Set(tracing.HeaderCorrelationID, id)
		ctx = eventstore.WithCorrelationID(ctx, id)
	}
	return r.WithContext(ctx)
}

// isProbe tells the requests that machines make all day, and that nobody wants a trace of.
func isProbe(r *http.Request) bool {
	return r.URL.Path == "/healthz" || r.URL.Path == "/readyz" || r.URL.Path == "/metrics"
}

type spanKey struct{}

// serveTraced serves a request inside a span of its own.
func (s *Server) serveTraced(w http.ResponseWriter, r *http.Request) {
	ctx, span := s.Tracing.Tracer(tracing.Scope).Start(r.Context(), r.Method, trace.WithSpanKind(trace.SpanKindServer), trace.WithAttributes(
		attribute.String("http.request.method", r.Method),
		attribute.String("url.path", strings.ToValidUTF8(s.Prefix+r.URL.Path, "?")),
		attribute.String("tallystick.request_id", requestid.From(r.Context())),
	))
	defer span.End()
	reply := echo.NewResponse(w, s.echo)
	s.admitAndServe(reply, r.WithContext(context.WithValue(ctx, spanKey{}, span)))
	span.SetAttributes(attribute.Int("http.response.status_code", reply.Status))
	if reply.Status >= http.StatusInternalServerError {
		span.SetStatus(spanstatus.Error, http.StatusText(reply.Status))
	}
}

// describeSpan names the request's span after its route. A span that the application started is left alone.
func (r *request) describeSpan(outcome string) {
	if r.Tracing == nil {
		return
	}
	if span, ok := r.ctx.Value(spanKey{}).(trace.Span); ok {
		path := r.Prefix + r.route.paths()[0]
		span.SetName(r.route.method + " " + path)
		span.SetAttributes(
			attribute.String("http.route", path),
			attribute.String("tallystick.operation", r.route.name),
			attribute.String("tallystick.outcome", outcome),
		)
	}
}

// logRequest writes a line about one request, which ends with its ids.
func (s *Server) logRequest(ctx context.Context, level slog.Level, message string, attributes ...any) {
	attributes = append(attributes, "request_id", requestid.From(ctx))
	if span := trace.SpanContextFromContext(ctx); span.IsValid() {
		attributes = append(attributes, "trace_id", span.TraceID().String())
	}
	s.Logger.Log(ctx, level, message, attributes...)
}
