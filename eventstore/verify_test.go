package eventstore_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
)

func (f *fixture) history() es.Head {
	var outcome *es.Outcome
	f.ok(f.ledger.Decide(f.ctx, once("k", 5, &outcome)))
	f.append(es.Event{Type: "Odd", Tags: []string{`"Zoë"`}, Data: []byte(`{"b":1.50,"a":["<\u2028\n>",1e2]}`)})
	f.fill("b", 2)
	head, err := f.ledger.Head(f.ctx)
	f.ok(err)
	return head
}

func TestVerifyNamesTheFirstBadEvent(t *testing.T) {
	for change, want := range map[string]string{
		`UPDATE tallystick.events SET data = '{"by":9}' WHERE position IN (2, 4)`:                                                  "[hash_chain@2]",
		`UPDATE tallystick.events SET recorded_at = '2001-01-01' WHERE position = 3`:                                               "[hash_chain@3]",
		`UPDATE tallystick.events SET metadata = '{"actor":"x"}' WHERE position = 5`:                                               "[hash_chain@5]",
		`UPDATE tallystick.events SET hash = 'short' WHERE position = 1`:                                                           "[hash_chain@1]",
		`UPDATE tallystick.events SET tags = '{jar=c}' WHERE position = 4`:                                                         "[hash_chain@4 event_tags@4]",
		`DELETE FROM tallystick.events WHERE position = 3`:                                                                         "[positions@3 event_tags@3]",
		`DELETE FROM tallystick.events WHERE position = 5`:                                                                         "[positions@5 event_tags@5]",
		`DELETE FROM tallystick.event_tags WHERE tag = 'jar=a'`:                                                                    "[event_tags@2]",
		`UPDATE tallystick.event_tags SET bits = bits - 16 WHERE tag = 'jar=b'`:                                                    "[event_tags@4]",
		`UPDATE tallystick.event_tags SET last = 4 WHERE tag = 'jar=b'`:                                                            "[event_tags@5]",
		`UPDATE tallystick.event_tags SET type = 'Even' WHERE type = 'Odd'`:                                                        "[event_tags@3]",
		`INSERT INTO tallystick.event_tags SELECT * FROM tallystick.event_tags WHERE position = 1`:                                 "[event_tags@1]",
		`UPDATE tallystick.entry_ids SET position = 1`:                                                                             "[entry_ids@1]",
		`INSERT INTO tallystick.events SELECT ledger, 0, recorded_at, type, tags, data, '{}', hash FROM tallystick.events LIMIT 1`: "[positions@0]",
		`DELETE FROM tallystick.entry_ids`:                                                                                         "[entry_ids@2]",
		`UPDATE tallystick.ledgers SET position = 4`:                                                                               "[head@5]",
	} {
		t.Run(want, func(t *testing.T) {
			f := setup(t, es.Options{})
			f.history()
			f.equal(f.problems(f.ledger, es.Hash{}), "[]")
			f.tamper(change)
			f.equal(f.problems(f.ledger, es.Hash{}), want)
		})
	}
}

func TestANotedHashShowsRewrittenHistory(t *testing.T) {
	f := setup(t, es.Options{})
	noted := f.history()
	f.fill("b", 1)
	f.equal(f.problems(f.ledger, noted.Hash), "[]")
	f.rewindTo(3)
	f.fill("c", 4)
	f.equal(f.problems(f.ledger, es.Hash{}), "[]")
	f.equal(f.problems(f.ledger, noted.Hash), "[noted_hash@0]")
}

