//go:build unix

package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/test/pgtest"
)

func TestVerifyAllFindsAFaultInAnyLedger(t *testing.T) {
	schema := pgtest.Schema(t)
	sh := newShell(t, "DATABASE_URL="+pgtest.URL(t), "TALLYSTICK_SCHEMA="+schema)
	sh.run("demo --ledger acme", 0)
	sh.run("verify --all", 0, "acme verifies", "default verifies")
	pgtest.Tamper(t, schema, `UPDATE wallet_rows SET balance = balance + 1`)
	sh.run("verify", 0, "only the ledger default", "--all")
	sh.run("verify --all", exitProblems, "acme does not verify", "default verifies")
	sh.run("verify --all --ledger acme", exitFailure, "give no --ledger")
	sh.run("verify --all --hash "+strings.Repeat("1", 64), exitFailure, "--all and --hash")
}

func TestMistypedNamesAreShown(t *testing.T) {
	sh := newShell(t, "DATABASE_URL="+pgtest.URL(t), "TALLYSTICK_SCHEMA="+pgtest.Schema(t), "TALLYSTICK_REQUIRE_ID=true", "TALLYSTICK_LEDGER=default")
	sh.run("migrate", 0, "1 ledger and 0 events")
	wantText(t, sh.serve().stop(), `are ignored" names=TALLYSTICK_REQUIRE_ID`+"\n")
	sh.run("import missing.csv --data-dir new", exitFailure, "missing.csv")
	if files, _ := os.ReadDir(sh.dir); len(files) != 0 {
		t.Errorf("the folder holds %v", files)
	}
}
