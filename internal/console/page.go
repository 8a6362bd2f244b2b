package console

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

const (
	rowsPerPage  = 50
	laneWait     = 5 * time.Second
	writeTimeout = 30 * time.Second
)

// page is one request, and what its template can ask about it.
type page struct {
	*console
	ctx    context.Context
	w      http.ResponseWriter
	r      *http.Request
	Caller keys.Caller
	Token  string // against forged requests; every form that posts carries it

	ledger *eventstore.Ledger
	view   *eventstore.View // while a snapshot is open
	names  map[[2]string]string
	begun  bool // the reply has started, so an error can no longer be shown

	Ledger eventstore.LedgerInfo
	Data   any // the template's own
}

// lane bounds how many requests of a kind run at once.
type lane chan struct{}

func (c *console) serve(rt route, w http.ResponseWriter, r *http.Request) {
	p := &page{console: c, ctx: r.Context(), w: w, r: r, names: map[[2]string]string{}}
	err := p.admit(rt.role)
	if err == nil {
		select {
		case rt.lane <- struct{}{}:
			defer func() { <-rt.lane }()
			err = rt.handle(p)
		case <-time.After(laneWait):
			err = errBusy
		}
	}
	if err != nil {
		p.fail(err)
	}
}

var (
	errBusy = domain.Refuse("overloaded", "the console is busy; nothing was done, so try again shortly")
	// errAnswered ends a request that has been sent elsewhere.
	errAnswered = errors.New("redirected")
)

type errorData struct{ Title, Detail string }

func (p *page) fail(err error) {
	status, detail := httpapi.Explain(err)
	if errors.Is(err, errAnswered) || p.ctx.Err() != nil {
		return
	} else if status >= http.StatusInternalServerError {
		p.Logger.Error("console request failed", "method", p.r.Method, "path", p.r.URL.Path, "error", err)
	}
	switch {
	case p.begun:
		panic(http.ErrAbortHandler) // half a download must not pass for a whole one
	case status == http.StatusUnauthorized:
		err = p.render(status, "signin", signInData{Next: p.r.URL.RequestURI()})
	default:
		p.w.Header().Del("Content-Disposition")
		err = p.render(status, "error", errorData{http.StatusText(status), sentence(detail)})
	}
	if err != nil {
		http.Error(p.w, detail, status)
	}
}

// show is a page that is loaded and rendered from one snapshot.
func show[T any](name string, load func(*page) (T, error)) func(*page) error {
	return func(p *page) error {
		return p.renderInView(http.StatusOK, name, func() (any, error) { return load(p) })
	}
}

func (p *page) inView(read func() error) error {
	defer func() { p.view = nil }()
	return p.ledger.View(p.ctx, func(v *eventstore.View) error {
		p.view, p.Ledger = v, v.Ledger
		return read()
	})
}

// renderInView sends the page only after the snapshot is closed, so that a slow browser holds no connection.
func (p *page) renderInView(status int, name string, load func() (any, error)) error {
	var html bytes.Buffer
	err := p.inView(func() (err error) {
		if p.Data, err = load(); err != nil {
			return err
		}
		return templates()[name].ExecuteTemplate(&html, "layout", p)
	})
	if err == nil {
		p.send(status, "text/html; charset=utf-8", html.Bytes())
	}
	return err
}

func (p *page) render(status int, name string, data any) error {
	html, err := p.fragment(name, "layout", data)
	if err == nil {
		p.send(status, "text/html; charset=utf-8", html)
	}
	return err
}

func (p *page) fragment(name, part string, data any) ([]byte, error) {
	var html bytes.Buffer
	err := templates()[name].ExecuteTemplate(&html, part, p.With(data))
	return html.Bytes(), err
}

func (p *page) send(status int, media string, body []byte) {
	p.w.Header().Set("Content-Type", media)
	p.w.WriteHeader(status)
	_, _ = p.Write(body) // the browser has gone
}

// Write gives each part of a reply its own time to be taken.
func (p *page) Write(part []byte) (int, error) {
	p.begun = true
	_ = http.NewResponseController(p.w).SetWriteDeadline(time.Now().Add(writeTimeout))
	return p.w.Write(part)
}

