package eventstore_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	es "github.com/tallystick/tallystick/eventstore"
)

func (f *fixture) appendFromSQL(eventType, data, metadata string) error {
	_, err := f.store.Pool().Exec(f.ctx, f.store.SQL(`SELECT tallystick.append_events_if(ARRAY[$1], '{"{}"}', ARRAY[$2::text::jsonb],
		p_metadata => ARRAY[$3::text::jsonb])`), eventType, data, metadata)
	return err
}

func TestSQLCannotPassEventsOffAsACommands(t *testing.T) {
	f := setup(t, es.Options{})
	id := es.EntryID("change", "k")
	for _, c := range []struct{ eventType, metadata, want string }{
		{"ledger.MoneyDeposited", `{"entry_id": null}`, "commands only"},
		{"ledger.MoneyDeposited", `{"entry_id": 7}`, "commands only"},
		{"ledger.MoneyDeposited", `{"entry_id": "` + id + `", "command": "deposit", "events": 1}`, "commands only"},
		{"Mine", `{"entry_id": "` + id + `", "events": 1}`, `"events" is the store's`},
		{"Mine", `{"entry_id": "` + id + `", "events": null}`, `"events" is the store's`},
		{"Mine", `{"entry_id": "` + strings.ToUpper(id) + `", "events": "x"}`, `"events" is the store's`},
		{"Mine", `{"entry_id": "00000000-0000-0000-0000-000000000000", "events": 500}`, `"events" is the store's`},
		{"Mine", `{"events": 1}`, `"events" is the store's`},
	} {
		if err := f.appendFromSQL(c.eventType, `{}`, c.metadata); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s %s: got %v, want %q", c.eventType, c.metadata, err, c.want)
		}
	}
	f.equal(len(f.read(nil, es.ReadOptions{})), 0)
}

func nested(levels int) string {
	return strings.Repeat("[", levels-1) + `{"a\\":"\"[[{"}` + strings.Repeat("]", levels-1)
}

func TestJSONThatIsTooDeepIsRefused(t *testing.T) {
	f := setup(t, es.Options{})
	wide := `["` + strings.Repeat("[", 20000) + `"` + strings.Repeat(",[]", 20000) + `]`
	for data, refused := range map[string]bool{nested(9990): false, nested(9991): true, nested(10001): true, wide: false} {
		_, fromGo := f.ledger.Append(f.ctx, es.Event{Type: "A", Data: []byte(data)})
		for i, err := range []error{fromGo, f.appendFromSQL("A", data, `{}`), f.appendFromSQL("A", `{}`, `{"m":`+data[1:len(data)-1]+`}`)} {
			if data == wide && i == 2 {
				continue
			}
			if refused != strings.Contains(fmt.Sprint(err), "9990 levels deep") || !refused && err != nil {
				t.Errorf("%d bytes, way %d: got %.200v", len(data), i, err)
			}
		}
	}
	_, err := json.Marshal(map[string]any{"items": f.read(nil, es.ReadOptions{})})
	f.ok(err)
}

func TestJSONStoredTooDeepBlocksNobody(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.exec(`CREATE OR REPLACE FUNCTION tallystick.too_deep(p_json text) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN false`) // as in the first release
	deep := strings.Repeat("[", 10001) + strings.Repeat("]", 10001)
	f.exec(`SELECT tallystick.append_events_if('{Deep}', '{"{}"}', ARRAY[$1::text::jsonb], p_idempotency_key => 'k',
		p_metadata => ARRAY[jsonb_build_object('a', $1::text::jsonb, 'actor', 'ann')])`, deep)
	f.fill("a", 1)

	e := f.read(nil, es.ReadOptions{})[0]
	text, err := es.Decode[string](e)
	f.equal([]any{text == deep, e.Metadata.Actor, err}, []any{true, "ann", nil})
	delivered := make(chan error, 2)
	f.background(func(ctx context.Context) {
		_ = f.store.Serve(ctx, es.Consumer{Name: "c", Publisher: es.PublisherFunc(func(_ context.Context, _ string, e es.Event) error {
			_, err := json.Marshal(map[string]any{"data": e})
			delivered <- err
			return nil
		})})
	})
	f.ok(errors.Join(<-delivered, <-delivered))

	job, err := f.ledger.StartRebuild(f.ctx)
	f.ok(errors.Join(err, f.ledger.RunRebuild(f.ctx, job.ID, nil)))
	var file bytes.Buffer
	f.ok(f.ledger.Export(f.ctx, &file))
	twin := f.create("twin")
	_, err = twin.Import(f.ctx, &file)
	f.equal([]any{err, f.jars(twin), f.problems(f.ledger, es.Hash{}), f.problems(twin, e.Hash)}, []any{nil, "a=1@2", "[]", "[]"})
}
