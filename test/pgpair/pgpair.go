// Package pgpair runs a PostgreSQL primary with a streaming standby, for tests of failover.
//
//	pair := pgpair.New(t, pgpair.Synchronous)
//	store, err := eventstore.Open(ctx, pair.URL(), eventstore.Options{})
//	...
//	err = pair.Primary.Crash(ctx)
//	err = pair.Standby.Promote(ctx)
//
// Both listen on loopback and ask for no password.
package pgpair

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// Mode says whether a commit waits for the standby.
type Mode string

// The modes of replication.
const (
	Synchronous  Mode = "synchronous"
	Asynchronous Mode = "asynchronous"
)

// Pair is two PostgreSQL servers. The fields keep their names when the standby is promoted.
type Pair struct {
	Primary, Standby *Node
	mode             Mode
}

// New starts a pair that ends with the test.
func New(t testing.TB, mode Mode) *Pair {
	t.Helper()
	pair, err := Start(t.Context(), t.TempDir(), mode)
	if err != nil {
		t.Fatalf("pgpair: %v", err)
	}
	t.Cleanup(func() {
		if err := pair.Close(); err != nil {
			t.Errorf("pgpair: %v", err)
		}
	})
	return pair
}

// Start creates a pair under dir, and returns once the standby is streaming.
func Start(ctx context.Context, dir string, mode Mode) (_ *Pair, err error) {
	p := &Pair{mode: mode}
	defer func() {
		if err != nil {
			err = errors.Join(err, p.Close())
		}
	}()
	if p.Primary, err = startNode(ctx, filepath.Join(dir, "primary")); err != nil {
		return nil, err
	}
	// A copy of a stopped cluster is a base backup, and needs no pg_basebackup.
	standbyDir := filepath.Join(dir, "standby")
	if err := p.Primary.Crash(ctx); err != nil {
		return nil, err
	}
	if err := p.configure(filepath.Join(standbyDir, filepath.Base(p.Primary.ClusterDir()))); err != nil {
		return nil, err
	}
	if err := p.Primary.Resume(ctx); err != nil {
		return nil, err
	}
	if p.Standby, err = startNode(ctx, standbyDir); err != nil {
		return nil, err
	}
	return p, p.CatchUp(ctx)
}

// configure copies the stopped primary to standby, and gives each its role.
func (p *Pair) configure(standby string) error {
	primary := p.Primary.ClusterDir()
	const trust = "local all all trust\nhost all all 127.0.0.1/32 trust\nhost replication all 127.0.0.1/32 trust\n"
	if err := os.WriteFile(filepath.Join(primary, "pg_hba.conf"), []byte(trust), 0o600); err != nil {
		return err
	}
	if err := os.CopyFS(standby, os.DirFS(primary)); err != nil {
		return err
	}
	follow := fmt.Sprintf("primary_conninfo = 'host=127.0.0.1 port=%d user=postgres application_name=standby'\n", p.Primary.port)
	err := errors.Join(
		os.Chmod(standby, 0o700),
		os.WriteFile(filepath.Join(standby, "standby.signal"), nil, 0o600),
		os.WriteFile(filepath.Join(standby, "postgresql.auto.conf"), []byte(follow), 0o600))
	if err == nil && p.mode == Synchronous {
		err = os.WriteFile(filepath.Join(primary, "postgresql.auto.conf"), []byte("synchronous_standby_names = 'standby'\n"), 0o600)
	}
	if gone := os.Remove(filepath.Join(standby, "postmaster.pid")); !errors.Is(gone, fs.ErrNotExist) {
		err = errors.Join(err, gone)
	}
	return err
}

// URL names both servers, the primary first. It sets no target_session_attrs.
func (p *Pair) URL() string {
	return fmt.Sprintf("postgres://postgres@%s,%s/postgres?sslmode=disable", p.Primary.Address(), p.Standby.Address())
}

// CatchUp waits until the standby streams and has applied all that the primary has flushed.
func (p *Pair) CatchUp(ctx context.Context) error {
	var flushed string
	if err := p.Primary.Scan(ctx, `SELECT pg_current_wal_flush_lsn()::text`, &flushed); err != nil {
		return err
	}
	return errors.Join(
		p.Primary.Await(ctx, `SELECT EXISTS (SELECT FROM pg_stat_replication WHERE state = 'streaming')`),
		p.Standby.Await(ctx, `SELECT pg_last_wal_replay_lsn() >= '`+flushed+`'`))
}

// Close stops both servers, whatever state they are in.
func (p *Pair) Close() error {
	var errs []error
	for _, node := range []*Node{p.Standby, p.Primary} {
		if node != nil {
			errs = append(errs, node.Crash(context.Background()), node.Close())
		}
	}
	return errors.Join(errs...)
}
