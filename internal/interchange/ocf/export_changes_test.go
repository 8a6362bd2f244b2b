package ocf

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func enter[C commands.Command[R], R any](t *testing.T, ledger *eventstore.Ledger, body string) {
	t.Helper()
	var cmd C
	if err := json.Unmarshal([]byte(body), &cmd, json.RejectUnknownMembers(true)); err != nil {
		t.Fatal(err)
	}
	if _, err := commands.Run(t.Context(), ledger, cmd); err != nil {
		t.Fatalf("%s: %v", body, err)
	}
}

func TestLeaversAndChangedTermsSurviveAnExport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	enter[commands.DefineClass](t, ledger, `{"id":"c","name":"Common","authorized":100000}`)
	enter[commands.DefinePlan](t, ledger, `{"id":"p","name":"Plan","class":"c","pool":20000}`)
	for _, id := range []string{"ann", "bob", "cy"} {
		enter[commands.RegisterHolder](t, ledger, fmt.Sprintf(`{"id":%q,"name":%[1]q}`, id))
		enter[commands.GrantInstrument](t, ledger, fmt.Sprintf(`{"id":%q,"holder":%[1]q,"type":"option","plan":"p","units":4800,"exercise_price":1,
			"early_exercise":%t,"vesting":{"months":48},"effective_date":"2021-01-01"}`, id, id == "cy"))
	}
	enter[commands.IssueShares](t, ledger, `{"class":"c","holder":"ann","units":1200,"vesting":{"months":120},"effective_date":"2021-01-01"}`)
	enter[commands.ExerciseInstrument](t, ledger, `{"instrument":"cy","units":3600,"effective_date":"2021-02-01"}`)
	enter[commands.AccelerateInstrument](t, ledger, `{"instrument":"cy","units":500,"effective_date":"2021-06-15"}`)
	enter[commands.UpdateInstrument](t, ledger, `{"id":"bob","pause":{"from":"2021-07-01","through":"2021-08-31"}}`)
	enter[commands.UpdateInstrument](t, ledger, `{"id":"bob","vesting":{"months":36},"expires_on":"2040-01-01","effective_date":"2022-01-15"}`)
	enter[commands.TerminateHolder](t, ledger, `{"holder":"cy","effective_date":"2022-03-15"}`)
	enter[commands.TerminateHolder](t, ledger, `{"holder":"ann","effective_date":"2022-09-15"}`)
	enter[commands.SplitClass](t, ledger, `{"class":"c","ratio_from":1,"ratio_to":7,"effective_date":"2022-10-01"}`)
	enter[commands.ExerciseInstrument](t, ledger, `{"instrument":"bob","shares":505,"effective_date":"2022-11-01"}`)
	enter[commands.UpdatePlan](t, ledger, `{"id":"p","name":"Renamed"}`)

	copied := checkRoundTrip(t, store, ledger, day("2021-09-15"), day("2022-01-14"), day("2022-12-14"), day("2022-12-15"))
	unvested := func(ledger *eventstore.Ledger) (rows []string) {
		for _, holder := range []string{"ann", "cy"} {
			rows = append(rows, view(t, ledger, func(v *eventstore.View) (string, error) {
				holding, err := projections.GetHolding(t.Context(), v, projections.HoldingQuery{Class: "c", Holder: holder})
				return holding.Unvested.String(), err
			}))
		}
		return append(rows, registerOn(t, ledger, day("2999-01-01")).Plans[0].Name)
	}
	checkSame(t, "in the ledger", []string{"7000", "11900", "Renamed"}, unvested(ledger))
	checkSame(t, "in its copy", unvested(ledger), unvested(copied))
}

func TestALaterExportRenamesAClassAndAPlan(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, copied := newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, pack(lot("a", 1, "ann", "com", 1)))
	mustImport(t, copied, export(t, ledger, day("2021-01-01")))
	enter[commands.UpdatePlan](t, ledger, `{"id":"plan","name":"Staff"}`)
	enter[commands.UpdateClass](t, ledger, `{"class":"com","name":"Ordinary"}`)
	later := export(t, ledger, day("2999-01-01"))
	mustImport(t, copied, later)
	checkRepeats(t, copied, later)
	files := export(t, copied, day("2999-01-01"))
	for file, name := range map[string]string{"StockPlans.ocf.json": `"Staff"`, "StockClasses.ocf.json": `"Ordinary"`} {
		if !bytes.Contains(files[file].Data, []byte(name)) {
			t.Errorf("%s lacks the name %s", file, name)
		}
	}
}

