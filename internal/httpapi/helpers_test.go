package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/google/jsonschema-go/jsonschema"
	"github.com/labstack/echo/v4"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// site is a server on loopback, with a client. Every JSON reply that it gets
// is checked against the OpenAPI document.
type site struct {
	*Server
	t      *testing.T
	web    *httptest.Server
	schema string
	log    *logBuffer
	secret string
}

type setup struct {
	store  eventstore.Options
	config Config
}

func newSite(t *testing.T, s setup) *site {
	t.Helper()
	if s.store.Schema == "" {
		t.Parallel()
		s.store.Schema = pgtest.Schema(t)
	}
	log, meters := &logBuffer{}, metrics.New()
	logger := slog.New(slog.NewTextHandler(log, nil))
	s.store.OnCommit, s.store.Logger, s.store.Projections = meters.ObserveCommit, logger, projections.All()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), s.store)
	must(t, err)
	t.Cleanup(store.Close)
	meters.Watch(store)
	s.config.Store, s.config.Guard, s.config.Metrics, s.config.Logger = store, keys.NewGuard(store, keys.AdmitLocal), meters, logger
	s.config.Guard.Logger = logger
	server := New(s.config)
	web := httptest.NewServer(server)
	t.Cleanup(func() { server.Drain(); web.Close(); server.Close() })
	return &site{Server: server, t: t, web: web, schema: s.store.Schema, log: log}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// forgetKeys gives the server a guard that has no old copy of the keys.
func (s *site) forgetKeys() {
	guard := keys.NewGuard(s.Store, keys.AdmitLocal)
	guard.Logger, s.Guard = s.Logger, guard
}

// as returns the site as the holder of a new key sees it.
func (s *site) as(role keys.Role, ledger string) *site {
	_, secret, err := keys.Create(s.t.Context(), s.Store, keys.Key{Name: string(role) + "-key", Role: role, Ledger: ledger})
	must(s.t, err)
	s.forgetKeys()
	holder := *s
	holder.secret = secret
	return &holder
}

