package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/console"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
	"github.com/tallystick/tallystick/internal/tracing/otlp"
	"github.com/tallystick/tallystick/internal/webhook"
)

const maxConnections = 10_000

type serveCommand struct {
	Listen               string        `default:"127.0.0.1:8080" help:"The address to listen on. Beyond loopback it needs an API key."`
	AllowUnauthenticated bool          `help:"Until a key is created, serve anyone who can reach the address."`
	TLSCert              string        `name:"tls-cert" and:"tls" placeholder:"FILE" help:"Serve HTTPS with this PEM certificate chain."`
	TLSKey               string        `name:"tls-key" and:"tls" placeholder:"FILE" help:"The certificate's PEM key."`
	RequireIDs           bool          `name:"require-ids" help:"Refuse any command that moves money or shares and has no id."`
	MaxInFlight          int           `default:"${max_in_flight}" help:"How many requests to serve at once. More get 429."`
	QueueDepth           int           `default:"2048" help:"How many writes may wait for one ledger. More get 429."`
	NoOptimisticCommits  bool          `help:"Always lock a ledger before sending its writes, at the cost of a round trip."`
	ShutdownTimeout      time.Duration `default:"20s" help:"How long requests may take to finish after a signal to stop."`

	WebhookURL    string `group:"Webhooks:" placeholder:"URL" help:"Post every ledger's events here."`
	WebhookSecret string `group:"Webhooks:" placeholder:"whsec_…" help:"Sign them with this base64 secret; during a rotation, with two that a comma separates."`
	Webhooks      string `group:"Webhooks:" placeholder:"FILE" help:"A JSON array of webhooks: name, url, secret, ledger?, types?, tags?, start_at_head?."`
}

func (c *serveCommand) Run(p *program) error {
	if c.MaxInFlight < 1 || c.QueueDepth < 1 {
		return errors.New("--max-in-flight and --queue-depth must be at least 1")
	}
	if err := c.checkAddress(); err != nil {
		return err
	}
	consumers, err := c.consumers(p.log)
	if err != nil {
		return err
	}
	server, err := c.httpServer(p.log)
	if err != nil {
		return err
	}
	traces, flush, err := otlp.FromEnvironment(p.ctx, p.log, version())
	if err != nil {
		return err
	}
	defer flush()
	meters := metrics.New()
	options := eventstore.Options{OnCommit: meters.ObserveCommit, QueueDepth: c.QueueDepth, NoOptimisticCommits: c.NoOptimisticCommits}
	create := createIfMissing
	if c.needsKey() {
		create = mustExist // a new database has none
	}
	err = p.withDatabase(create, options, func(db database) error {
		meters.Watch(db.store, consumers...)
		db.warm(p.ctx)
		warnOfUnknownLedgers(p, db.store, consumers)
		guard, err := c.guard(p, db.store)
		if err != nil {
			return err
		}
		api := httpapi.New(httpapi.Config{
			Store: db.store, Guard: guard, Metrics: meters, Logger: p.log, Version: version(), MaxInFlight: c.MaxInFlight, RequireIDs: c.RequireIDs,
			Tracing: traces,
			Console: console.New(console.Config{Store: db.store, Guard: guard, Logger: p.log, Version: version()}),
		})
		defer api.Close()
		server.Handler = api
		server.RegisterOnShutdown(api.Drain)
		return c.serve(p, db, server, consumers)
	})
	if errors.Is(err, errNoDatabase) {
		return fmt.Errorf("%w (%w)", c.errNoKey(), err)
	}
	return err
}

// checkAddress finds a mistyped or busy address before a database is created or migrated for nothing.
// It does not keep the address, or clients would be connected to a server that cannot answer yet.
func (c *serveCommand) checkAddress() error {
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	return listener.Close()
}

