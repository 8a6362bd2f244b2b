package server_test

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/tallystick/tallystick/internal/webhook"
	"github.com/tallystick/tallystick/server"
)

const traceID = "4bf92f3577b34da6a3ce929d0e0e4736"

func TestATraceGoesFromTheRequestToTheCommitAndOutWithTheWebhook(t *testing.T) {
	store, spans := openStore(t), tracetest.NewSpanRecorder()
	s := mount(t, server.Config{Store: store, Tracing: sdk.NewTracerProvider(sdk.WithSpanProcessor(spans))})
	s.want("GET /healthz", ``, 200)
	s.with("traceparent", "00-"+traceID+"-00f067aa0ba902b7-01", "X-Correlation-Id", "order-7").want("PUT /api/wallets/a", `{"owner":"A"}`, 201)

	var names []string
	ended := spans.Ended()
	request := ended[len(ended)-1].SpanContext()
	for i, span := range ended {
		if names = append(names, span.Name()); span.SpanContext().TraceID().String() != traceID || i < len(ended)-1 && !span.Parent().Equal(request) {
			t.Errorf("%s is under %v", span.Name(), span.Parent())
		}
	}
	if got := strings.Join(names, ", "); got != "tallystick.decide, tallystick.commit, PUT /api/ledgers/{ledger}/wallets/{id}" {
		t.Errorf("the spans are %s", got)
	}
	parent := "00-" + traceID + "-" + request.SpanID().String() + "-01"
	s.want("GET /api/events", ``, 200, `"correlation_id":"order-7","traceparent":"`+parent+`"`)

	delivered := make(chan string, 1)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		delivered <- r.Header.Get("Traceparent") + " " + r.Header.Get("X-Correlation-Id") + " " + string(body)
	}))
	defer receiver.Close()
	consumer, err := webhook.Hook{Name: "hook", URL: receiver.URL, Secret: "whsec_" + strings.Repeat("A", 32)}.Consumer(slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- store.Serve(ctx, consumer) }()
	if got := <-delivered; !strings.HasPrefix(got, parent+" order-7 ") || !strings.Contains(got, `"correlation_id":"order-7"`) {
		t.Errorf("the webhook got %s", got)
	}
	stop()
	<-served
}

func TestEveryEventOfARequestHasACorrelationID(t *testing.T) {
	s := mount(t, server.Config{Store: openStore(t)})
	s.want("PUT /api/wallets/a", `{"owner":"A"}`, 201)
	s.want("GET /api/events", ``, 200, `"correlation_id":"`, "!traceparent")
	s.with("X-Request-Id", "r1", "traceparent", "nonsense").want("PUT /api/wallets/b", `{"owner":"B"}`, 201)
	s.with("X-Request-Id", "r2", "X-Correlation-Id", "not valid").want("POST /dcb/append", `{"events":[{"type":"Mine"}]}`, 200)
	s.want("GET /api/events", ``, 200, `"correlation_id":"r1"`, `"correlation_id":"r2"`, "!traceparent")
}

func TestNoPublicPackageLinksAnExporter(t *testing.T) {
	t.Parallel()
	linked, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".", "../commands", "../domain/...", "../eventstore/...", "../projections", "../sql").Output()
	if err != nil || !strings.Contains(string(linked), "go.opentelemetry.io/otel/trace\n") {
		t.Fatalf("go list: %v: %s", err, linked)
	}
	for _, heavy := range []string{"otel/exporters", "otel/sdk", "google.golang.org/grpc"} {
		if strings.Contains(string(linked), heavy) {
			t.Errorf("a library user links %s", heavy)
		}
	}
}
