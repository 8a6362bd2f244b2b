package eventstore

import (
	"cmp"
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/eventstore/internal/primary"
	"github.com/tallystick/tallystick/internal/durable"
)

const connectTimeout = 5 * time.Second

// connect opens the store's pool.
func connect(ctx context.Context, url string, log *slog.Logger) (*primary.Pool, error) {
	config, err := poolConfig(url)
	if err != nil {
		return nil, err
	}
	pool, err := primary.Open(ctx, config, log, func(server primary.Server) error {
		switch {
		case server.Version < 150000:
			return errorf(ErrInvalid, "the database is PostgreSQL %d; 15 or later is needed", server.Version/10000)
		case server.Encoding != "UTF8":
			return errorf(ErrInvalid, "the database's encoding is %s; create it with ENCODING 'UTF8'", server.Encoding)
		}
		// Behind a pooler, the next transaction may run on a connection that has never seen our prepared statements.
		if server.Pooled && !strings.Contains(url, "default_query_exec_mode") {
			config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
		}
		return nil
	})
	return pool, databaseError(err)
}

func poolConfig(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, errorf(ErrInvalid, "the database URL: %w", err)
	}
	conn := config.ConnConfig
	if mode := conn.DefaultQueryExecMode; mode == pgx.QueryExecModeExec || mode == pgx.QueryExecModeSimpleProtocol {
		return nil, errorf(ErrInvalid, "the database URL has default_query_exec_mode=%s, in which pgx does not learn "+
			"the types of a statement's arguments; remove it, as a pooler is detected and needs no setting",
			strings.ReplaceAll(mode.String(), " ", "_"))
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = defaultPoolSize
	}
	conn.RuntimeParams["client_encoding"] = "UTF8" // Go's, whatever the role or the database is set to
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, connectTimeout)
	config.PingTimeout = cmp.Or(config.PingTimeout, connectTimeout)
	durable.Watch(conn)
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		ctx, cancel := context.WithTimeout(ctx, followTimeout) // the pool gives this no deadline
		defer cancel()
		eventlog.RegisterArrayCodecs(conn.TypeMap())
		return keepBackendHeap(ctx, conn)
	}
	return config, nil
}

// keepBackendHeap has the backend free one large block. From then on glibc keeps that much spare,
// where it would return a commit's working memory to the kernel and fault it in again for the next.
func keepBackendHeap(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `SELECT octet_length(repeat('.', 300000))`)
	return err
}
