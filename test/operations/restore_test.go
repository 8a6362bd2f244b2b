package operations

import (
	"bytes"
	"errors"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/localpg"
	"github.com/tallystick/tallystick/test/storetest"
)

// tool runs a client program of the same version as the private servers.
func tool(t *testing.T, input []byte, name string, args ...string) []byte {
	t.Helper()
	folder, err := localpg.Binaries(t.Context())
	storetest.Must(t, err)
	program, err := exec.LookPath(filepath.Join(folder, name))
	if err != nil {
		t.Skipf("%s is not installed beside PostgreSQL", name)
	}
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &complaints)
	}
	return output
}

func dump(t *testing.T, url string) []byte {
	t.Helper()
	return tool(t, nil, "pg_dump", "--format=custom", "--schema=tallystick", "--dbname="+url)
}

func restore(t *testing.T, url string, archive []byte) {
	t.Helper()
	tool(t, archive, "pg_restore", "--clean", "--if-exists", "--single-transaction", "--dbname="+url)
}

func TestADumpRestoredIntoANewClusterCarriesOn(t *testing.T) {
	t.Parallel()
	old, fresh := cluster(t, 0).URL(), cluster(t, 0).URL()
	_, ledger := open(t, old)
	openWallet(t, ledger, "a", 100)
	stale := storetest.Run(t, ledger, commands.Deposit{Wallet: "a", Amount: amount(1)}).Cursor
	deposit := commands.Deposit{DepositID: "once", Wallet: "a", Amount: amount(10)}
	first, noted := storetest.Run(t, ledger, deposit), checkSound(t, ledger, eventstore.Hash{})

	restore(t, fresh, dump(t, old))
	store, ledger := open(t, fresh)
	var checkpoints, behind int
	storetest.Must(t, store.Pool().QueryRow(t.Context(),
		`SELECT count(*), count(*) FILTER (WHERE position <> $1) FROM tallystick.checkpoints`, first.Cursor).Scan(&checkpoints, &behind))
	if checkpoints == 0 || behind > 0 {
		t.Errorf("%d of %d checkpoints are not at %d", behind, checkpoints, first.Cursor)
	}
	if again := storetest.Run(t, ledger, deposit); !again.Replayed || again.EntryID != first.EntryID || again.Cursor != first.Cursor {
		t.Errorf("a repeat got %+v, and the first %+v", again, first)
	}
	if _, err := commands.Run(t.Context(), ledger, commands.Withdraw{Wallet: "a", Amount: amount(1), Cursor: &stale}); !errors.Is(err, eventstore.ErrConflict) {
		t.Errorf("a cursor that was stale before the dump gave %v", err)
	}
	next := storetest.Run(t, ledger, commands.Withdraw{Wallet: "a", Amount: amount(11), Cursor: &first.Cursor})
	if next.Cursor != first.Cursor+1 {
		t.Errorf("the next event is at %d, after %d", next.Cursor, first.Cursor)
	}
	for event, err := range ledger.Subscribe(patient(t), nil, first.Cursor) {
		if storetest.Must(t, err); event.Metadata.EntryID != next.EntryID {
			t.Errorf("a subscription from the old cursor began with %+v", event)
		}
		break
	}
	checkBalance(t, ledger, "a", "100.00")
	checkSound(t, ledger, noted)
}

func TestARunningStoreDecidesOnARestoredDatabase(t *testing.T) {
	t.Parallel()
	url := cluster(t, 0).URL()
	_, ledger := open(t, url)
	openWallet(t, ledger, "a", 100)
	archive := dump(t, url)

	// If others write after the restore, the head's position alone does not give it away.
	for _, othersWrite := range []int{0, 1, 2} {
		deposit := commands.Deposit{DepositID: "lost", Wallet: "a", Amount: amount(900)}
		if storetest.Run(t, ledger, deposit).Replayed {
			t.Fatal("a command that the restore undid was taken for a repeat")
		}
		lost := checkSound(t, ledger, eventstore.Hash{})

		restore(t, url, archive)
		_, other := open(t, url)
		for range othersWrite {
			storetest.Run(t, other, commands.Deposit{Wallet: "a", Amount: amount(1)})
		}
		if _, err := commands.Run(t.Context(), ledger, commands.Withdraw{Wallet: "a", Amount: amount(500)}); !errors.Is(err, domain.CodeInsufficientFunds) {
			t.Fatalf("after %d other writes, spending money that the restore took away gave %v", othersWrite, err)
		}
		storetest.Run(t, ledger, commands.Withdraw{Wallet: "a", Amount: amount(int64(100 + othersWrite))})
		checkBalance(t, ledger, "a", "0.00")
		checkSound(t, ledger, eventstore.Hash{})
		if verify(t, ledger, lost).OK {
			t.Error("a hash from the history that was lost still verifies")
		}
		restore(t, url, archive)
	}
}
