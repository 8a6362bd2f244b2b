package primary

import (
	"context"
	"log/slog"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/test/pgpair"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns a pool on one host, whose new connections go to wherever target points.
func open(t *testing.T, target *atomic.Pointer[pgpair.Node]) *Pool {
	config, err := pgxpool.ParseConfig(target.Load().URL() + "&connect_timeout=5")
	must(t, err)
	config.ConnConfig.DialFunc = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, target.Load().Address())
	}
	pool, err := Open(t.Context(), config, slog.New(slog.DiscardHandler), func(Server) error { return nil })
	must(t, err)
	t.Cleanup(pool.Close)
	return pool
}

func TestAPoolFollowsAnAddressThatIsMovedToTheNewPrimary(t *testing.T) {
	for name, fault := range map[string]func(*pgpair.Node) error{
		"fenced": func(n *pgpair.Node) error { return n.Fence(context.Background()) },
		"frozen": (*pgpair.Node).Freeze,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
			defer cancel()
			pair := pgpair.New(t, pgpair.Asynchronous)
			var target atomic.Pointer[pgpair.Node]
			target.Store(pair.Primary)
			pool := open(t, &target)
			// Longer than it takes to find a server silent, which one that is merely slow is not.
			_, err := pool.Exec(ctx, `SELECT pg_sleep(9)`)
			must(t, err)
			held, err := pool.Acquire(ctx)
			must(t, err)
			defer held.Release()

			must(t, fault(pair.Primary))
			must(t, pair.Standby.Promote(ctx))
			target.Store(pair.Standby)
			if _, err := held.Exec(ctx, `SELECT pg_sleep(600)`); err == nil || ctx.Err() != nil {
				t.Fatalf("a statement on the old primary was not cut off: %v", err)
			}
			for {
				if _, err := pool.Exec(ctx, `CREATE TABLE IF NOT EXISTS written ()`); err == nil || ctx.Err() != nil {
					must(t, err)
					break
				}
			}
			must(t, pair.Standby.Scan(ctx, `SELECT FROM written`))
		})
	}
}
