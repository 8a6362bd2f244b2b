package operations

import (
	"bytes"
	"cmp"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/backup"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/localpg"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/storetest"
)

// copyDemo fills one database, backs it up, restores it into another, and carries on there.
func copyDemo(t *testing.T, from, to backup.Database) {
	quiet := func(string, int64, int64) {}
	_, ledger := open(t, from.URL)
	storetest.Must(t, demo.Load(t.Context(), ledger))
	openWallet(t, ledger, "a", 100)
	deposit := commands.Deposit{DepositID: "once", Wallet: "a", Amount: amount(10)}
	first, noted := storetest.Run(t, ledger, deposit), checkSound(t, ledger, eventstore.Hash{})

	var file bytes.Buffer
	_, err := from.Backup(t.Context(), &file, quiet)
	storetest.Must(t, err)
	restored, err := to.Restore(t.Context(), &file, backup.RestoreOptions{Progress: quiet, Logger: slog.Default()})
	if storetest.Must(t, err); restored.Rebuilt != nil {
		t.Error("the restored tables were wrong")
	}

	store, err := eventstore.Open(t.Context(), to.URL, eventstore.Options{Schema: to.Schema, Projections: projections.All()})
	storetest.Must(t, err)
	defer store.Close()
	ledger = store.Ledger(eventstore.DefaultLedger)
	if again := storetest.Run(t, ledger, deposit); !again.Replayed || again.Cursor != first.Cursor {
		t.Errorf("a repeat got %+v, and the first %+v", again, first)
	}
	storetest.Run(t, ledger, commands.Withdraw{Wallet: "a", Amount: amount(110)})
	checkSound(t, ledger, noted)
}

func TestABackupAndARestoreGoThroughATransactionPooler(t *testing.T) {
	t.Parallel()
	address := pooled(t)
	copyDemo(t, backup.Database{URL: address, Schema: "tallystick"}, backup.Database{URL: address, Schema: "copy"})
}

func TestABackupMovesToANewMajorVersionOfPostgreSQL(t *testing.T) {
	t.Parallel()
	packaged, _ := filepath.Glob("/usr/lib/postgresql/1[5-7]/bin")
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	fetched, _ := filepath.Glob(filepath.Join(cache, "tallystick", "postgres-18", "bin"))
	if len(packaged) == 0 || len(fetched) == 0 {
		t.Skip("it needs PostgreSQL 15, 16 or 17 from Debian, and 18 from scripts/get-postgres")
	}
	start := func(binaries string) backup.Database {
		server, err := localpg.Start(t.Context(), localpg.Options{
			DataDir: t.TempDir(), BinDir: binaries, Disposable: true, Settings: map[string]string{"shared_buffers": "128MB"},
		})
		storetest.Must(t, err)
		t.Cleanup(func() { storetest.Must(t, server.Close()) })
		return backup.Database{URL: server.URL(), Schema: "tallystick"}
	}
	copyDemo(t, start(slices.Min(packaged)), start(fetched[0]))
}
