package backup

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("want an error with %q, got %v", part, err)
	}
}

func quiet(string, int64, int64) {}

func newDatabase(t *testing.T) Database { return Database{pgtest.URL(t), pgtest.Schema(t)} }

func open(t *testing.T, d Database) *eventstore.Store {
	return storetest.Open(t, d.URL, eventstore.Options{Schema: d.Schema})
}

func deposit(t *testing.T, ledger *eventstore.Ledger, id string) commands.Reply[commands.DepositResult] {
	return storetest.Run(t, ledger, commands.Deposit{DepositID: id, Wallet: "w", Amount: decimal.New(1, 0), Description: "tab\t\\. \\N ü\nline"})
}

// filled returns a database with two ledgers and a key.
func filled(t *testing.T) (Database, *eventstore.Store) {
	t.Parallel()
	d := newDatabase(t)
	store := open(t, d)
	for _, id := range []string{"default", "euro"} {
		if id == "euro" {
			_, _, err := commands.CreateLedger(t.Context(), store, commands.NewLedger{ID: id, Currency: "EUR"})
			storetest.Must(t, err)
		}
		storetest.Run(t, store.Ledger(id), commands.OpenWallet{ID: "w", Owner: "W"})
		deposit(t, store.Ledger(id), "first")
	}
	_, _, err := keys.Create(t.Context(), store, keys.Key{Name: "app", Role: keys.Write})
	storetest.Must(t, err)
	return d, store
}

func backUp(t *testing.T, d Database) []byte {
	var file bytes.Buffer
	_, err := d.Backup(t.Context(), &file, quiet)
	storetest.Must(t, err)
	return file.Bytes()
}

func restoreTo(ctx context.Context, d Database, file []byte, options RestoreOptions) (Restored, error) {
	if options.Logger = slog.Default(); options.Progress == nil {
		options.Progress = quiet
	}
	return d.Restore(ctx, bytes.NewReader(file), options)
}

func unzip(t *testing.T, file []byte) string {
	reader, err := gzip.NewReader(bytes.NewReader(file))
	storetest.Must(t, err)
	text, err := io.ReadAll(reader)
	storetest.Must(t, err)
	return string(text)
}

func zip(text string) []byte {
	var file bytes.Buffer
	writer := gzip.NewWriter(&file)
	io.WriteString(writer, text)
	writer.Close()
	return file.Bytes()
}

// rowsOf returns every row of every table, in order.
func rowsOf(t *testing.T, file []byte) []string {
	lines := strings.Split(strings.TrimSpace(unzip(t, file)), "\n")
	return slices.Sorted(slices.Values(lines[1 : len(lines)-1]))
}

func wantNothing(t *testing.T, d Database) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), d.URL)
	storetest.Must(t, err)
	defer conn.Close(t.Context())
	var left int
	storetest.Must(t, conn.QueryRow(t.Context(), `SELECT count(*) FROM pg_namespace WHERE nspname IN ($1, $2)`, d.Schema, d.staging().Schema).Scan(&left))
	if left > 0 {
		t.Errorf("%d schemas were left", left)
	}
}

func TestARestoreGivesBackEveryRowOfEveryTable(t *testing.T) {
	source, store := filled(t)
	_, err := store.Ledger("euro").Append(t.Context(), eventstore.Event{Type: "Long", Data: fmt.Appendf(nil, `"%s"`, strings.Repeat("x", 3*bufferBytes))})
	storetest.Must(t, err)
	_, err = store.Pool().Exec(t.Context(), store.SQL(`CREATE TABLE tallystick."My jars" (id int PRIMARY KEY, "a,b" float8, twice int GENERATED ALWAYS AS (2 * id) STORED);
		INSERT INTO tallystick."My jars" VALUES (1, 0.1), (2, NULL)`))
	storetest.Must(t, err)
	file := backUp(t, source)

	unused, served := newDatabase(t), newDatabase(t)
	running := open(t, served)
	_, err = projections.Verify(t.Context(), running.Ledger("default"), projections.VerifyOptions{})
	storetest.Must(t, err)
	for _, target := range []Database{unused, served} {
		restored, err := restoreTo(t.Context(), target, file, RestoreOptions{})
		storetest.Must(t, err)
		if len(restored.Keys) != 1 || restored.Rebuilt != nil || !slices.Equal(rowsOf(t, backUp(t, target)), rowsOf(t, file)) {
			t.Errorf("the copy differs: %+v", restored)
		}
		_, err = restoreTo(t.Context(), target, file, RestoreOptions{})
		wantError(t, err, "holds data")
	}
	for _, store := range []*eventstore.Store{open(t, unused), running} {
		if !deposit(t, store.Ledger("default"), "first").Replayed {
			t.Error("a repeat ran again")
		}
		if next := deposit(t, store.Ledger("euro"), "next").Result; next.Balance.String() != "2.00" || next.Currency != "EUR" {
			t.Errorf("a new deposit gave %+v", next)
		}
		_, err := store.Pool().Exec(t.Context(), store.SQL(`DELETE FROM tallystick.events`))
		wantError(t, err, "append-only")
	}
}

