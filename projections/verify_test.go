package projections_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func (b *books) answers() string {
	text, err := json.Marshal([]any{
		ask(b, projections.GetCapTable, `{}`), ask(b, projections.ListWallets, `{}`), ask(b, projections.ListHoldings, `{}`),
		ask(b, projections.ListInstruments, `{}`), ask(b, projections.ListHolders, `{}`), ask(b, projections.ListContracts, `{}`),
	})
	b.ok(err)
	return string(text)
}

func TestVerifyNamesTheRowAndARebuildMendsIt(t *testing.T) {
	b := openBooks(t)
	b.company()
	do[commands.Transfer](b, `{"from":"firm","to":"ann","amount":5}`)
	before := b.answers()
	for change, want := range map[string][]string{
		`UPDATE wallet_rows SET balance = balance + 1 WHERE ledger = 'default' AND id = 'ann'`: {
			`wallet_rows, row ["ann"]: balance is "6.00", and the log gives "5"`, "money: the wallets in USD differ by 1.00"},
		`UPDATE wallet_movement_rows SET balances[array_position(wallets, 'firm')] = 4 WHERE 0 > ANY (amounts)`:                            {`wallet_movement_rows, row [`, `"firm"]: balance is "4"`},
		`DELETE FROM share_movement_rows WHERE holder = 'bob'`:                                                                             {`share_movement_rows, row ["bob" `, "missing"},
		`UPDATE holding_rows SET units = 1 WHERE ledger = 'default' AND holder = 'ann'`:                                                    {`holding_rows, row ["common" "ann"]`, "its holdings add up to 301, and 1000 are outstanding"},
		`UPDATE class_rows SET authorized = 5 WHERE ledger = 'default' AND id = 'seed'`:                                                    {`class_rows, row ["seed"]`, "more than the 5 authorized"},
		`UPDATE instrument_rows SET exercise_price = 'free'`:                                                                               {`instrument_rows, row ["opt"]: exercise_price`},
		`INSERT INTO holder_rows SELECT ledger, generation, 'eve', name, wallet, roles, commission_rate FROM holder_rows WHERE id = 'ann'`: {"the log gives no such row"},
		`DELETE FROM lot_rows`: {`lot_rows, row ["ann" "common" "1"]: it is missing`},
	} {
		pgtest.Tamper(t, b.schema, change)
		found := b.verify()
		for _, part := range want {
			if !strings.Contains(found, part) {
				t.Errorf("%s: got %q, want %q", change, found, part)
			}
		}
		b.rebuild()
		b.equal(b.verify(), "")
		b.equal(b.answers(), before)
	}

	pgtest.Tamper(t, b.schema, `UPDATE events SET data = jsonb_set(data::jsonb, '{amount}', '"50.00"') WHERE type = 'ledger.MoneyTransferred'`)
	if found := b.verify(); !strings.HasPrefix(found, "hash_chain: event ") {
		t.Errorf("got %q", found)
	}
}

func TestTheDemoVerifiesAndItsViewsAgreeWithItsQueries(t *testing.T) {
	b := openBooks(t)
	b.at(b.sql(`SELECT to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')`)) // the views go by the database's clock
	b.ok(demo.Load(t.Context(), b.ledger))
	b.equal(b.verify(), "")
	before := b.answers()
	b.rebuild()
	b.equal(b.answers(), before)

	b.equal(b.sql(`SELECT string_agg(concat_ws(' ', id, status), ' | ' ORDER BY id) FROM tallystick.instruments WHERE ledger = 'default'`),
		lines(ask(b, projections.ListInstruments, `{}`).Items, func(i projections.Instrument) []any { return []any{i.ID, i.Status} }))
	b.equal(b.sql(`SELECT string_agg(concat_ws(' ', class, reserved), ' | ' ORDER BY class) FROM tallystick.supply WHERE ledger = 'default'`),
		lines(ask(b, projections.ListClasses, `{}`).Items, func(c projections.Class) []any { return []any{c.ID, c.Reserved} }))

	// The cap table of the tables and that of a replay are made apart.
	live := ask(b, projections.GetCapTable, `{}`)
	_, err := b.ledger.Append(t.Context(), eventstore.Event{Type: "Later"})
	b.ok(err)
	replayed := ask(b, projections.GetCapTable, fmt.Sprintf(`{"cursor":%d}`, live.Cursor))
	got, _ := json.Marshal(replayed)
	want, _ := json.Marshal(live)
	b.equal(string(got), string(want))
}

func TestAFailureAfterTheAppendLeavesNothingHalfDone(t *testing.T) {
	var failing atomic.Value
	all := projections.All()
	for i, p := range all {
		all[i].Apply = func(w *eventstore.Write, events []eventstore.Event) error {
			if failing.Load() == p.Name {
				w.Exec(`SELECT 1 / $1::integer`, 0)
			}
			return p.Apply(w, events)
		}
	}
	b := openBooks(t, all...)
	b.company()
	do[commands.OpenWallet](b, `{"id":"cy","owner":"Cy","initial_balance":50}`)
	do[commands.RegisterHolder](b, `{"id":"cy","name":"Cy","wallet":"cy"}`)
	do[commands.GrantInstrument](b, `{"id":"w","type":"warrant","holder":"cy","class":"common","units":10,"exercise_price":1}`)
	before := b.answers()
	// Between them they write to every projection: the exercise makes its holder an investor.
	steps := []commands.Step{
		commands.NewStep(commands.SplitClass{Class: "common", RatioFrom: number(1), RatioTo: number(2)}),
		commands.NewStep(commands.ExerciseInstrument{Instrument: "w", Units: number(10), PayTo: "firm"}),
	}
	for _, p := range all {
		failing.Store(p.Name)
		if _, err := commands.RunBatch(t.Context(), b.ledger, steps); err == nil {
			t.Fatalf("%s failed and the commit went through", p.Name)
		}
		b.equal(b.answers(), before)
	}
	failing.Store("")
	_, err := commands.RunBatch(t.Context(), b.ledger, steps)
	b.ok(err)
	b.equal(ask(b, projections.GetHolding, `{"class":"common","holder":"cy"}`).Units, "20")
	b.equal(b.verify(), "")
}
