package eventstore_test

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	es "github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/durable"
	"github.com/tallystick/tallystick/test/pgtest"
)

const bookSeat = `SELECT tallystick.append_events_if(
	p_types => ARRAY['SeatBooked'], p_tags => ARRAY['{seat=12A,show=7}'], p_data => ARRAY['{"by":"alice"}']::jsonb[],
	p_event_types => ARRAY['SeatBooked'], p_condition_tags => ARRAY['seat=12A'], p_after_cursor_position => 0`

func TestSQLAppendRefusesAStaleCursor(t *testing.T) {
	f := setup(t, es.Options{})
	f.equal(f.text(bookSeat+")"), `{"success": true, "position": 1}`)
	f.equal(f.text(bookSeat+")"), `{"error": "stale_cursor", "success": false, "position": 1}`)
	f.equal(f.read(es.Tagged("show=7", "seat=12A"), es.ReadOptions{})[0].Data, `{"by": "alice"}`)
}

func TestSQLIdempotencyIsJudgedBeforeTheCursor(t *testing.T) {
	f := setup(t, es.Options{})
	keyed := bookSeat + ", p_idempotency_key => 'k')"
	f.equal(f.text(keyed), `{"success": true, "position": 1}`)
	f.append(event("Other"))
	f.equal(f.text(keyed), `{"success": true, "position": 1, "replayed": true}`)
	f.equal(f.text(strings.Replace(keyed, "alice", "bob", 1)), `{"error": "id_reused", "success": false, "position": 1}`)
	f.equal(f.problems(f.ledger, es.Hash{}), []string{})
}

func TestSQLAppendIsSafeAtEveryIsolationLevel(t *testing.T) {
	for _, level := range []pgx.TxIsoLevel{pgx.ReadUncommitted, pgx.ReadCommitted, pgx.RepeatableRead, pgx.Serializable} {
		t.Run(string(level), func(t *testing.T) {
			f := setup(t, es.Options{})
			var txs []pgx.Tx
			for range 8 { // every snapshot is taken before anyone appends
				tx := f.begin(level)
				_, err := tx.Exec(f.ctx, f.store.SQL(`SELECT FROM tallystick.events WHERE ledger = 'default'`))
				f.ok(err)
				txs = append(txs, tx)
			}
			errs := race(len(txs), func(i int) error {
				var reply struct{ Success bool }
				err := txs[i].QueryRow(f.ctx, f.store.SQL(bookSeat+")")).Scan(&reply)
				if pg, ok := errors.AsType[*pgconn.PgError](err); ok && pg.Code == "40001" || err == nil && !reply.Success {
					return errors.Join(es.ErrConflict, txs[i].Rollback(f.ctx))
				}
				return errors.Join(err, txs[i].Commit(f.ctx))
			})
			f.equal([]int{count(errs, nil), count(errs, es.ErrConflict)}, []int{1, 7})
			f.equal(len(f.read(nil, es.ReadOptions{})), 1)
		})
	}
}

// execDeclared runs a statement as one of the store's own writes.
func (f *fixture) execDeclared(sql string, args ...any) error {
	return durable.Write(f.ctx, f.store, func(tx pgx.Tx) error {
		_, err := tx.Exec(f.ctx, f.store.SQL(sql), args...)
		return err
	})
}

func TestSQLAppendNamesWhatIsWrong(t *testing.T) {
	f := setup(t, es.Options{})
	const good = `'{A}', '{"{}"}', '{1}'`
	const asWriter = `, p_hash => '', p_entry_ids => '{NULL}', p_recorded_at => '{NULL}', p_metadata_text => '{"{}"}', p_data_text => `
	for arguments, want := range map[string]string{
		`'{}', '{}', '{}'`:                                                        "1 to 100000 events",
		`'{A,B}', '{"{}"}', '{1,2}'`:                                              "one element for each",
		`'{A}', NULL, '{1}'`:                                                      "one element for each",
		`'{A,""}', '{"{}","{}"}', '{1,2}'`:                                        "event 2 of 2: its type",
		`'{A}', '{"{NULL}"}', '{1}'`:                                              "empty or NULL",
		`'{A}', '{"{}"}', '{NULL}'`:                                               "data is NULL",
		`'{A}', ARRAY[E'{"a\tb"}'], '{1}'`:                                        "control character",
		`'{A}', ARRAY['{' || repeat('x', 3000) || '}'], '{1}'`:                    "512 bytes",
		`'{A}', ARRAY[ARRAY(SELECT generate_series(1, 20000))::text], '{1}'`:      "1024 tags",
		`'{ledger.MoneyDeposited}', '{"{}"}', '{1}'`:                              "commands only",
		`'{ledger.MoneyDeposited}', '{"{}"}', '{1}', p_idempotency_key => 'k'`:    "commands only",
		`'{ledger.MoneyDeposited}', '{"{}"}', '{1}', p_entry_ids => '{NULL}'`:     "commands only",
		good + `, p_metadata => '{1}', p_idempotency_key => 'k'`:                  "must be an object",
		good + asWriter + `ARRAY[E'1\n']`:                                         "one line",
		`ARRAY[E'A\t'], '{"{}"}', NULL` + asWriter + `'{1}'`:                      "control character",
		`'{A}', ARRAY['{' || repeat('x', 513) || '}'], NULL` + asWriter + `'{1}'`: "512 bytes",
		good + `, p_ledger => 'nowhere'`:                                          "no ledger",
		good + `, p_query => '[{"tag": ["a"]}]'`:                                  "a condition is",
		good + `, p_query => '{"tags": ["a"]}'`:                                   "a condition is",
		good + `, p_query => '[{"tags": "a"}]'`:                                   "a condition is",
		good + `, p_condition_tags => '{NULL}'`:                                   "a condition is",
		good + `, p_condition_tags => '{""}'`:                                     "a condition is",
	} {
		err := f.execDeclared("SELECT tallystick.append_events_if(" + arguments + ")")
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", arguments, err, want)
		}
	}
	f.equal(len(f.read(nil, es.ReadOptions{})), 0)
}

