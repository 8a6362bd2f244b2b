package server

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"strings"

	"go.opentelemetry.io/otel/trace"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/console"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
)

// Config is what a server is made of. Only Store is needed.
type Config struct {
	// Store must have been opened with projections.All() among its projections.
	Store *eventstore.Store
	// Routes are yours, to be served beside ours.
	Routes []Route
	// Prefix is the path under which clients see the server, such as "/books". Requests may arrive with it,
	// or without it, as from [http.StripPrefix].
	Prefix string
	// Console serves the web console at the prefix.
	Console bool

	// AllowUnauthenticated serves anyone until the first API key is created. Otherwise only requests from
	// this machine are served until then. Set it if your program checks its callers itself.
	AllowUnauthenticated bool
	// RequireIDs refuses a command with no id, if it is yours or moves money or shares.
	RequireIDs bool
	// MaxInFlight is how many requests are served at once; 4,096 by default.
	MaxInFlight int

	// Logger is slog.Default by default.
	Logger *slog.Logger
	// Tracing, if set, makes a span of each request. With or without it, decisions and commits get spans
	// under whichever span a request's context has.
	Tracing trace.TracerProvider
	// Version is your program's, for the OpenAPI document and the console.
	Version string
}

// Server is an [http.Handler]. Call [Server.Close] after its last request, and before closing the store.
type Server struct {
	api           *httpapi.Server
	stopObserving func()
}

var validPrefix = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)

// New returns a server, or an error that names every mistake in the routes.
func New(config Config) (*Server, error) {
	prefix := strings.TrimSuffix(config.Prefix, "/")
	switch {
	case config.Store == nil:
		return nil, errors.New("a server needs a Store")
	case !validPrefix.MatchString(prefix):
		return nil, fmt.Errorf("the prefix %q must be a path such as /books, of letters, digits and -._~", config.Prefix)
	case config.MaxInFlight < 0:
		return nil, fmt.Errorf("MaxInFlight cannot be %d", config.MaxInFlight)
	}
	own := make([]httpapi.OwnRoute, len(config.Routes))
	for i, route := range config.Routes {
		own[i] = route.own
	}
	if err := httpapi.CheckRoutes(own); err != nil {
		return nil, err
	}

	s, meters := &Server{}, metrics.New()
	meters.Watch(config.Store)
	api := httpapi.Config{
		Store: config.Store, Guard: config.guard(), Metrics: meters, Logger: config.logger(), Version: cmp.Or(config.Version, "unknown"),
		MaxInFlight: config.MaxInFlight, RequireIDs: config.RequireIDs, Prefix: prefix, Routes: own, Tracing: config.Tracing,
	}
	if config.Console {
		api.Console = console.New(console.Config{
			Store: api.Store, Guard: api.Guard, Logger: api.Logger, Version: api.Version, Base: prefix,
			OpenAPI: func() ([]byte, error) { return s.api.OpenAPI() },
		})
	}
	s.api, s.stopObserving = httpapi.New(api), config.Store.Observe(meters.ObserveCommit)
	return s, nil
}

func (c Config) logger() *slog.Logger { return cmp.Or(c.Logger, slog.Default()) }

func (c Config) guard() *keys.Guard {
	keyless := keys.AdmitLocal
	if c.AllowUnauthenticated {
		keyless = keys.AdmitAnyone
	}
	guard := keys.NewGuard(c.Store, keyless)
	guard.Logger = c.logger()
	return guard
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.api.ServeHTTP(w, r) }

// Drain ends event streams, which would hold up [http.Server.Shutdown], and makes /readyz fail. Other
// requests are still served. Pass it to [http.Server.RegisterOnShutdown].
func (s *Server) Drain() { s.api.Drain() }

// Close drains, and waits for the rebuilds that requests started to reach a point that they can resume from.
func (s *Server) Close() {
	s.api.Close()
	s.stopObserving()
}
