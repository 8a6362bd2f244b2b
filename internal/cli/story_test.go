//go:build unix

package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

// With no database URL, as after `make run`.
func TestASplitAnExerciseAndARaceSurviveARestartAndARebuild(t *testing.T) {
	sh := newShell(t)
	first, second := sh.serve(), sh.serve()
	first.want("PUT /api/classes/common", `{"name":"Common","authorized":"1800000000"}`, 201)
	first.want("PUT /api/holders/ann", `{"name":"Ann"}`, 201)
	first.want("POST /api/classes/common/issuances", `{"holder":"ann","units":100}`, 201)
	granted := first.want("PUT /api/instruments/o", `{"type":"option","holder":"ann","class":"common","units":300000,"exercise_price":0.10}`, 201)
	before := regexp.MustCompile(`"cursor":\d+`).FindString(granted)

	second.want("POST /api/classes/common/splits", `{"ratio_from":1,"ratio_to":7}`, 201)
	first.want("GET /api/classes/common/supply", ``, 200, `"authorized":"12600000000"`)
	first.want("POST /api/instruments/o/exercises", `{"units":300000,`+before+`}`, 409, "stale_cursor")
	first.want("POST /api/instruments/o/exercises", `{"units":300000}`, 201, `"shares_issued":"2100000"`, `"cost":"30000.00"`)

	for round := range 10 {
		wallet := fmt.Sprint("/api/wallets/w", round)
		first.want("PUT "+wallet, `{"owner":"Ann","initial_balance":100}`, 201)
		var clients sync.WaitGroup
		var paid, refused atomic.Int32
		for i := range 8 {
			clients.Go(func() {
				switch status, _ := []*process{first, second}[i%2].send("POST "+wallet+"/withdrawals", `{"amount":80}`); status {
				case 201:
					paid.Add(1)
				case 422:
					refused.Add(1)
				}
			})
		}
		if clients.Wait(); paid.Load() != 1 || refused.Load() != 7 {
			t.Fatalf("%d were paid and %d refused", paid.Load(), refused.Load())
		}
	}

	answers := func(p *process) (all string) {
		for _, path := range []string{"wallets", "wallets/w0/history", "classes/common/holdings/ann", "instruments/o", "cap-table", "entries"} {
			all += p.want("GET /api/"+path, ``, 200)
		}
		return all
	}
	want := answers(first)
	first.stop()
	wantText(t, second.stop(), "holdings_adjusted=1 instruments_adjusted=1")
	sh.run("rebuild", 0, "Rebuilt")
	if got := answers(sh.serve()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestVerifyExitsNonZeroOnTampering(t *testing.T) {
	schema := pgtest.Schema(t)
	sh := newShell(t, "DATABASE_URL="+pgtest.URL(t), "TALLYSTICK_SCHEMA="+schema)
	sh.run("demo", 0)
	noted := regexp.MustCompile(`[0-9a-f]{64}`).FindString(sh.run("verify", 0, "verifies"))
	sh.run("verify --hash "+noted, 0)
	sh.run("verify --hash "+fmt.Sprintf("%064d", 1), 1, "noted_hash")

	pgtest.Tamper(t, schema, `UPDATE wallet_rows SET balance = balance + 1`)
	sh.run("verify", 1, "wallet_rows, row")
	sh.run("rebuild --projection wallets", 0, "100%")
	sh.run("verify", 0)
	pgtest.Tamper(t, schema, `UPDATE events SET data = data::jsonb || '{"x":1}' WHERE position = 3`)
	sh.run("verify", 1, "hash_chain: event 3 ")
}

func TestAnExportVerifiesWithNoDatabase(t *testing.T) {
	sh := newShell(t, "TALLYSTICK_PG_BIN=none")
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
	storetest.Must(t, err)
	defer store.Close()
	ledger := store.Ledger(eventstore.DefaultLedger)
	_, err = ledger.Append(t.Context(), eventstore.Event{Type: "First"}, eventstore.Event{Type: "Second"})
	storetest.Must(t, err)
	head, err := ledger.Head(t.Context())
	storetest.Must(t, err)
	var export bytes.Buffer
	storetest.Must(t, ledger.Export(t.Context(), &export))

	verify := func(text []byte, code int, part string) {
		t.Helper()
		storetest.Must(t, os.WriteFile(filepath.Join(sh.dir, "log.jsonl"), text, 0o600))
		sh.run("verify log.jsonl --hash "+head.Hash.String(), code, part)
	}
	verify(export.Bytes(), 0, head.Hash.String())
	verify(bytes.Replace(export.Bytes(), []byte("Second"), []byte("Forged"), 1), exitProblems, "event 2")
	verify(bytes.SplitAfter(export.Bytes(), []byte("\n"))[0], exitProblems, "noted_hash")
}

func TestTheNextServerAdoptsAndStopsWhatAKilledOneLeft(t *testing.T) {
	sh := newShell(t)
	killed := sh.serve()
	first := killed.want("PUT /api/wallets/w", `{"owner":"Ann","initial_balance":5}`, 201)
	storetest.Must(t, killed.cmd.Process.Kill())
	_, _ = killed.wait()
	pidFile := filepath.Join(sh.dir, "tallystick", "postgres", "postmaster.pid")
	left, err := os.ReadFile(pidFile)
	storetest.Must(t, err)

	heir := sh.serve()
	heir.want("PUT /api/wallets/w", `{"owner":"Ann","initial_balance":5}`, 200, first)
	if now, _ := os.ReadFile(pidFile); !bytes.Equal(now, left) {
		t.Errorf("PostgreSQL was started anew:\n%s", now)
	}
	heir.stop()
	if _, err := os.Stat(pidFile); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("PostgreSQL outlived its last user: %v", err)
	}
}
