package console

import (
	"embed"
	"io/fs"
	"log/slog"
	"net/http"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

//go:embed templates static
var files embed.FS

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// How many requests of each kind are served at once. More wait a moment and then get 429.
const (
	maxPages    = 6
	maxLongJobs = 2 // imports, downloads, verifications and rebuilds
	maxStreams  = 128
)

// Config is what a console is made of.
type Config struct {
	Store   *eventstore.Store
	Guard   *keys.Guard
	Logger  *slog.Logger
	Version string
	// Base is the path under which browsers see the console, such as "/books", or "" for the root.
	// Requests arrive without it.
	Base string
	// OpenAPI returns the document that the reference shows, if it is not just that of our own routes.
	OpenAPI func() ([]byte, error)
}

type console struct {
	Config
	mux                      *http.ServeMux
	origins                  http.CrossOriginProtection
	pages, longJobs, streams semaphore
	certificates             *logFold[certificates]
	sales                    *logFold[sales]
}

// New returns the handler of / and /console. It guards itself.
func New(config Config) http.Handler {
	c := &console{
		Config: config, mux: http.NewServeMux(),
		pages: make(semaphore, maxPages), longJobs: make(semaphore, maxLongJobs), streams: make(semaphore, maxStreams),
		certificates: newCertificateFold(), sales: newSalesFold(),
	}
	for _, r := range c.routes() {
		c.mux.HandleFunc(r.pattern, func(w http.ResponseWriter, request *http.Request) { c.serve(r, w, request) })
	}
	static, _ := fs.Sub(files, "static") // it is embedded
	c.mux.Handle("GET /console/static/{file}", http.StripPrefix("/console/static", http.FileServerFS(static)))
	c.mux.Handle("GET /favicon.ico", http.RedirectHandler(c.Base+"/console/static/icon.svg", http.StatusFound))
	c.mux.Handle("GET /console", http.RedirectHandler(c.Base+"/", http.StatusFound))
	c.mux.Handle("GET /console/{$}", http.RedirectHandler(c.Base+"/", http.StatusFound))
	return c
}

// routes are closed to a holder's key, unless they need no key or are among [holderPages].
func (c *console) routes() []route {
	const in = " /console/ledgers/{ledger}"
	return []route{
		{"GET /{$}", keys.Read, c.pages, show("captable", capTablePage)},
		{"GET" + in, keys.Read, c.pages, show("captable", capTablePage)},
		{"POST" + in + "/checklist", keys.Write, c.pages, hideChecklist},
		{"GET" + in + "/classes", keys.Read, c.pages, showScreen(classesPage)},
		{"GET" + in + "/classes/{id}", keys.Read, c.pages, showScreen(classPage)},
		{"GET" + in + "/plans", keys.Read, c.pages, showScreen(plansPage)},
		{"GET" + in + "/plans/{id}", keys.Read, c.pages, showScreen(planPage)},
		{"GET" + in + "/holders", keys.Read, c.pages, showScreen(holdersPage)},
		{"GET" + in + "/holders/{id}", keys.Read, c.pages, showScreen(holderPage)},
		{"GET" + in + "/contracts", keys.Read, c.pages, showScreen(contractsPage)},
		{"GET" + in + "/contracts/{id}", keys.Read, c.pages, showScreen(contractPage)},
		{"GET" + in + "/instruments", keys.Read, c.pages, showScreen(instrumentsPage)},
		{"GET" + in + "/instruments/{id}", keys.Read, c.pages, showScreen(instrumentPage)},
		{"GET" + in + "/wallets", keys.Read, c.pages, showScreen(walletsPage)},
		{"GET" + in + "/wallets/{id}", keys.Read, c.pages, showScreen(walletPage)},
		{"GET" + in + "/wallets/{id}/statement", keys.Read, c.pages, showScreen(statementPage)},
		{"GET" + in + "/payments", keys.Read, c.pages, showScreen(paymentsPage)},
		{"GET" + in + "/holds", keys.Read, c.pages, showScreen(holdsPage)},
		{"GET" + in + "/holds/{id}", keys.Read, c.pages, showScreen(holdPage)},
		{"GET" + in + "/trial-balance", keys.Read, c.pages, showScreen(trialBalancePage)},
		{"GET" + in + "/period-closes", keys.Read, c.pages, showScreen(periodClosesPage)},
		{"GET" + in + "/entries", keys.Read, c.pages, showScreen(entriesPage)},
		{"GET" + in + "/entries/{id}", keys.Read, c.pages, serveEntry},
		{"GET" + in + "/round", keys.Write, c.pages, showRound},
		{"POST" + in + "/round", keys.Write, c.pages, recordRound},
		{"GET" + in + "/round.xlsx", keys.Write, c.longJobs, sendRoundWorkbook},
		{"GET" + in + "/exit", keys.Read, c.pages, show("exit", exitPage)},
		{"GET" + in + "/exit.xlsx", keys.Read, c.longJobs, sendExitWorkbook},
		{"GET" + in + "/search", keys.Read, c.pages, showScreen(searchPage)},
		{"GET" + in + "/suggestions/{id}", keys.Read, c.pages, sendSuggestions},
		{"GET" + in + "/events", keys.Read, c.pages, show("events", eventsPage)},
		{"GET" + in + "/events/stream", keys.Read, c.streams, streamEvents},
		{"GET" + in + "/exports/{id}", keys.Read, c.longJobs, sendExport},
		{"GET" + in + "/checks", keys.Read, c.pages, show("checks", checksPage)},
		{"GET" + in + "/checks/verify", keys.Read, c.longJobs, runVerify},
		{"POST" + in + "/checks/rebuilds", keys.Admin, c.pages, startRebuild},
		{"GET" + in + "/checks/rebuilds/{id}", keys.Admin, c.longJobs, followRebuild},
		{"GET" + in + "/forms", keys.Write, c.pages, show("forms", formsPage)},
		{"GET" + in + "/forms/{id}", keys.Write, c.pages, openForm},
		{"POST" + in + "/forms/{id}", keys.Write, c.pages, submitForm},
		{"GET" + in + "/import", keys.Write, c.pages, show("import", importPage)},
		{"POST" + in + "/import", keys.Write, c.longJobs, runImport},
		{"POST" + in + "/demo", keys.Write, c.longJobs, loadDemo},
		{"GET" + in + "/keys", keys.Admin, c.pages, showKeys},
		{"POST" + in + "/keys", keys.Admin, c.pages, createKey},
		{"GET" + in + "/keys/{id}", keys.Admin, c.pages, showKey},
		{"POST" + in + "/keys/{id}", keys.Admin, c.pages, revokeKey},
		{"GET /console/ledgers", anyKey, c.pages, listLedgers},
		{"POST /console/ledgers", anyKey, c.pages, createLedger},
		{"GET /console/api", anyKey, c.pages, showReference},
		{"GET /console/sign-in", noKey, c.pages, showSignIn},
		{"POST /console/sign-in", noKey, c.pages, signIn},
		{"POST /console/sign-out", noKey, c.pages, signOut},
		{"/", anyKey, c.pages, func(*page) error { return domain.Refuse(domain.CodeNotFound, "there is no such page") }},
	}
}

// The two roles of routes that are not in a ledger.
const (
	anyKey keys.Role = "any"
	noKey  keys.Role = "none"
)

type route struct {
	pattern string
	role    keys.Role
	slots   semaphore
	handle  func(*page) error
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentSecurityPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "private, no-cache")
	c.mux.ServeHTTP(w, r)
}
