//go:build unix

package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestARestoreListsTheKeysThatAreLiveAgain(t *testing.T) {
	sh := onSharedDatabase(t)
	sh.run("demo", 0)
	sh.run("keys create --name leaked", 0)
	head := sh.run("verify", 0)
	sh.run("backup -o all.backup", 0, "Backing up", "100%", "1 ledger", "1 key")
	sh.run("keys revoke leaked", 0)

	sh.run("restore all.backup", exitFailure, "holds data")
	copied := " --schema " + pgtest.Schema(t)
	sh.run("restore all.backup"+copied, 0, "Loading", "Every ledger verifies", "Warning: these keys are live", "leaked")
	sh.run("verify"+copied, 0, head)

	piped := " --schema " + pgtest.Schema(t)
	made, err := sh.command("backup", "-o", "-").Output()
	storetest.Must(t, err)
	restore := sh.command(strings.Fields("restore -" + piped)...)
	restore.Stdin = bytes.NewReader(made)
	said, err := restore.Output()
	storetest.Must(t, err)
	wantText(t, string(said), "No API key is live")
	sh.run("verify"+piped, 0, head)
}

func TestCommandsThatOnlyReadCreateNothing(t *testing.T) {
	sh := onSharedDatabase(t)
	sh.run("migrate", 0)
	storetest.Must(t, os.WriteFile(filepath.Join(sh.dir, "dump.sql"), []byte("-- PostgreSQL database dump\n"), 0o600))
	mistyped := pgtest.Schema(t)
	for _, command := range []string{"verify", "export -o out.jsonl", "rebuild", "keys list", "keys revoke k", "backup -o out.backup"} {
		sh.run(command+" --data-dir mistyped", exitFailure, "there is no Tallystick database in "+sh.dir)
		sh.run(command+" --data-dir .", exitFailure, "check --data-dir")
		sh.run(command+" --schema "+mistyped, exitFailure, "check --schema")
	}
	for _, command := range []string{"verify", "export -o out.jsonl", "export csv", "rebuild"} {
		sh.run(command+" --ledger mistyped", exitFailure, "mistyped")
	}
	sh.run("restore dump.sql --data-dir new", exitFailure, "not one that `tallystick backup` wrote")
	if files, _ := os.ReadDir(sh.dir); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}