// serve runs the server and its background work until a signal or a failure. It returns nil only after a signal.
func (c *serveCommand) serve(p *program, db database, server *http.Server, consumers []eventstore.Consumer) error {
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	listener = netutil.LimitListener(listener, maxConnections)
	url := "http://" + listener.Addr().String()
	if server.TLSConfig != nil {
		listener, url = tls.NewListener(listener, server.TLSConfig), "https://"+listener.Addr().String()
	}

	// Background work outlasts the signal: requests that are finishing may need it.
	ctx, cancel := context.WithCancel(context.WithoutCancel(p.ctx))
	var background sync.WaitGroup
	defer background.Wait()
	defer cancel()
	ended := make(chan error, 2)
	background.Go(func() { ended <- server.Serve(listener) })
	background.Go(func() { db.store.Run(ctx) })
	if len(consumers) > 0 {
		background.Go(func() { ended <- db.store.Serve(ctx, consumers...) })
	}
	if db.private != nil {
		background.Go(func() { db.private.Supervise(ctx) })
		p.log.Info("using the private PostgreSQL", "dir", db.private.ClusterDir(), "database_url", db.private.URL())
	}
	p.log.Info("listening", "url", url, "version", version(), "webhooks", len(consumers))

	select {
	case err = <-ended:
		err = cmp.Or(err, errors.New("the server stopped by itself"))
		p.log.Error("shutting down", "cause", err)
	case <-p.ctx.Done():
		p.log.Info("shutting down", "cause", context.Cause(p.ctx))
	}
	grace, stop := context.WithTimeout(ctx, c.ShutdownTimeout)
	defer stop()
	if server.Shutdown(grace) != nil {
		p.log.Warn("cutting off the requests that have not finished", "after", c.ShutdownTimeout)
		_ = server.Close()
	}
	return err
}

func (c *serveCommand) httpServer(log *slog.Logger) (*http.Server, error) {
	server := &http.Server{ // the API sets write deadlines itself, since streams have no end
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	if c.TLSCert == "" && c.TLSKey == "" {
		return server, nil
	}
	certificate, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	server.TLSConfig = &tls.Config{
		Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12, NextProtos: []string{"h2", "http/1.1"},
	}
	return server, nil
}

// guard refuses to expose a ledger that nothing protects.
func (c *serveCommand) guard(p *program, store *eventstore.Store) (*keys.Guard, error) {
	keyless := keys.AdmitLocal
	if c.AllowUnauthenticated {
		p.log.Warn("until a key is created, anyone who can reach this server may do anything")
		keyless = keys.AdmitAnyone
	} else if c.needsKey() {
		keyless = keys.AdmitNobody
	}
	guard := keys.NewGuard(store, keyless)
	if guard.Logger = p.log; !c.needsKey() {
		return guard, nil
	}
	hasKeys, err := guard.HasKeys(p.ctx)
	if err == nil && !hasKeys {
		err = c.errNoKey()
	}
	return guard, err
}

func (c *serveCommand) needsKey() bool { return !c.AllowUnauthenticated && !keys.IsLoopback(c.Listen) }

func (c *serveCommand) errNoKey() error {
	return fmt.Errorf("%q is not a loopback address and there is no API key: make one with `tallystick keys create --role admin`, "+
		"or pass --allow-unauthenticated", c.Listen)
}

// warnOfUnknownLedgers does not refuse, since a webhook may be set up before its ledger is created.
func warnOfUnknownLedgers(p *program, store *eventstore.Store, consumers []eventstore.Consumer) {
	for _, c := range consumers {
		if _, err := store.Ledger(cmp.Or(c.Ledger, eventstore.DefaultLedger)).Info(p.ctx); errors.Is(err, eventstore.ErrNotFound) {
			p.log.Warn("a webhook's ledger does not exist, so it gets nothing until that is created", "webhook", c.Name, "ledger", c.Ledger)
		}
	}
}

func (c *serveCommand) consumers(log *slog.Logger) (consumers []eventstore.Consumer, err error) {
	var hooks []webhook.Hook
	if c.Webhooks != "" {
		if hooks, err = webhook.ReadFile(c.Webhooks); err != nil {
			return nil, err
		}
	}
	if c.WebhookURL != "" {
		hooks = append(hooks, webhook.Hook{Name: "webhook", URL: c.WebhookURL, Secret: c.WebhookSecret})
	}
	for _, hook := range hooks {
		consumer, err := hook.Consumer(log)
		if err != nil {
			return nil, err
		}
		consumers = append(consumers, consumer)
	}
	return consumers, nil
}
