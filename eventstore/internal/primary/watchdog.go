package primary

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	probeInterval  = 250 * time.Millisecond
	searchInterval = time.Second
	// probeTimeout is for the connection that the watchdog has. A new one then gets connect_timeout more.
	probeTimeout = 3 * time.Second

	codeDiskFull           = "53100"
	codeTooManyConnections = "53300"
)

var (
	errReadOnly = errors.New("the database is read-only")
	errSilent   = errors.New("the database has stopped answering")
)

// watchdog keeps a pool on a server that takes writes.
type watchdog struct {
	pool       *Pool
	prober     prober
	server     Server // as it last answered
	fault      error  // what was wrong at the last check
	searchedAt time.Time
	uses       int64 // of the pool, at the last tick
}

func (w *watchdog) run(ctx context.Context) {
	defer w.prober.close()
	tick := time.NewTicker(probeInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		// An unused pool with nowhere to move sends nothing, so that a database that sleeps when idle can.
		if len(w.pool.hosts) > 1 || w.poolInUse() {
			w.check(ctx)
		}
	}
}

func (w *watchdog) poolInUse() bool {
	stat, before := w.pool.Stat(), w.uses
	w.uses = stat.AcquireCount() + stat.NewConnsCount()
	return w.uses != before || stat.TotalConns() > stat.IdleConns()
}

func (w *watchdog) check(ctx context.Context) {
	current := w.pool.link.Load()
	fault, before := w.probe(ctx, current), w.fault
	if ctx.Err() != nil {
		return
	}
	switch w.fault = fault; {
	case fault != nil && before == nil:
		w.pool.log.Warn("the database cannot take writes", "host", addressOf(current.host), "error", fault)
	case fault == nil && before != nil:
		w.pool.log.Info("the database takes writes again", "host", addressOf(current.host))
	}

	readOnly := errors.Is(fault, errReadOnly)
	refusal, refused := errors.AsType[*pgconn.PgError](fault)
	switch {
	case fault == nil:
		if w.pool.primaryOnly && !current.primaryOnly { // the standby that the pool began on was promoted
			w.relink(current.host, true)
		}
		return
	case refused && refusal.Code == codeTooManyConnections: // the connections that the pool has are good
		return
	case errors.Is(fault, errSilent), readOnly && current.primaryOnly && !errors.Is(before, errReadOnly):
		w.relink(current.host, current.primaryOnly)
	}
	// A read-only host is asked afresh, as its name may by now lead to the new primary.
	w.moveToPrimary(ctx, slices.DeleteFunc(slices.Clone(w.pool.hosts), func(host *pgconn.Config) bool {
		return host == current.host && !readOnly
	}))
}

// probe returns why the link's host cannot take writes, or nil if it can. It asks twice before it
// calls a host silent, as the first wait may have run out while this process was paused.
func (w *watchdog) probe(ctx context.Context, l *link) (err error) {
	var server Server
	var unanswered bool
	reads := l.reads.Load()
	if w.prober.conn != nil {
		server, err = w.prober.ask(ctx, l.host, probeTimeout)
		unanswered = timedOut(err)
	}
	if w.prober.conn == nil {
		server, err = w.prober.ask(ctx, l.host, l.host.ConnectTimeout)
	}
	switch {
	case err != nil && (unanswered || timedOut(err)) && l.reads.Load() == reads:
		return errSilent
	case err != nil:
		return err
	}
	// Another server may have taken the address of a silent one, on which statements still wait.
	wasSilent := unanswered || errors.Is(w.fault, errSilent) || timedOut(w.fault)
	replaced := wasSilent && server.startedAt != w.server.startedAt
	switch w.server = server; {
	case replaced:
		return errSilent
	case !server.Writable && !w.pool.wantsStandby:
		return errReadOnly
	}
	return nil
}

func (w *watchdog) moveToPrimary(ctx context.Context, hosts []*pgconn.Config) {
	if time.Since(w.searchedAt) < searchInterval {
		return
	}
	w.searchedAt = time.Now()
	if host, server, _ := search(ctx, hosts); server.Writable {
		w.pool.log.Warn("moving to the database that takes writes", "host", addressOf(host))
		w.server, w.fault = server, nil
		w.relink(host, w.pool.primaryOnly)
	}
}

// relink cuts every connection, and has new ones go to host.
func (w *watchdog) relink(host *pgconn.Config, primaryOnly bool) {
	w.prober.close()
	w.pool.link.Swap(newLink(host, primaryOnly)).cut()
	w.pool.Reset()
}

func timedOut(err error) bool {
	failure, ok := errors.AsType[net.Error](err)
	return ok && failure.Timeout() || errors.Is(err, context.DeadlineExceeded)
}
