package console

import (
	"bytes"
	"context"
	"html/template"
	"io/fs"
	"log/slog"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/requestid"
	"github.com/tallystick/tallystick/projections"
)

const (
	slotWait     = 5 * time.Second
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
	names  nameCache
	splits map[string][]projections.Entry // by class
	owners map[string]int                 // how many wallets each has
	begun  bool                           // the reply has started, so an error can no longer be shown

	Ledger eventstore.LedgerInfo
	Data   any // the template's own
}

// semaphore bounds how many requests of a kind run at once.
type semaphore chan struct{}

func (c *console) serve(rt route, w http.ResponseWriter, r *http.Request) {
	p := &page{console: c, ctx: r.Context(), w: w, r: r, names: nameCache{}, splits: map[string][]projections.Entry{}}
	if p.Param(paramDownload) != "" {
		rt.slots = c.longJobs
	}
	err := p.identify(rt.role)
	if err == nil {
		rt = rt.forCaller(p.Caller)
		err = p.admit(rt.role)
	}
	if err == nil {
		select {
		case rt.slots <- struct{}{}:
			defer func() { <-rt.slots }()
			err = rt.handle(p)
		case <-time.After(slotWait):
			err = errBusy
		case <-p.ctx.Done():
			return
		}
	}
	if err != nil {
		p.fail(err)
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
	return p.sendListFile(err)
}

func (p *page) render(status int, name string, data any) error {
	if p.InLedger() && p.Ledger.ID == "" && status < http.StatusInternalServerError {
		p.Ledger, _ = p.ledger.Info(p.ctx) // for its name, in whose place its id will do
	}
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

// log returns the logger for lines about this request.
func (p *page) log() *slog.Logger { return p.Logger.With("request_id", requestid.From(p.ctx)) }
