package primary

import (
	"context"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// Server is what a host says of itself.
type Server struct {
	Version  int // as in server_version_num
	Encoding string
	Writable bool
	Pooled   bool // a pooler is in between

	startedAt string // tells one server from another at the same address
}

// prober asks a host about itself, and keeps the connection for the next time.
type prober struct{ conn *pgconn.PgConn }

func (p *prober) ask(ctx context.Context, host *pgconn.Config, timeout time.Duration) (_ Server, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if p.conn == nil {
		if p.conn, err = pgconn.ConnectConfig(ctx, host); err != nil {
			return Server{}, err
		}
	}
	results, err := p.conn.Exec(ctx, `SELECT current_setting('server_version_num'), current_setting('server_encoding'),
		current_setting('transaction_read_only'), pg_backend_pid(), pg_postmaster_start_time()`).ReadAll()
	if err != nil {
		p.close()
		return Server{}, err
	}
	row := results[0].Rows[0]
	version, err := strconv.Atoi(string(row[0]))
	return Server{
		Version:   version,
		Encoding:  string(row[1]),
		Writable:  string(row[2]) == "off",
		Pooled:    string(row[3]) != strconv.FormatUint(uint64(p.conn.PID()), 10), // a pooler invents the id that it greets clients with
		startedAt: string(row[4]),
	}, err
}

func (p *prober) close() {
	if p.conn != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = p.conn.Close(ctx)
		p.conn = nil
	}
}
