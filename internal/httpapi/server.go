package httpapi

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/labstack/echo/v4"
	"go.opentelemetry.io/otel/trace"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
)

// Config is what a server is made of.
type Config struct {
	Store   *eventstore.Store
	Guard   *keys.Guard
	Metrics *metrics.Metrics
	Logger  *slog.Logger
	Version string
	// Console, if not nil, serves / and /console. It must guard itself.
	Console http.Handler
	// MaxInFlight is how many requests are served at once; [DefaultMaxInFlight] if 0.
	MaxInFlight int
	// RequireIDs refuses a command that moves money or shares and has no id.
	RequireIDs bool
	// Prefix is the path that the server is mounted under, such as "/books", or "".
	Prefix string
	// Routes are an application's. They must have passed [CheckRoutes].
	Routes []OwnRoute
	// Tracing, if not nil, makes a span of each request.
	Tracing trace.TracerProvider

	heartbeat time.Duration // between comments on a quiet stream; tests shorten it
}

// Server is the API as an [http.Handler].
type Server struct {
	Config
	echo      *echo.Echo
	limits    *limits
	readiness readiness
	commands  map[string]*route   // by their names in a batch
	refusals  map[domain.Code]int // the statuses of an application's codes
	document  func() ([]byte, error)

	draining    context.Context // ends streams and background jobs
	drain       context.CancelFunc
	jobs        sync.WaitGroup
	lastWarning atomic.Int64
}

var echoSyntax = strings.NewReplacer("{", ":", "}", "")

// New returns a server. Call [Server.Close] when it has served its last request.
func New(config Config) *Server {
	s := &Server{Config: config, echo: echo.New(), limits: newLimits(config), commands: map[string]*route{}, refusals: map[domain.Code]int{}}
	s.draining, s.drain = context.WithCancel(context.Background())
	table := tableWith(config.Routes)
	s.document = sync.OnceValues(func() ([]byte, error) { return describeAPI(config.Version, config.Prefix, table) })
	s.echo.HTTPErrorHandler = func(err error, c echo.Context) { s.sendProblem(c.Response(), c.Request(), err) }

	for _, rt := range table {
		maps.Copy(s.refusals, rt.refusals)
		handler := func(c echo.Context) error { return s.serve(c, &rt) }
		for _, path := range rt.paths() {
			s.echo.Add(rt.method, echoSyntax.Replace(path), handler)
		}
		if rt.scope == public {
			s.echo.HEAD(rt.path, handler)
		}
		if rt.step != nil {
			s.commands[rt.name] = &rt
		}
	}
	for _, path := range []string{"/", "/favicon.ico", "/console", "/console/*"} {
		if config.Console != nil {
			s.echo.Any(path, s.serveConsole)
		}
	}
	s.Metrics.Gauge("tallystick_requests_in_flight", "HTTP requests being served, streams included.",
		func() int { return int(s.limits.inFlight.Load()) })
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r = withOrigin(w, s.withoutPrefix(r))
	if s.Tracing != nil && !isProbe(r) {
		s.serveTraced(w, r)
	} else {
		s.admitAndServe(w, r)
	}
}

func (s *Server) admitAndServe(w http.ResponseWriter, r *http.Request) {
	defer s.limits.inFlight.Add(-1)
	// A busy server is still alive, and must not be restarted for failing its probe.
	if s.limits.inFlight.Add(1) > s.limits.maxInFlight && r.URL.Path != "/healthz" {
		s.Metrics.Shed()
		s.sendProblem(w, r, overloaded("%d requests are in flight, which is the limit", s.limits.maxInFlight))
		return
	}
	s.echo.ServeHTTP(w, r)
}

// OpenAPI returns the server's description, as JSON.
func (s *Server) OpenAPI() ([]byte, error) { return s.document() }

// Drain ends streams and background jobs, and makes /readyz fail. Other
// requests are still served.
func (s *Server) Drain() { s.drain() }

// Close drains, and waits for background jobs to reach a point they can be resumed from.
func (s *Server) Close() {
	s.drain()
	s.jobs.Wait()
}

func (s *Server) serveConsole(c echo.Context) (err error) {
	defer recoverInto(&err)
	r := c.Request()
	if r.Header.Get("Accept") == mediaEventStream {
		ctx, cancel := s.untilDrained(r.Context())
		defer cancel()
		r = r.WithContext(ctx)
	}
	s.Console.ServeHTTP(c.Response(), r)
	return nil
}

func (s *Server) untilDrained(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	stop := context.AfterFunc(s.draining, cancel)
	return ctx, func() { stop(); cancel() }
}

// recoverInto, when deferred, turns a panic into an error.
func recoverInto(err *error) {
	switch cause := recover(); cause {
	case nil:
	case http.ErrAbortHandler:
		panic(cause)
	default:
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}
