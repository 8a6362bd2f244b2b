package ocf

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func TestQuillfernImportsCleanlyWithItsPublishedFigures(t *testing.T) {
	t.Parallel()
	files, store := shared(t, "quillfern"), openStore(t)
	ledger := newLedger(t, store)
	if report := mustImport(t, ledger, files); len(report.Warnings) > 0 {
		t.Errorf("warnings:\n%s", lines(report.Warnings))
	}
	rows := slices.DeleteFunc(capTable(t, ledger, day("2025-12-31")), func(row string) bool {
		return !slices.Contains([]string{"class", "holds", "option", "safe", "pool", "converts"}, strings.Fields(row)[0])
	})
	checkSame(t, "the cap table", []string{
		"class common 10750000", "class seed 2760416", "class series_a 3500000",
		"converts seed to common at 1.2", "converts series_a to common at 1",
		"holds angel_s seed 260416", "holds employee_c common 700000", "holds employee_e common 50000",
		"holds founder_a common 5500000", "holds founder_b common 4000000", "holds fund_u seed 300000", "holds fund_u series_a 3000000",
		"holds seed_fund_t seed 2200000", "holds seed_fund_t series_a 500000", "holds trust_v common 500000",
		"option opt-c3 employee_c 400000 at 0.25", "option opt-d1 employee_d 200000 at 0.10", "option opt-d2 employee_d 300000 at 0.25",
		"pool plan 1950000 of 3000000",
	}, rows)
	checkRepeats(t, ledger, files)
	checkRoundTrip(t, store, ledger, day("2021-03-05"), day("2021-09-15"), day("2022-03-01"), day("2023-05-01"))

	exported := export(t, ledger, day("2025-12-31"))
	for file, want := range map[string][]string{
		"Manifest":     {`"legal_name": "Quillfern Labs, Inc."`},
		"Stakeholders": {`"stakeholder_type":"INSTITUTION"`},
		"StockClasses": {`"participation_cap_multiple":"2.5"`},
		"Transactions": {`"custom_id":"CS-A2"`, `"id":"tx-22"`, `"compensation_type":"OPTION_ISO"`, `"trigger_id":"equity-financing"`},
	} {
		for _, text := range want {
			if !strings.Contains(string(exported[file+".ocf.json"].Data), text) {
				t.Errorf("the export's %s lack %s", file, text)
			}
		}
	}
}

func TestAcmeImportsWithWarnings(t *testing.T) {
	t.Parallel()
	files, store := shared(t, "acme"), openStore(t)
	ledger := newLedger(t, store)
	warnings := lines(mustImport(t, ledger, files).Warnings)
	checkHas(t, capTable(t, ledger, day("2023-12-31")),
		"class ordinaryA 145000", "class preferred 15000", "class ordinaryB 50000",
		"option equity_compensation_issuance_01 emilyEmployee 717100 at 0.50") // 900 exercised before the split, and 1,100 after
	if strings.Count(warnings, "are recorded as exercised, and 0 shares") != 4 || strings.Count(warnings, `no stock plan "stock_plan_01"`) != 3 {
		t.Errorf("the warnings do not say what became of the exercises and the plan:\n%s", warnings)
	}
	checkRepeats(t, ledger, files)
	checkRoundTrip(t, store, ledger, day("2020-05-31"), day("2022-06-30"))
	exported := export(t, ledger, day("2019-08-31"))
	if n := len(itemsOf(exported["Valuations.ocf.json"].Data)); n != 2 {
		t.Errorf("an export as of a day has %d valuations, want the 2 in effect by then", n)
	}
}

func TestVestingIsAsPublished(t *testing.T) {
	t.Parallel()
	files := shared(t, "vesting")
	ledger := newLedger(t, openStore(t))
	mustImport(t, ledger, files)
	var published []struct {
		Date     string `json:"date"`
		Quantity int    `json:"quantity"`
	}
	if err := json.Unmarshal(must(fs.ReadFile(files, "vesting_schedule.json")), &published); err != nil || len(published) != 37 {
		t.Fatal(len(published), err)
	}
	var want, got []string
	for _, tranche := range published {
		want = append(want, fmt.Sprint(tranche.Date[:10], " ", tranche.Quantity))
	}
	for _, tranche := range registerOn(t, ledger, day("2024-01-01")).Instruments[0].Schedule() {
		got = append(got, fmt.Sprint(tranche.Date, " ", tranche.Units))
	}
	checkSame(t, "the schedule", want, got)
}

func TestSamplesParseAndAreRefused(t *testing.T) {
	t.Parallel()
	files := shared(t, "samples")
	r := &reader{Report: &intake.Report{}, files: files}
	for _, file := range must(fs.Glob(files, "*.ocf.json")) {
		for _, value := range itemsOf(must(fs.ReadFile(files, file))) {
			parsed := r.add(file, value, "")
			if parsed.object == nil && translators[parsed.Type] == nil && keptWhole[parsed.Type] == nil {
				t.Errorf("%s is neither applied nor kept", parsed.Type)
			}
			if parsed.unread != nil {
				t.Errorf("%s: %v", parsed.ID, parsed.unread)
			}
			if parsed.Type == typeVestingTerms {
				must(newGraph(parsed.object))
			}
			// What is valid goes out again whole.
			if valid, ok := conform(value, keptWhole[parsed.Type]); keptWhole[parsed.Type] != nil && parsed.Type == typeOf(value) {
				if value.Canonicalize(); !ok || valid.Canonicalize() != nil || string(valid) != string(value) {
					t.Errorf("%s is kept as %s", value, valid)
				}
			}
			// And so do the members that an export could not make up.
			beside, _ := conform(value, keptBeside[parsed.Type])
			for _, key := range []string{"conversion_triggers", "conversion_rights", "addresses", "primary_contact", "termination_exercise_windows"} {
				if merged(value)[key] != nil && merged(beside)[key] == nil {
					t.Errorf("%s loses its %s", parsed.ID, key)
				}
			}
			if len(schemas()) > 0 && validate(typeOf(value), value) == nil {
				if err := validate(typeOf(value), encode(merged(value, beside))); err != nil {
					t.Errorf("what is kept of %s is not valid: %v", parsed.ID, err)
				}
			}
		}
	}
	if r.Failed() || len(r.items) < 90 {
		t.Errorf("%d items, and errors:\n%s", len(r.items), lines(r.Errors))
	}
	report := tryImport(t, newLedger(t, openStore(t)), files)
	for _, reason := range []string{"has no stakeholder", "has no issuance of the security", "is issued by item"} {
		if !strings.Contains(lines(report.Errors), reason) {
			t.Errorf("no error says %q:\n%s", reason, lines(report.Errors))
		}
	}
}

func TestEveryTypeOfTheSchemaIsAppliedOrKept(t *testing.T) {
	t.Parallel()
	var types struct {
		Enum []string `json:"enum"`
	}
	if err := json.Unmarshal(must(fs.ReadFile(shared(t, "schema"), "enums/ObjectType.schema.json")), &types); err != nil || len(types.Enum) < 50 {
		t.Fatal(types, err)
	}
	r := &reader{Report: &intake.Report{}}
	for _, name := range types.Enum {
		parsed := r.add("", fmt.Appendf(nil, `{"object_type":%q}`, name), "")
		if parsed.object == nil && translators[parsed.Type] == nil && keptWhole[parsed.Type] == nil && name != typeIssuer {
			t.Errorf("%s is neither applied nor kept", name)
		}
	}
}
