package operations

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/storetest"
)

// pooled returns the address of a new database behind PgBouncer. The pool is far
// smaller than the stores' own, so their transactions keep changing connection.
func pooled(t *testing.T) string {
	t.Helper()
	program, _ := exec.LookPath("pgbouncer")
	program, err := exec.LookPath(cmp.Or(program, "/usr/sbin/pgbouncer"))
	if err != nil {
		t.Skip("PgBouncer is not installed")
	}
	direct, err := cluster(t, freePort(t)).TCPURL(t.Context())
	storetest.Must(t, err)
	address, err := url.Parse(direct)
	storetest.Must(t, err)
	password, _ := address.User.Password()
	folder, port := t.TempDir(), freePort(t)
	users, settings := filepath.Join(folder, "users"), filepath.Join(folder, "pgbouncer.ini")
	storetest.Must(t, os.WriteFile(users, fmt.Appendf(nil, "%q %q\n", address.User.Username(), password), 0o600))
	storetest.Must(t, os.WriteFile(settings, fmt.Appendf(nil, `[databases]
postgres = host=127.0.0.1 port=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = scram-sha-256
auth_file = %s
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
`, address.Port(), port, users), 0o600))

	args := []string{settings}
	if os.Geteuid() == 0 { // it reads both files before it gives up root
		args = append(args, "-u", "nobody")
	}
	cmd := exec.CommandContext(t.Context(), program, args...)
	log, err := cmd.StderrPipe()
	storetest.Must(t, err)
	storetest.Must(t, cmd.Start())
	var draining sync.WaitGroup
	t.Cleanup(func() { draining.Wait(); _ = cmd.Wait() }) // the test's context has killed it
	var said []string
	for lines := bufio.NewScanner(log); lines.Scan(); said = append(said, lines.Text()) {
		if strings.Contains(lines.Text(), "process up") {
			draining.Go(func() { _, _ = io.Copy(io.Discard, log) })
			address.Host = fmt.Sprint("127.0.0.1:", port)
			return address.String()
		}
	}
	t.Fatalf("PgBouncer did not start:\n%s", strings.Join(said, "\n"))
	return ""
}

func TestTwoStoresShareATransactionPooler(t *testing.T) {
	t.Parallel()
	address := pooled(t)
	var ledgers [2]*eventstore.Ledger
	var background sync.WaitGroup
	ctx, stop := context.WithCancel(patient(t))
	defer background.Wait()
	defer stop()
	for i := range ledgers {
		var store *eventstore.Store
		store, ledgers[i] = open(t, address)
		background.Go(func() { store.Run(ctx) })
	}
	openWallet(t, ledgers[0], "payer", 300)
	openWallet(t, ledgers[1], "payee", 0)

	// Every transfer is sent to both stores, and there is money for only 300 of the 400.
	var fresh atomic.Int64
	var clients sync.WaitGroup
	for client := range 16 {
		clients.Go(func() {
			for n := range 50 {
				reply, err := commands.Run(ctx, ledgers[client%2], commands.Transfer{
					TransferID: fmt.Sprint(client/2, "-", n), From: "payer", To: "payee", Amount: amount(1),
				})
				if err == nil && !reply.Replayed {
					fresh.Add(1)
				} else if err != nil && !errors.Is(err, domain.CodeInsufficientFunds) {
					t.Error(err)
				}
			}
		})
	}
	job, err := ledgers[0].StartRebuild(ctx)
	if err == nil {
		err = ledgers[1].RunRebuild(ctx, job.ID, nil)
	}
	clients.Wait()
	storetest.Must(t, err)

	if fresh.Load() != 300 {
		t.Errorf("%d transfers were made, want 300", fresh.Load())
	}
	for _, ledger := range ledgers {
		checkBalance(t, ledger, "payer", "0.00")
		checkBalance(t, ledger, "payee", "300.00")
		checkSound(t, ledger, eventstore.Hash{})
	}
}
