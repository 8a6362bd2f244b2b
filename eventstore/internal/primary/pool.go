package primary

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

var asksForStandby = regexp.MustCompile(`target_session_attrs\s*=\s*'?(read-only|standby|prefer-standby)`)

// Pool is a pgx pool whose connections all go to one server.
type Pool struct {
	*pgxpool.Pool
	log          *slog.Logger
	hosts        []*pgconn.Config
	wantsStandby bool
	primaryOnly  bool // once it has had a primary, it uses no other server
	link         atomic.Pointer[link]
	diskFull     atomic.Int64 // in Unix nanoseconds

	stopWatchdog context.CancelFunc
	watchdog     sync.WaitGroup
}

// Open finds the host that takes writes, or failing that the first that answers. inspect is told of
// that server before the pool is made, and may refuse it or change config.
func Open(ctx context.Context, config *pgxpool.Config, log *slog.Logger, inspect func(Server) error) (*Pool, error) {
	p := &Pool{log: log, hosts: hostsOf(&config.ConnConfig.Config)}
	if asksForStandby.MatchString(config.ConnString() + " target_session_attrs=" + os.Getenv("PGTARGETSESSIONATTRS")) {
		p.wantsStandby, p.hosts = true, []*pgconn.Config{config.ConnConfig.Config.Copy()}
	} else {
		p.primaryOnly = len(p.hosts) > 1 || config.ConnConfig.ValidateConnect != nil
	}
	host, server, err := search(ctx, p.hosts)
	if err == nil {
		err = inspect(server)
	}
	if err != nil {
		return nil, err
	}
	p.link.Store(newLink(host, server.Writable && p.primaryOnly))

	config.BeforeConnect = func(_ context.Context, config *pgx.ConnConfig) error {
		p.link.Load().route(&config.Config)
		return nil
	}
	if !server.Pooled { // a pooler may repeat what some other session reported
		config.PrepareConn = p.mayUse
	}
	config.ConnConfig.OnPgError = p.noteDiskFull(config.ConnConfig.OnPgError)
	if p.Pool, err = pgxpool.NewWithConfig(context.WithoutCancel(ctx), config); err != nil {
		return nil, err
	}
	ctx, p.stopWatchdog = context.WithCancel(context.WithoutCancel(ctx))
	p.watchdog.Go(func() { (&watchdog{pool: p, server: server}).run(ctx) })
	return p, nil
}

// mayUse drops a connection that has reported itself read-only, which may be before the watchdog knows.
func (p *Pool) mayUse(_ context.Context, conn *pgx.Conn) (bool, error) {
	return !p.link.Load().primaryOnly || conn.PgConn().ParameterStatus("default_transaction_read_only") != "on", nil
}

// Close waits for the connections in use, and closes all.
func (p *Pool) Close() {
	p.Pool.Close() // first, as it takes the watchdog to end a wait on a frozen server
	p.stopWatchdog()
	p.watchdog.Wait()
	p.link.Load().cut()
}

// search returns the first host that takes writes, or failing that the first that answers.
func search(ctx context.Context, hosts []*pgconn.Config) (found *pgconn.Config, server Server, err error) {
	var failures []error
	for _, host := range hosts {
		var asker prober
		answer, err := asker.ask(ctx, host, 2*host.ConnectTimeout)
		asker.close()
		switch {
		case err != nil:
			failures = append(failures, err)
		case answer.Writable:
			return host, answer, nil
		case found == nil:
			found, server = host, answer
		}
	}
	if found == nil {
		return nil, server, errors.Join(failures...)
	}
	return found, server, nil
}

// DiskFullAt returns when a statement last failed for lack of space, or a time long ago.
func (p *Pool) DiskFullAt() time.Time { return time.Unix(0, p.diskFull.Load()) }

// noteDiskFull wraps pgx's handler of every error that the server sends.
func (p *Pool) noteDiskFull(next pgconn.PgErrorHandler) pgconn.PgErrorHandler {
	return func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		if err.Code == codeDiskFull {
			p.diskFull.Store(time.Now().UnixNano())
		}
		return next(conn, err)
	}
}
