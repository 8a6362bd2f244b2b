// Package otlp sends the program's spans to an OpenTelemetry collector, over HTTP. Only the
// command line imports it, so that no library user links an exporter.
package otlp

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

const flushTimeout = 5 * time.Second

// FromEnvironment returns a provider that follows the usual OTEL_ variables, or nil if they do not ask
// for traces. flush sends the spans that are waiting, and ends the provider.
func FromEnvironment(ctx context.Context, log *slog.Logger, version string) (_ trace.TracerProvider, flush func(), err error) {
	if !wanted(log) {
		return nil, func() {}, nil
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("tracing failed", "error", err) }))
	exporter, err := otlptracehttp.New(ctx)
	if err != nil {
		return nil, nil, fmt.Errorf("set up tracing: %w", err)
	}
	service, err := resource.New(ctx, resource.WithTelemetrySDK(),
		resource.WithAttributes(attribute.String("service.name", "tallystick"), attribute.String("service.version", version)),
		resource.WithFromEnv())
	if err != nil { // the attributes that could be read are kept
		otel.Handle(err)
	}
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter), sdk.WithResource(service))
	log.Info("tracing is on")
	return provider, func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		defer cancel()
		if err := provider.Shutdown(ctx); err != nil {
			otel.Handle(err)
		}
	}, nil
}

// wanted only warns of settings that it cannot follow: they may be meant for every program on the machine.
func wanted(log *slog.Logger) bool {
	setting := func(name string) string {
		return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_TRACES_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
	}
	exporters := strings.ToLower(os.Getenv("OTEL_TRACES_EXPORTER"))
	switch {
	case strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true"), exporters == "none", exporters == "" && setting("ENDPOINT") == "":
		return false
	case exporters != "" && !strings.Contains(exporters, "otlp"):
		log.Warn("tracing is off: the only exporter is otlp", "OTEL_TRACES_EXPORTER", exporters)
		return false
	case strings.EqualFold(setting("PROTOCOL"), "grpc"):
		log.Warn("tracing is off: spans go over HTTP, not gRPC; set OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf, and the collector's HTTP port")
		return false
	}
	return true
}
