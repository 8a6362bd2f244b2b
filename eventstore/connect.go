package eventstore

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

func connect(ctx context.Context, url string) (pool *pgxpool.Pool, ownsSessions bool, err error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, false, errorf(ErrInvalid, "the database URL: %w", err)
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = defaultPoolSize
	}
	config.ConnConfig.ConnectTimeout = cmp.Or(config.ConnConfig.ConnectTimeout, 5*time.Second)
	config.PingTimeout = cmp.Or(config.PingTimeout, 5*time.Second)

	conn, err := pgx.ConnectConfig(ctx, config.ConnConfig)
	if err != nil {
		return nil, false, databaseError(err)
	}
	defer func() { _ = conn.Close(ctx) }()
	var pid uint32
	var version int
	var encoding string
	err = conn.QueryRow(ctx, `SELECT pg_backend_pid(), current_setting('server_version_num')::int,
		current_setting('server_encoding')`, pgx.QueryExecModeSimpleProtocol).Scan(&pid, &version, &encoding)
	switch {
	case err != nil:
		return nil, false, databaseError(err)
	case version < 150000:
		return nil, false, errorf(ErrInvalid, "the database is PostgreSQL %d; 15 or later is needed", version/10000)
	case encoding != "UTF8":
		return nil, false, errorf(ErrInvalid, "the database's encoding is %s; create it with ENCODING 'UTF8'", encoding)
	}
	// A pooler invents the process id that it greets clients with. Behind one, the next transaction
	// may run on a connection that has never seen our prepared statements.
	direct := pid == conn.PgConn().PID()
	if !direct && !strings.Contains(url, "default_query_exec_mode") {
		config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		registerArrayCodecs(conn.TypeMap())
		return keepBackendHeap(ctx, conn)
	}
	pool, err = pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	return pool, direct && config.ConnConfig.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement, err
}

// keepBackendHeap has the backend free one large block. From then on glibc keeps that much spare,
// where it would return a commit's working memory to the kernel and fault it in again for the next.
func keepBackendHeap(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `SELECT octet_length(repeat('.', 300000))`)
	return err
}
