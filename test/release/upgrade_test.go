package release

import (
	"bytes"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

const refusedAsOld = "migrated by a newer version of Tallystick"

func (in *installation) run(args ...string) {
	in.t.Helper()
	if said, err := in.program(args...).CombinedOutput(); err != nil {
		in.t.Fatalf("tallystick %s: %v\n%s", args[0], err, said)
	}
}

func (in *installation) ask(sql string) string {
	in.t.Helper()
	answer, err := ask(in.t.Context(), in.conn, in.schema, sql)
	storetest.Must(in.t, err)
	return string(answer)
}

func TestABackupOfAReleasesDatabaseRestoresWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		in, file := install(t, folder), filepath.Join(t.TempDir(), "backup")
		const migrations = `SELECT count(*) FROM recorded_schema.migrations`
		before := in.ask(migrations)
		if in.run("backup", "-o", file); in.ask(migrations) != before {
			t.Error("the backup migrated the schema, which stops the servers that use it")
		}
		in.schema = pgtest.Schema(t)
		if said, err := in.program("restore", file).CombinedOutput(); err != nil || bytes.Contains(said, []byte("will stop writing")) {
			t.Fatalf("the restore gave %v:\n%s", err, said)
		}
		c, _ := in.serve()
		report(t, "after the restore", in.readAgain(c))
		report(t, "sent again", in.repeat(c))
	})
}

func TestACommandThatOnlyReadsSaysThatItMigrates(t *testing.T) {
	t.Parallel()
	in := install(t, "testdata/0b7897e")
	for _, migrates := range []bool{true, false} {
		said, err := in.program("verify").CombinedOutput()
		if err != nil || bytes.Contains(said, []byte("servers of an older version will stop writing")) != migrates {
			t.Errorf("migrates: %t; verify gave %v:\n%s", migrates, err, said)
		}
	}
}

// The first release's writers are known by these statements, so this holds with no copy of that program.
func TestTheStatementsOfTheFirstReleaseAreRefusedAfterAMigration(t *testing.T) {
	t.Parallel()
	in := install(t, "testdata/0b7897e")
	try := func(sql string) error {
		tx, err := in.conn.BeginTx(t.Context(), pgx.TxOptions{})
		storetest.Must(t, err)
		defer tx.Rollback(t.Context())
		_, err = tx.Exec(t.Context(), strings.ReplaceAll(sql, dumpSchema, in.schema))
		return err
	}
	statements := []string{
		`SELECT recorded_schema.append_events_if('{ledger.X}', '{"{}"}', NULL, p_data_text => '{"{}"}', p_metadata_text => '{"{}"}',
			p_recorded_at => ARRAY[now()], p_entry_ids => '{NULL}', p_hash => '')`,
		`INSERT INTO recorded_schema.checkpoints (ledger, name, generation, version, position) VALUES ('default', 'wallets', 0, 1, 0)
			ON CONFLICT (ledger, name) DO UPDATE SET position = excluded.position`,
		`INSERT INTO recorded_schema.rebuilds (ledger, id, generation, versions) VALUES ('default', gen_random_uuid(), 9, '{}')`,
	}
	for _, migrated := range []bool{false, true} {
		if migrated {
			in.run("migrate")
		}
		for _, sql := range statements {
			if err := try(sql); (err != nil && strings.Contains(err.Error(), refusedAsOld)) != migrated {
				t.Errorf("migrated: %t; %s gave %v", migrated, sql, err)
			}
		}
	}
}

// build compiles a release from the repository's history. It passes no -trimpath, with which the
// standard library and every dependency would be compiled again.
func build(t *testing.T, commit string) string {
	source := t.TempDir()
	archive := exec.Command("git", "-C", "../..", "archive", "--output", filepath.Join(source, "source.tar"), commit)
	if said, err := archive.CombinedOutput(); err != nil {
		t.Skipf("this checkout lacks the release's commit: %s", said)
	}
	for _, line := range []string{"tar -xf source.tar", "go build -buildvcs=false -o released ./cmd/server"} {
		words := strings.Fields(line)
		cmd := exec.Command(words[0], words[1:]...)
		cmd.Dir = source
		if said, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, said)
		}
	}
	return filepath.Join(source, "released")
}

func TestAReleasedServerThatOutlivesAMigrationStopsWriting(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		program, in := build(t, filepath.Base(folder)), install(t, folder)
		var log bytes.Buffer
		old := exec.Command(program, "serve", "--listen=127.0.0.1:0")
		old.Env, old.Stderr = in.program().Env, &log
		url, stop, err := startServer(old)
		storetest.Must(t, err)
		defer stop()
		c := client{url, in.Secrets}
		deposit := exchange{Request: "POST /api/wallets/ann/deposits", Body: `{"amount":1}`}
		for range 5 { // by then it commits in one round trip
			if got := in.send(c, deposit); got.Status != http.StatusCreated {
				t.Fatalf("before the migration: %d %s", got.Status, got.Reply)
			}
		}

		const migrations, heads = `SELECT count(*) FROM recorded_schema.migrations`, `SELECT array_agg(position ORDER BY ledger) FROM recorded_schema.ledgers`
		before := in.ask(migrations)
		if in.run("migrate"); in.ask(migrations) == before {
			t.Skip("there has been no migration since this release")
		}
		before = in.ask(heads)
		writes := []exchange{
			deposit,
			{Request: "POST /api/ledgers/keyed/classes/common/splits", Body: `{"ratio_from":1,"ratio_to":9}`},
			{Request: "POST /api/batch", Body: `{"commands":[{"command":"deposit","wallet":"ann","amount":1}]}`},
			{Request: "POST /api/dcb/append", Body: `{"events":[{"type":"Mine"}]}`},
			{Request: "POST /api/rebuilds"},
		}
		// A worker of Citus cannot tell the first release's new ledger from one that a SQL user creates.
		if in.ask(`SELECT count(*) FROM pg_extension WHERE extname = 'citus'`) == "0" {
			writes = append(writes, exchange{Request: "POST /api/ledgers/new/imports", Body: sheet}, exchange{Request: "PUT /api/ledgers/new"})
		}
		for _, e := range writes {
			if got := in.send(c, e); got.Status < 500 {
				t.Errorf("%s got %d %s", e.Request, got.Status, got.Reply)
			}
		}
		for _, limit := range []string{"--holder=ann", "--expires=1h"} {
			secret, err := in.program("keys", "create", "--role=read", limit).Output()
			storetest.Must(t, err)
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url+"/api/holders", nil)
			storetest.Must(t, err)
			request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(string(secret)))
			reply, err := http.DefaultClient.Do(request)
			storetest.Must(t, err)
			if reply.Body.Close(); reply.StatusCode != http.StatusUnauthorized {
				t.Errorf("a key with %s, which it would ignore, got %s", limit, reply.Status)
			}
		}
		if stop(); in.ask(heads) != before || !strings.Contains(log.String(), refusedAsOld) {
			t.Errorf("the heads went from %s to %s, and the log says:\n%s", before, in.ask(heads), &log)
		}
		in.run("verify")
	})
}