func (p *page) redirect(to string) error {
	http.Redirect(p.w, p.r, to, http.StatusSeeOther)
	return errAnswered
}

// templates has one set for each page: the page with the layout and the shared parts.
var templates = sync.OnceValue(func() map[string]*template.Template {
	sets := map[string]*template.Template{}
	names, _ := fs.Glob(files, "templates/[a-z]*.html") // the pattern is valid
	for _, name := range names {
		sets[strings.TrimSuffix(path.Base(name), ".html")] =
			template.Must(template.New("").Funcs(formats).ParseFS(files, "templates/0*.html", name))
	}
	return sets
})

// The rest is for templates.

// With returns the page with other data, for a shared part.
func (p *page) With(data any) *page {
	part := *p
	part.Data = data
	return &part
}

// To returns the address of a page in this ledger.
func (p *page) To(segments ...string) string { return ledgerPath(p.ledger.ID(), segments...) }

func ledgerPath(ledger string, segments ...string) string {
	address := "/console/ledgers/" + url.PathEscape(ledger)
	for _, segment := range segments {
		address += "/" + url.PathEscape(segment)
	}
	return address
}

// Form returns the address of a form, with some fields filled in: name, value, name, value.
func (p *page) Form(name string, filled ...string) string {
	return withParams(p.To("forms", name), url.Values{}, filled)
}

// Here returns this page's address with some parameters changed: name, value, name, value.
func (p *page) Here(changes ...string) string {
	params := p.r.URL.Query()
	params.Del(paramDone)
	return withParams(p.r.URL.EscapedPath(), params, changes)
}

func withParams(address string, params url.Values, changes []string) string {
	for i := 0; i+1 < len(changes); i += 2 {
		if params.Del(changes[i]); changes[i+1] != "" {
			params.Set(changes[i], changes[i+1])
		}
	}
	if len(params) == 0 {
		return address
	}
	return address + "?" + params.Encode()
}

// Param returns a parameter of the address.
func (p *page) Param(name string) string { return strings.TrimSpace(p.r.URL.Query().Get(name)) }

func (p *page) id() string { return p.r.PathValue("id") }

func (p *page) paging(param string) projections.Paging {
	return projections.Paging{After: p.r.URL.Query().Get(param), Limit: rowsPerPage}
}

// Name returns the last part of the address.
func (p *page) Name() string { return p.id() }

// Section returns the part of the navigation that the page is under.
func (p *page) Section() string {
	section, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(p.r.URL.Path, p.To()), "/"), "/")
	return section
}

// InLedger reports whether the page has a ledger to navigate in.
func (p *page) InLedger() bool { return p.ledger != nil && p.Caller.Role != "" }

// LedgerName returns what to call the ledger.
func (p *page) LedgerName() string { return cmp.Or(p.Ledger.Name, p.ledger.ID()) }

// May reports whether the caller has a role in this ledger.
func (p *page) May(role keys.Role) bool { return p.Caller.May(role, p.ledger.ID()) == nil }

// Today returns the day, in UTC as the register keeps it.
func (p *page) Today() domain.Date { return domain.DateOf(p.Store.Now()) }

// HolderName returns a holder's name, or their id if that cannot be had.
func (p *page) HolderName(id string) string {
	return nameOf(p, "holder", id, projections.GetHolder, func(h projections.Holder) string { return h.Name })
}

// ClassName is HolderName for a class.
func (p *page) ClassName(id string) string {
	return nameOf(p, "class", id, projections.GetClass, func(c projections.Class) string { return c.Name })
}

func nameOf[T any](p *page, kind, id string, get func(context.Context, *eventstore.View, projections.ByID) (T, error), name func(T) string) string {
	key := [2]string{kind, id}
	if _, known := p.names[key]; !known && p.view != nil {
		found, _ := get(p.ctx, p.view, projections.ByID{ID: id})
		p.names[key] = name(found)
	}
	return cmp.Or(p.names[key], id)
}

// pager is the links under a list.
type pager struct{ First, Next string }

// Pager returns the links of the list that is paged by a parameter.
func (p *page) Pager(param string, next *string) (links pager) {
	if p.Param(param) != "" {
		links.First = p.Here(param, "")
	}
	if next != nil {
		links.Next = p.Here(param, *next)
	}
	return links
}
