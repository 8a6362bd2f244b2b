package otlp

import (
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
)

func TestSpansAreSentOnlyIfTheVariablesAskForIt(t *testing.T) {
	received := make(chan string, 1)
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		received <- r.URL.Path + " " + string(body)
	}))
	defer collector.Close()
	endpoint := "OTEL_EXPORTER_OTLP_ENDPOINT=" + collector.URL
	for variables, on := range map[string]bool{
		"OTEL_SERVICE_NAME=books":                      false,
		endpoint + " OTEL_SERVICE_NAME=books":          true,
		endpoint + " OTEL_SDK_DISABLED=true":           false,
		endpoint + " OTEL_TRACES_EXPORTER=none":        false,
		endpoint + " OTEL_TRACES_EXPORTER=zipkin":      false,
		endpoint + " OTEL_EXPORTER_OTLP_PROTOCOL=grpc": false,
	} {
		t.Run(strings.TrimPrefix(variables, endpoint), func(t *testing.T) {
			for _, variable := range append(os.Environ(), strings.Fields(variables)...) {
				if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "OTEL_") {
					if !strings.Contains(variables, variable) {
						value = ""
					}
					t.Setenv(name, value)
				}
			}
			provider, flush, err := FromEnvironment(t.Context(), slog.New(slog.DiscardHandler), "1.0")
			if err != nil || (provider != nil) != on {
				t.Fatalf("got the provider %v, %v", provider, err)
			}
			if !on {
				return
			}
			_, span := provider.Tracer("test").Start(t.Context(), "some work")
			span.End()
			flush()
			if got := <-received; !strings.HasPrefix(got, "/v1/traces ") || !strings.Contains(got, "some work") || !strings.Contains(got, "books") {
				t.Errorf("the collector got %q", got)
			}
		})
	}
}