func TestAUsersTableKeepsItsRulesAndItsCounters(t *testing.T) {
	source, store := filled(t)
	exec := func(store *eventstore.Store, sql string) error {
		_, err := store.Pool().Exec(t.Context(), store.SQL(sql))
		return err
	}
	storetest.Must(t, exec(store, `CREATE FUNCTION tallystick.seven() RETURNS int RETURN 7;
		CREATE TABLE tallystick.people (id serial PRIMARY KEY, n bigint GENERATED ALWAYS AS IDENTITY, email text NOT NULL,
			seat text CONSTRAINT one_seat UNIQUE, age int DEFAULT 18 CHECK (age > 0), lucky int DEFAULT tallystick.seven(), boss int REFERENCES tallystick.people);
		CREATE UNIQUE INDEX one_email ON tallystick.people (lower(email)) WHERE age > 1;
		CREATE SEQUENCE tallystick.badges OWNED BY tallystick.people.seat;
		ALTER TABLE tallystick.people ALTER seat SET DEFAULT 'B' || nextval('tallystick.badges'), ADD CONSTRAINT late CHECK (age > 20) NOT VALID;
		INSERT INTO tallystick.people (email, seat, age) VALUES ('ann', '1A', 30), ('erased', '1B', 30);
		DELETE FROM tallystick.people WHERE id = 2`))
	target := newDatabase(t)
	restored, err := restoreTo(t.Context(), target, backUp(t, source), RestoreOptions{})
	storetest.Must(t, err)
	if left := strings.Join(restored.LeftOut, "\n"); len(restored.LeftOut) != 4 || !strings.Contains(left, "lucky") || !strings.Contains(left, "boss_fkey") {
		t.Errorf("left out:\n%s", left)
	}

	copied := open(t, target)
	var id, n, age int
	storetest.Must(t, copied.Pool().QueryRow(t.Context(), copied.SQL(`INSERT INTO tallystick.people (email) VALUES ('ben') RETURNING id, n, age`)).Scan(&id, &n, &age))
	if id != 3 || n != 3 || age != 18 {
		t.Errorf("a new row has the numbers %d and %d, and the age %d", id, n, age)
	}
	for values, rule := range map[string]string{`'ANN', '2A', 5`: "one_email", `'cy', '1A', 5`: "one_seat", `'cy', '2A', 0`: "age_check", `NULL, '2A', 5`: "not-null"} {
		wantError(t, exec(copied, `INSERT INTO tallystick.people (email, seat, age) VALUES (`+values+`)`), rule)
	}
}

func TestABackupIsOneSnapshotWhileWritesGoOn(t *testing.T) {
	source, store := filled(t)
	events := make([]eventstore.Event, 2000) // enough for progress to be reported among the first tables
	for i := range events {
		events[i].Type = "Filler"
	}
	_, err := store.Ledger("euro").Append(t.Context(), events...)
	storetest.Must(t, err)
	before, reports := rowsOf(t, backUp(t, source)), 0
	var file bytes.Buffer
	_, err = source.Backup(t.Context(), &file, func(string, int64, int64) {
		reports++
		deposit(t, store.Ledger("default"), "")
	})
	storetest.Must(t, err)
	if reports < 2 || !slices.Equal(rowsOf(t, file.Bytes()), before) {
		t.Errorf("after %d writes, the backup is not of the moment that it began", reports)
	}
}