func TestSharesThatMovedOrPausedSurviveAnExport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	enter[commands.DefineClass](t, ledger, `{"id":"c","name":"Common","authorized":100000}`)
	enter[commands.DefineClass](t, ledger, `{"id":"d","name":"Other","authorized":100000}`)
	for _, id := range []string{"ann", "bob", "cy"} {
		enter[commands.RegisterHolder](t, ledger, fmt.Sprintf(`{"id":%q,"name":%[1]q}`, id))
	}
	enter[commands.IssueShares](t, ledger, `{"class":"c","holder":"ann","units":1200,"vesting":{"months":120},"effective_date":"2021-01-01"}`)
	enter[commands.GrantInstrument](t, ledger, `{"id":"o","holder":"cy","type":"option","class":"c","units":1200,"exercise_price":1,
		"early_exercise":true,"vesting":{"months":120},"effective_date":"2021-01-01"}`)
	enter[commands.GrantInstrument](t, ledger, `{"id":"odd","holder":"bob","type":"option","class":"c","units":10,"exercise_price":3,"effective_date":"2021-01-01"}`)
	enter[commands.ExerciseInstrument](t, ledger, `{"instrument":"o","units":1200,"effective_date":"2021-01-02"}`)
	enter[commands.VestShares](t, ledger, `{"class":"c","holder":"ann","pause":{"from":"2021-03-01","through":"2021-04-30"}}`)
	enter[commands.ConvertShares](t, ledger, `{"class":"c","holder":"cy","units":1200,"into":"d","shares":2400,"include_unvested":true,"effective_date":"2021-05-05"}`)
	enter[commands.TransferShares](t, ledger, `{"class":"c","from":"ann","to":"bob","units":1100,"include_unvested":true,"effective_date":"2021-06-15"}`)
	enter[commands.AccelerateInstrument](t, ledger, `{"instrument":"o","units":100,"effective_date":"2021-07-15"}`)
	enter[commands.TerminateHolder](t, ledger, `{"holder":"ann","effective_date":"2023-01-15"}`)
	enter[commands.TerminateHolder](t, ledger, `{"holder":"cy","effective_date":"2023-01-15"}`)
	enter[commands.SplitClass](t, ledger, `{"class":"c","ratio_from":2,"ratio_to":3,"effective_date":"2023-02-01"}`)
	enter[commands.ExerciseInstrument](t, ledger, `{"instrument":"odd","units":1,"effective_date":"2023-03-01"}`)
	enter[commands.ExerciseInstrument](t, ledger, `{"instrument":"odd","units":3,"effective_date":"2023-04-01"}`)
	enter[commands.ExerciseInstrument](t, ledger, `{"instrument":"odd","units":3,"effective_date":"2023-05-01"}`)

	copied := checkRoundTrip(t, store, ledger, day("2021-09-15"), day("2023-03-15"), day("2023-05-15"))
	unvested := func(ledger *eventstore.Ledger) (rows []string) {
		for _, q := range []projections.HoldingQuery{{Class: "c", Holder: "bob"}, {Class: "d", Holder: "cy"}} {
			rows = append(rows, view(t, ledger, func(v *eventstore.View) (string, error) {
				holding, err := projections.GetHolding(t.Context(), v, q)
				return holding.Unvested.String(), err
			}))
		}
		return rows
	}
	checkSame(t, "in the ledger", []string{"1470", "1720"}, unvested(ledger))
	checkSame(t, "in its copy", unvested(ledger), unvested(copied))
}

func TestOnlyAnAwardOfTheirOwnBringsALeaverBack(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	enter[commands.DefineClass](t, ledger, `{"id":"c","name":"Common","authorized":100000}`)
	for _, id := range []string{"ann", "bob", "cy"} {
		enter[commands.RegisterHolder](t, ledger, fmt.Sprintf(`{"id":%q,"name":%[1]q}`, id))
		enter[commands.TerminateHolder](t, ledger, fmt.Sprintf(`{"holder":%q,"effective_date":"2021-01-01"}`, id))
	}
	enter[commands.IssueShares](t, ledger, `{"class":"c","holder":"ann","units":120,"vesting":{"months":120},"effective_date":"2022-01-01"}`)
	enter[commands.TransferShares](t, ledger, `{"class":"c","from":"ann","to":"bob","units":120,"include_unvested":true,"effective_date":"2022-06-15"}`)
	mistake := must(commands.Run(t.Context(), ledger, commands.IssueShares{Class: "c", Holder: "cy", Units: one.Num(), Vesting: &domain.Vesting{}}))
	enter[commands.VoidEntry](t, ledger, fmt.Sprintf(`{"entry_id":%q}`, mistake.EntryID))

	for _, l := range []*eventstore.Ledger{ledger, checkRoundTrip(t, store, ledger, day("2023-01-01"))} {
		for id, want := range map[string]domain.HolderStatus{"ann": domain.HolderActive, "bob": domain.HolderTerminated, "cy": domain.HolderTerminated} {
			holder := view(t, l, func(v *eventstore.View) (projections.Holder, error) {
				return projections.GetHolder(t.Context(), v, projections.ByID{ID: id})
			})
			if holder.Status != want {
				t.Errorf("%s is %s, want %s", id, holder.Status, want)
			}
		}
	}
}
