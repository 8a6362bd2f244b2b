package cli

import (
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
	return p.withDatabase(createIfMissing, options, func(db database) error {
		meters.Watch(db.store, consumers...)
		db.warm(p.ctx)
		guard, err := c.guard(p, db.store)
		if err != nil {
			return err
		}
		guard.Logger = p.log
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
}

// serve runs the server and its background work until a signal or a failure.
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
	case <-p.ctx.Done():
	}
	p.log.Info("shutting down")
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
	switch {
	case c.AllowUnauthenticated:
		p.log.Warn("until a key is created, anyone who can reach this server may do anything")
		return keys.NewGuard(store, keys.AdmitAnyone), nil
	case keys.IsLoopback(c.Listen):
		return keys.NewGuard(store, keys.AdmitLocal), nil
	}
	guard := keys.NewGuard(store, keys.AdmitNobody)
	hasKeys, err := guard.HasKeys(p.ctx)
	if err == nil && !hasKeys {
		err = fmt.Errorf("%q is not a loopback address and there is no API key: make one with `tallystick keys create --role admin`, "+
			"or pass --allow-unauthenticated", c.Listen)
	}
	return guard, err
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