func TestABadFileRestoresNothing(t *testing.T) {
	source, _ := filled(t)
	file := backUp(t, source)
	text, flipped := unzip(t, file), slices.Clone(file)
	flipped[len(file)-6] ^= 1
	for _, bad := range []struct {
		file []byte
		want string
	}{
		{nil, "not one that"},
		{[]byte("--\n-- PostgreSQL database dump\n"), "not one that"},
		{zip("--\n-- PostgreSQL database dump\n"), "not one that"},
		{file[:5], "cut short"},
		{file[:len(file)*9/10], "cut short"},
		{file[:len(file)-1], "cut short"},
		{flipped, "damaged"},
		{append(slices.Clone(file), file...), "checksum"},
		{zip(text[:strings.LastIndex(text, "sha256 ")]), "checksum"},
		{zip(strings.Replace(text, "\tapp\twrite\t", "\tapp\tadmin\t", 1)), "checksum"},
		{zip(strings.Replace(text, `"version":1`, `"version":2`, 1)), "upgrade this program"},
		{zip(strings.Replace(text, "0003_keys", "9999_future", 1)), "lacks migration 9999_future.sql"},
	} {
		wantError(t, Check(bytes.NewReader(bad.file), quiet), bad.want)
		target := newDatabase(t)
		_, err := restoreTo(t.Context(), target, bad.file, RestoreOptions{})
		wantError(t, err, bad.want)
		wantNothing(t, target)
	}
}

func TestAnInterruptedRestoreLeavesNothing(t *testing.T) {
	source, _ := filled(t)
	file, target := backUp(t, source), newDatabase(t)
	for _, stage := range []string{"Loading", "Verifying", "Storing tables"} {
		ctx, interrupt := context.WithCancel(t.Context())
		_, err := restoreTo(ctx, target, file, RestoreOptions{Progress: func(now string, done, _ int64) {
			if now == stage && done > 1 && ctx.Err() == nil {
				_, err := restoreTo(t.Context(), target, file, RestoreOptions{})
				wantError(t, err, "another restore")
				interrupt()
			}
		}})
		if interrupt(); err == nil {
			t.Fatalf("an interrupt in %s went unnoticed", stage)
		}
		wantNothing(t, target)
	}

	open(t, target.staging()) // as a killed restore leaves it
	_, err := restoreTo(t.Context(), target, file, RestoreOptions{})
	storetest.Must(t, err)
	wantNothing(t, target.staging())
}

func TestARestoreYieldsToAWriteThatCameMeanwhile(t *testing.T) {
	source, _ := filled(t)
	target := newDatabase(t)
	running := open(t, target).Ledger("default")
	_, err := restoreTo(t.Context(), target, backUp(t, source), RestoreOptions{Progress: func(stage string, _, _ int64) {
		if stage == "Verifying" {
			_, err := running.Append(t.Context(), eventstore.Event{Type: "Mine"})
			storetest.Must(t, err)
		}
	}})
	wantError(t, err, "holds data")
}

func TestARestoreMendsTablesAndRefusesABrokenLog(t *testing.T) {
	source, _ := filled(t)
	pgtest.Tamper(t, source.Schema, `UPDATE wallet_rows SET balance = 99 WHERE ledger = 'euro'`)
	restored, err := restoreTo(t.Context(), newDatabase(t), backUp(t, source), RestoreOptions{})
	if storetest.Must(t, err); !slices.Equal(restored.Rebuilt, []string{"euro"}) || restored.Problems != nil {
		t.Errorf("got %+v", restored)
	}

	pgtest.Tamper(t, source.Schema, `UPDATE events SET data = data::jsonb || '{"x":1}' WHERE ledger = 'default' AND position = 2`)
	target := newDatabase(t)
	restored, err = restoreTo(t.Context(), target, backUp(t, source), RestoreOptions{})
	if !errors.Is(err, ErrUnverified) || !strings.HasPrefix(restored.Problems[0], "default: hash_chain") {
		t.Errorf("got %v and %v", err, restored.Problems)
	}
	wantNothing(t, target)
	restored, err = restoreTo(t.Context(), target, backUp(t, source), RestoreOptions{KeepUnverified: true})
	if storetest.Must(t, err); len(restored.Problems) == 0 {
		t.Error("the broken log went unmentioned")
	}
}