func TestAnExportVerifiesOfflineAndImportsAsItWas(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.history()
	f.fill("b", 2500)
	head, err := f.ledger.Head(f.ctx)
	f.ok(err)
	var file bytes.Buffer
	f.ok(f.ledger.Export(f.ctx, &file))
	text := file.String()
	offline, problems, err := es.VerifyExport(strings.NewReader("\ufeff"+strings.ReplaceAll(text, "\n", "\r\n")), head.Hash)
	f.equal([]any{offline, problems, err}, []any{head, "[]", nil})

	twin := f.create("twin")
	for _, damaged := range []string{text + "{", strings.Replace(text, `"by":5`, `"by":6`, 1), text[strings.Index(text, "\n"):]} {
		_, err = twin.Import(f.ctx, strings.NewReader(damaged))
		f.is(err, es.ErrInvalid)
		f.equal(f.jars(twin), "@0")
	}
	for _, stored := range []int64{head.Position, 0} {
		imported, err := twin.Import(f.ctx, strings.NewReader(text))
		f.equal([]any{imported, err}, []any{es.Imported{Head: head, Events: stored}, nil})
	}
	f.equal([]any{f.jars(twin), f.problems(twin, head.Hash)}, []any{f.jars(f.ledger), "[]"})
	var outcome *es.Outcome
	f.ok(twin.Decide(f.ctx, once("k", 5, &outcome)))
	f.equal([]any{outcome.Replayed, outcome.Cursor}, []any{true, 2})

	busy := f.create("busy")
	f.ok(busy.Decide(f.ctx, changeJar("a", 1)))
	_, err = busy.Import(f.ctx, strings.NewReader(text))
	f.is(err, es.ErrInvalid)
}

func TestDataComesBackAsItWasWrittenButOnOneLine(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(es.Event{Type: "A", Data: []byte(" {\"b\": 1.50,\r\n\t\"a\": [\"\\u00e9 \\n\", 1e999999]}\n")})
	const want = `{"b":1.50,"a":["\u00e9 \n",1e999999]}`
	var file bytes.Buffer
	f.ok(f.ledger.Export(f.ctx, &file))
	twin := f.create("twin")
	_, err := twin.Import(f.ctx, &file)
	f.ok(err)
	f.equal(f.read(nil, es.ReadOptions{})[0].Data, want)
	f.equal(f.text(`SELECT data::text FROM tallystick.events WHERE ledger = 'twin'`), want)
}

func TestAnEntryThatOnlySQLCanReadVerifiesAndImports(t *testing.T) {
	f := setup(t, es.Options{})
	f.exec(`SELECT tallystick.append_events_if('{Odd}', '{"{a,a}"}', '{"{}"}',
		p_metadata => ARRAY['{"entry_id": "00000000-0000-0000-0000-000000000000", "events": "many"}']::jsonb[])`)
	var file bytes.Buffer
	f.ok(f.ledger.Export(f.ctx, &file))
	twin := f.create("twin")
	_, err := twin.Import(f.ctx, &file)
	f.equal([]any{err, f.problems(f.ledger, es.Hash{}), f.problems(twin, es.Hash{})}, []any{nil, "[]", "[]"})
	f.equal(f.text(`SELECT count(*) FROM tallystick.entry_ids`), 2)
	f.tamper(`DELETE FROM tallystick.entry_ids`)
	f.equal(f.problems(f.ledger, es.Hash{}), "[entry_ids@1]")
}

func TestAnImportWithSoundHashesIsStillChecked(t *testing.T) {
	f := setup(t, es.Options{})
	type stored struct {
		seconds int64 // since 2000
		data    string
	}
	for want, events := range map[string][]stored{
		"other hashes": {{2, `1`}, {1, `1`}}, // its time runs backwards
		`holds \u0000`: {{1, `"\u0000"`}},
	} {
		var file bytes.Buffer
		var hash [sha256.Size]byte
		for i, e := range events {
			text := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(hash[:], uint64(i+1)), uint64(e.seconds*1e6))
			hash = sha256.Sum256(append(text, "A\n\n"+e.data+"\n{}"...))
			fmt.Fprintf(&file, `{"position":%d,"recorded_at":"2000-01-01T00:00:0%dZ","type":"A","tags":[],"hash":"%x","data":%s,"metadata":{}}`+"\n",
				i+1, e.seconds, hash, e.data)
		}
		_, err := f.ledger.Import(f.ctx, &file)
		if !errors.Is(err, es.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	f.equal(len(f.read(nil, es.ReadOptions{})), 0)
}

func FuzzVerifyExport(f *testing.F) {
	f.Add(`{"position":1,"recorded_at":"2020-01-01T00:00:00Z","type":"A","tags":["a"],"hash":"` + strings.Repeat("0", 64) + `","data":1,"metadata":{}}`)
	f.Add("{\"position\":-1}\n\n{}")
	f.Fuzz(func(t *testing.T, text string) {
		head, problems, err := es.VerifyExport(strings.NewReader(text), es.Hash{})
		if err == nil && len(problems) == 0 && head != (es.Head{}) {
			t.Fatalf("a made-up log verifies, up to %v", head)
		}
	})
}