// open sends "METHOD /path" and returns once the headers are in. The headers are name, value, name, value.
func (s *site) open(ctx context.Context, line string, body io.Reader, headers ...string) (*http.Response, error) {
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(ctx, method, s.web.URL+path, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded") // as curl -d does
	if s.secret != "" {
		request.Header.Set("Authorization", "Bearer "+s.secret)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	return s.web.Client().Do(request)
}

type answer struct {
	t      *testing.T
	line   string
	status int
	header http.Header
	body   string
	value  any
}

func (s *site) do(line, body string, headers ...string) answer {
	s.t.Helper()
	return s.doReader(line, strings.NewReader(body), headers...)
}

func (s *site) doReader(line string, body io.Reader, headers ...string) answer {
	s.t.Helper()
	a := answer{t: s.t, line: fmt.Sprintf("%.100s", line)}
	response, err := s.open(s.t.Context(), line, body, headers...)
	if err != nil {
		s.t.Errorf("%s: %v", a.line, err)
		return a
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	a.status, a.header, a.body = response.StatusCode, response.Header, string(text)
	if media := a.header.Get("Content-Type"); err == nil && (media == mediaJSON || media == mediaProblem) {
		if err = json.Unmarshal(text, &a.value); err == nil {
			err = s.conforms(response, a.value)
		}
	}
	if err != nil {
		s.t.Errorf("%s: %v in the reply %d %.500s", a.line, err, a.status, a.body)
	}
	return a
}

var documented = sync.OnceValue(func() (doc document) {
	text, err := Document("test")
	if err = cmp.Or(err, json.Unmarshal(text, &doc)); err != nil {
		panic(err)
	}
	return doc
})

// routeOf returns the route that a request reaches, or nil.
func (s *site) routeOf(request *http.Request) *route {
	c := s.echo.NewContext(request, nil)
	s.echo.Router().Find(request.Method, echo.GetPath(request), c)
	for _, rt := range allRoutes {
		for _, path := range rt.paths() {
			if rt.method == request.Method && echoSyntax.Replace(path) == c.Path() {
				return &rt
			}
		}
	}
	return nil
}

var allRoutes = routes()

func (s *site) conforms(response *http.Response, value any) error {
	schema := documented().Components.Schemas["Problem"]
	if response.StatusCode < 400 {
		rt := s.routeOf(response.Request)
		replies := documented().Paths[rt.documentedPath(allRoutes)][strings.ToLower(rt.method)].Responses
		schema = replies[strconv.Itoa(response.StatusCode)].Content[mediaJSON].Schema
	} else if response.Header.Get("Content-Type") != mediaProblem {
		schema = nil
	}
	if schema == nil {
		return fmt.Errorf("no such status or media type is documented")
	}
	return validate(schema, value)
}

var resolvedSchemas sync.Map

func validate(schema *jsonschema.Schema, value any) error {
	resolved, known := resolvedSchemas.Load(schema)
	if !known {
		fresh, err := inlined(schema).Resolve(nil)
		if err != nil {
			return err
		}
		resolved, _ = resolvedSchemas.LoadOrStore(schema, fresh)
	}
	return resolved.(*jsonschema.Resolved).Validate(value)
}

// inlined returns a copy of a schema with each reference replaced by what it names.
func inlined(s *jsonschema.Schema) *jsonschema.Schema {
	if s == nil {
		return nil
	}
	if s.Ref != "" {
		return inlined(documented().Components.Schemas[strings.TrimPrefix(s.Ref, schemaPath)])
	}
	s = s.CloneSchemas()
	s.Items, s.AdditionalProperties = inlined(s.Items), inlined(s.AdditionalProperties)
	for name, property := range s.Properties {
		s.Properties[name] = inlined(property)
	}
	for _, variants := range [][]*jsonschema.Schema{s.OneOf, s.AnyOf} {
		for i := range variants {
			variants[i] = inlined(variants[i])
		}
	}
	return s
}

// get returns the value at a path such as "items.0.id". The step "#" is a length.
func (a answer) get(path string) string {
	value := a.value
	for step := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			value = v[step]
		case []any:
			if i, err := strconv.Atoi(step); step == "#" {
				value = len(v)
			} else if value = nil; err == nil && i < len(v) {
				value = v[i]
			}
		default:
			value = nil
		}
	}
	return fmt.Sprint(value)
}

// want checks the status and some facts: "path=value", or "path~part".
func (a answer) want(status int, facts ...string) answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%s: got %d %.500s; want %d", a.line, a.status, a.body, status)
	}
	for _, fact := range facts {
		i := strings.IndexAny(fact, "=~")
		if got, want := a.get(fact[:i]), fact[i+1:]; got != want && (fact[i] == '=' || !strings.Contains(got, want)) {
			a.t.Errorf("%s: want %s in %.500s", a.line, fact, a.body)
		}
	}
	return a
}

func (s *site) wallets(balance string, ids ...string) {
	s.t.Helper()
	for _, id := range ids {
		s.do("PUT /api/wallets/"+id, `{"owner":"someone","initial_balance":"`+balance+`"}`).want(201)
	}
}

// holdHead appends from SQL and keeps the transaction open until the returned function commits it.
func (s *site) holdHead() (commit func()) {
	s.t.Helper()
	tx, err := s.Store.Pool().Begin(s.t.Context())
	must(s.t, err)
	s.t.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	_, err = tx.Exec(s.t.Context(), s.Store.SQL(`SELECT tallystick.append_events_if(
		p_types => ARRAY['Held'], p_tags => ARRAY['{by=sql}'], p_data => ARRAY['{}']::jsonb[],
		p_event_types => ARRAY['Held'], p_condition_tags => ARRAY['by=sql'], p_after_cursor_position => 0)`))
	must(s.t, err)
	return func() { must(s.t, tx.Commit(s.t.Context())) }
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%.3000s", part, text)
		}
	}
}

// storeIn is for a second server on a schema.
func storeIn(schema string) eventstore.Options { return eventstore.Options{Schema: schema} }
