//go:build unix

package cli

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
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
	hooks := filepath.Join(t.TempDir(), "hooks.json")
	storetest.Must(t, os.WriteFile(hooks, []byte(`[{"name":"books","url":"http://127.0.0.1:1","secret":"c2VjcmV0","ledger":"acne"}]`), 0o600))
	wantText(t, sh.serve("--webhooks", hooks).stop(), `are ignored" names=TALLYSTICK_REQUIRE_ID`+"\n", "webhook=books ledger=acne", `cause="terminated`)
	sh.run("import missing.csv --data-dir new", exitFailure, "missing.csv")
	if files, _ := os.ReadDir(sh.dir); len(files) != 0 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestADryRunOrABadAddressLeavesNoDatabase(t *testing.T) {
	sh := onSharedDatabase(t)
	storetest.Must(t, os.WriteFile(filepath.Join(sh.dir, "shares.csv"), []byte("holder,class,shares\nAnn,Common,613\n"), 0o600))
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	storetest.Must(t, err)
	defer busy.Close()
	sh.env = append(sh.env, "TMPDIR="+sh.dir)
	for _, where := range []string{"", " --data-dir new"} {
		sh.run("import shares.csv --dry-run"+where, 0, "613", "on an empty database")
		sh.run("serve --listen 127.0.0.1:none"+where, exitFailure, "--listen")
		sh.run("serve --listen "+busy.Addr().String()+where, exitFailure, "in use")
		sh.run("verify"+where, exitFailure, "there is no Tallystick database")
	}
	if files, _ := os.ReadDir(sh.dir); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestAFailedWriteThroughALinkKeepsTheOldFile(t *testing.T) {
	file, link := filepath.Join(t.TempDir(), "monday"), filepath.Join(t.TempDir(), "latest")
	storetest.Must(t, errors.Join(os.WriteFile(file, []byte("old"), 0o600), os.Symlink(file, link)))
	for _, attempt := range []struct {
		failure error
		want    string
	}{{io.ErrUnexpectedEOF, "old"}, {nil, "new"}} {
		err := writeWhole(link, func(w io.Writer) error {
			io.WriteString(w, "new")
			return attempt.failure
		})
		if got, _ := os.ReadFile(file); !errors.Is(err, attempt.failure) || string(got) != attempt.want {
			t.Errorf("got %v and %q; want %+v", err, got, attempt)
		}
	}
}
