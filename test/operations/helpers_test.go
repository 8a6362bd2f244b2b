package operations

import (
	"context"
	"errors"
	"net"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/localpg"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// patient turns a wait that would never end into a failure.
func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

// cluster starts a PostgreSQL. With a port other than 0 it listens on loopback too.
func cluster(t *testing.T, port int) *localpg.Server {
	t.Helper()
	server, err := localpg.Start(t.Context(), localpg.Options{
		DataDir: t.TempDir(), Port: port, Disposable: true, Settings: map[string]string{"shared_buffers": "128MB"},
	})
	if errors.Is(err, localpg.ErrNotInstalled) {
		t.Skip(err)
	}
	storetest.Must(t, err)
	t.Cleanup(func() { storetest.Must(t, server.Close()) })
	return server
}

func freePort(t *testing.T) int {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	storetest.Must(t, err)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

func open(t *testing.T, url string, more ...eventstore.Projection) (*eventstore.Store, *eventstore.Ledger) {
	t.Helper()
	store := storetest.Open(t, url, eventstore.Options{Projections: more, LockTimeout: time.Minute})
	return store, store.Ledger(eventstore.DefaultLedger)
}

func amount(n int64) decimal.Decimal { return decimal.NewFromInt(n) }

func openWallet(t *testing.T, ledger *eventstore.Ledger, id string, balance int64) {
	t.Helper()
	storetest.Run(t, ledger, commands.OpenWallet{ID: id, Owner: id, InitialBalance: amount(balance)})
}

func checkBalance(t *testing.T, ledger *eventstore.Ledger, id, want string) {
	t.Helper()
	storetest.Must(t, ledger.View(t.Context(), func(v *eventstore.View) error {
		wallet, err := projections.GetWallet(t.Context(), v, projections.WalletQuery{ID: id})
		if err == nil && wallet.Balance.String() != want {
			t.Errorf("%s has %s, want %s", id, wallet.Balance, want)
		}
		return err
	}))
}

func verify(t *testing.T, ledger *eventstore.Ledger, noted eventstore.Hash) projections.Verification {
	t.Helper()
	result, err := projections.Verify(t.Context(), ledger, projections.VerifyOptions{Noted: noted})
	storetest.Must(t, err)
	return result
}

func checkSound(t *testing.T, ledger *eventstore.Ledger, noted eventstore.Hash) eventstore.Hash {
	t.Helper()
	result := verify(t, ledger, noted)
	if !result.OK {
		t.Errorf("verification found %v", result.Problems)
	}
	return result.Hash
}