func TestSQLAppendRefusesMetadataThatCannotBeImported(t *testing.T) {
	f := setup(t, es.Options{})
	_, err := f.store.Pool().Exec(f.ctx, f.store.SQL(`SELECT tallystick.append_events_if('{A}', '{"{}"}', '{1}',
		p_metadata => ARRAY[jsonb_build_object('note', repeat('x', 8388608))])`))
	if !strings.Contains(fmt.Sprint(err), "its metadata is larger than 8 MiB") {
		t.Errorf("got %v", err)
	}
}

// Every later event would inherit such a time, and JSON has no way to write it.
func TestSQLAppendRefusesATimeThatCannotBeExported(t *testing.T) {
	f := setup(t, es.Options{})
	const appendAt = `SELECT tallystick.append_events_if('{A}', '{"{}"}', '{1}', p_recorded_at => ARRAY[$1::text::timestamptz])`
	f.exec(appendAt, "9999-12-31 23:59:59.999999Z")
	for _, at := range []string{"10000-01-01 00:00:00Z", "infinity"} {
		_, err := f.store.Pool().Exec(f.ctx, f.store.SQL(appendAt), at)
		f.ok(f.ledger.Export(f.ctx, io.Discard))
		if !strings.Contains(fmt.Sprint(err), "after the year 9999") {
			t.Errorf("%s: got %v", at, err)
		}
	}
}

func TestTheLogRefusesChange(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(event("A", "a"))
	for _, table := range []string{"events", "event_tags", "entry_ids"} {
		for _, sql := range []string{"UPDATE %s SET position = 9", "DELETE FROM %s", "TRUNCATE %s"} {
			_, err := f.store.Pool().Exec(f.ctx, f.store.SQL(fmt.Sprintf(sql, "tallystick."+table)))
			if !strings.Contains(fmt.Sprint(err), "append-only") {
				t.Errorf(sql+": got %v", table, err)
			}
		}
	}
}

func TestStoresCanMigrateAtOnce(t *testing.T) {
	t.Parallel()
	options := es.Options{Schema: pgtest.Schema(t)}
	if err := errors.Join(race(4, func(int) error {
		store, err := es.Open(t.Context(), pgtest.URL(t), options)
		if err == nil {
			store.Close()
		}
		return err
	})...); err != nil {
		t.Fatal(err)
	}
}

func TestANewerSchemaIsRefused(t *testing.T) {
	f := setup(t, es.Options{})
	f.exec(`INSERT INTO tallystick.migrations (name) VALUES ('9999_future.sql')`)
	_, err := es.Open(f.ctx, pgtest.URL(t), es.Options{Schema: f.schema})
	if !strings.Contains(fmt.Sprint(err), "newer than this program") {
		t.Fatalf("got %v", err)
	}
}

func TestAnAppendThatComesToAnotherHashIsRefused(t *testing.T) {
	f := setup(t, es.Options{})
	const appendAfter = `SELECT tallystick.append_events_if('{A}', '{"{}"}', NULL, p_after_cursor_position => $1, p_ledger => $2,
		p_recorded_at => '{2099-01-01Z}', p_data_text => '{1}', p_metadata_text => '{"{}"}', p_hash => $3)`
	theirs, mine := f.create("theirs"), f.create("mine")
	_, err := theirs.Append(f.ctx, event("Theirs"))
	f.ok(err)
	_, err = mine.Append(f.ctx, event("Mine"))
	f.ok(err)
	head, err := mine.Head(f.ctx)
	f.ok(err)
	when := time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC).Sub(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).Microseconds()
	text := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(head.Hash[:], 2), uint64(when))
	hash := sha256.Sum256(append(text, "A\n\n1\n{}"...))

	for _, ledger := range []string{"theirs", es.DefaultLedger} { // another history of the same length, and a shorter one
		if err := f.execDeclared(appendAfter, 1, ledger, hash[:]); !strings.Contains(fmt.Sprint(err), "TS001") {
			t.Errorf("%s: got %v, want TS001", ledger, err)
		}
	}
	f.ok(f.execDeclared(appendAfter, 1, "mine", hash[:]))
	head, err = mine.Head(f.ctx)
	f.equal([]any{head, err}, []any{es.Head{Position: 2, Hash: hash}, nil})
}

func TestOddMetadataIsTheSameToReadsAndToDecisions(t *testing.T) {
	f := setup(t, es.Options{})
	f.exec(`SELECT tallystick.append_events_if('{Odd}', '{"{}"}', '{"{}"}',
		p_metadata => ARRAY['{"actor": [7, {"a":1}], "command": "c", "entry_id": null}']::jsonb[])`)
	want := es.Metadata{Command: "c", Actor: `[7, {"a": 1}]`}
	f.equal(f.read(nil, es.ReadOptions{})[0].Metadata, want)
	var folded es.Metadata
	f.ok(f.ledger.DryRun(f.ctx, func(u *es.Unit) (err error) {
		folded, err = es.Project(u, es.Projector[es.Metadata]{Apply: func(_ es.Metadata, e es.Event) (es.Metadata, error) { return e.Metadata, nil }})
		return err
	}))
	f.equal(folded, want)
}
