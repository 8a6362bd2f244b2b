package pgpair

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/internal/localpg"
)

// patience bounds a wait for a server to reach some state.
const patience = 2 * time.Minute

// Node is one server of a pair. Resume starts it again after a crash.
type Node struct {
	*localpg.Server
	port   int
	frozen []int // process ids
}

func startNode(ctx context.Context, dir string) (*Node, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	port := listener.Addr().(*net.TCPAddr).Port
	if err := listener.Close(); err != nil {
		return nil, err
	}
	server, err := localpg.Start(ctx, localpg.Options{DataDir: dir, Port: port, Disposable: true, Settings: map[string]string{
		"shared_buffers":              "32MB",
		"wal_keep_size":               "512MB",
		"wal_retrieve_retry_interval": "100ms",
	}})
	if err != nil {
		return nil, err
	}
	return &Node{Server: server, port: port}, nil
}

// Address is the server's host and port.
func (n *Node) Address() string { return "127.0.0.1:" + strconv.Itoa(n.port) }

// URL names this server alone.
func (n *Node) URL() string {
	return "postgres://postgres@" + n.Address() + "/postgres?sslmode=disable"
}

// Scan runs one statement on a connection of its own, and reads its first row if given a place for it.
func (n *Node) Scan(ctx context.Context, sql string, into ...any) error {
	conn, err := pgx.Connect(ctx, n.URL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if len(into) == 0 {
		_, err = conn.Exec(ctx, sql)
		return err
	}
	return conn.QueryRow(ctx, sql).Scan(into...)
}

// Await waits until a query gives true.
func (n *Node) Await(ctx context.Context, query string) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		var done bool
		err := n.Scan(ctx, query, &done)
		if done {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("waiting for %s: %w", query, errors.Join(ctx.Err(), err))
		case <-time.After(25 * time.Millisecond):
		}
	}
}

// Set changes a setting for the whole server, and waits until new sessions have it.
func (n *Node) Set(ctx context.Context, name, value string) error {
	if err := n.Scan(ctx, fmt.Sprintf(`ALTER SYSTEM SET %s = '%s'`, name, value)); err != nil {
		return err
	}
	if err := n.Scan(ctx, `SELECT pg_reload_conf()`); err != nil {
		return err
	}
	return n.Await(ctx, fmt.Sprintf(`SELECT current_setting('%s') = '%s'`, name, value))
}

// Fence makes the server read-only, and leaves its sessions open.
func (n *Node) Fence(ctx context.Context) error {
	return n.Set(ctx, "default_transaction_read_only", "on")
}

// Promote makes a standby a primary, and waits until it takes writes.
func (n *Node) Promote(ctx context.Context) error {
	if err := n.Scan(ctx, `SELECT pg_promote(wait => false)`); err != nil {
		return err
	}
	return n.Await(ctx, `SELECT NOT pg_is_in_recovery()`)
}

// Crash stops the server at once, even if it is frozen.
func (n *Node) Crash(ctx context.Context) error { return errors.Join(n.Thaw(), n.Server.Crash(ctx)) }

// Freeze suspends all of the server's processes. Its connections stay open and silent, and the
// kernel goes on accepting new ones. It needs Linux's /proc.
func (n *Node) Freeze() error {
	text, err := os.ReadFile(filepath.Join(n.ClusterDir(), "postmaster.pid"))
	if err != nil {
		return err
	}
	var postmaster int
	if _, err := fmt.Sscan(string(text), &postmaster); err != nil {
		return err
	}
	if err := syscall.Kill(postmaster, syscall.SIGSTOP); err != nil { // first, so that it forks no more
		return err
	}
	n.frozen = append(childrenOf(postmaster), postmaster)
	return signalAll(n.frozen, syscall.SIGSTOP)
}

// Thaw lets a frozen server go on.
func (n *Node) Thaw() error {
	frozen := n.frozen
	n.frozen = nil
	return signalAll(frozen, syscall.SIGCONT)
}

func signalAll(pids []int, signal syscall.Signal) error {
	var errs []error
	for _, pid := range pids {
		if err := syscall.Kill(pid, signal); !errors.Is(err, syscall.ESRCH) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func childrenOf(parent int) (children []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, path := range paths {
		status, _ := os.ReadFile(path) // the process may have ended
		if strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", parent)) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			children = append(children, pid)
		}
	}
	return children
}
