package console_test

import (
	"html"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/console"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const home = "/console/ledgers/default"

// site is a console on loopback, and a client that keeps its cookies.
type site struct {
	*testing.T
	store  *eventstore.Store
	ledger *eventstore.Ledger
	url    string
	client *http.Client
}

// newSite calls prepare before the server starts.
func newSite(t *testing.T, prepare func(*site)) *site {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
	s := &site{T: t, store: store}
	s.ok(err)
	t.Cleanup(store.Close)
	if s.ledger = store.Ledger(eventstore.DefaultLedger); prepare != nil {
		prepare(s)
	}
	s.serve("")
	return s
}

// serve replaces the site's server with a new one, under a base path.
func (s *site) serve(base string) {
	guard := keys.NewGuard(s.store, keys.AdmitLocal)
	guard.Logger = slog.New(slog.DiscardHandler)
	handler := console.New(console.Config{Store: s.store, Guard: guard, Logger: slog.New(slog.NewTextHandler(s.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})), Base: base})
	web := httptest.NewServer(http.StripPrefix(base, handler))
	s.Cleanup(func() { web.CloseClientConnections(); web.Close() })
	s.url, s.client = web.URL, web.Client()
	s.client.Jar, _ = cookiejar.New(nil)
}

func (s *site) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func run[R any](s *site, cmd commands.Command[R]) commands.Reply[R] {
	s.Helper()
	reply, err := commands.Run(s.Context(), s.ledger, cmd)
	s.ok(err)
	return reply
}

func (s *site) head() int64 {
	head, err := s.ledger.Head(s.Context())
	s.ok(err)
	return head.Position
}

type reply struct {
	*site
	status     int
	path, body string
	query      url.Values
}

func (s *site) do(method, path string, form url.Values, headers ...string) reply {
	s.Helper()
	return s.send(method, path, form.Encode(), headers...)
}

func (s *site) send(method, path, content string, headers ...string) reply {
	s.Helper()
	request, err := http.NewRequestWithContext(s.Context(), method, s.url+path, strings.NewReader(content))
	s.ok(err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := s.client.Do(request)
	s.ok(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	s.ok(err)
	if !strings.Contains(response.Header.Get("Content-Security-Policy"), "default-src 'none'") {
		s.Errorf("%s has no content security policy", path)
	}
	return reply{site: s, status: response.StatusCode, path: response.Request.URL.Path, body: string(body), query: response.Request.URL.Query()}
}

func (s *site) get(path string) reply { s.Helper(); return s.do(http.MethodGet, path, nil) }

// text returns what the page says, without its markup.
func (r reply) text() string {
	_, content, _ := strings.Cut(r.body, `<main id="main">`)
	return strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(content, " "))), " ")
}

func (r reply) want(status int, parts ...string) reply {
	r.Helper()
	if r.status != status {
		r.Fatalf("%s: got %d, want %d\n%.1500s", r.path, r.status, status, r.text())
	}
	for _, part := range parts {
		if !strings.Contains(html.UnescapeString(r.body), part) {
			r.Errorf("%s lacks %q\n%.1500s", r.path, part, r.text())
		}
	}
	return r
}

func (r reply) lacks(parts ...string) reply {
	r.Helper()
	for _, part := range parts {
		if strings.Contains(html.UnescapeString(r.body), part) {
			r.Errorf("%s has %q", r.path, part)
		}
	}
	return r
}

var hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]+)" value="([^"]*)"`)

// filled returns the page's hidden fields, and what is typed: name=value&name=value.
func (r reply) filled(typed string) url.Values {
	values, err := url.ParseQuery(typed)
	r.ok(err)
	for _, match := range hiddenField.FindAllStringSubmatch(r.body, -1) {
		if !values.Has(match[1]) {
			values.Set(match[1], html.UnescapeString(match[2]))
		}
	}
	return values
}

func (r reply) submit(typed string) reply {
	r.Helper()
	return r.do(http.MethodPost, r.path, r.filled(typed))
}

func (s *site) form(name string) reply { s.Helper(); return s.get(home + "/forms/" + name).want(200) }
