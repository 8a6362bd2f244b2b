package fixturetest_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/pgtest"
	"github.com/tallystick/tallystick/projections"
)

var write = flag.String("write", "", "first write a new fixture of this name")

func TestMain(m *testing.M) { pgtest.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// emptyLedger has a clock that stands still, because holds and options lapse by it.
func emptyLedger(t *testing.T) *eventstore.Ledger {
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{
		Schema: pgtest.Schema(t), Projections: projections.All(),
		Clock: func() time.Time { return time.Date(2025, 10, 1, 12, 0, 0, 0, time.UTC) },
	})
	check(t, err)
	t.Cleanup(store.Close)
	return store.Ledger(eventstore.DefaultLedger)
}

// tell enters the demo company, and then the events that it has no use for.
func tell(t *testing.T, ledger *eventstore.Ledger) {
	check(t, demo.Load(t.Context(), ledger))
	ten := decimal.NewFromInt(10)
	_, err := commands.RunBatch(t.Context(), ledger, []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: "points", Owner: "Made up", Currency: "POINTS", Scale: new(int32(1)), InitialBalance: ten}),
		commands.NewStep(commands.PlaceHold{ID: "captured", Wallet: "payroll", Amount: ten}),
		commands.NewStep(commands.CaptureHold{Hold: "captured", To: "operating"}),
		commands.NewStep(commands.PlaceHold{ID: "released", Wallet: "points", Amount: ten}),
		commands.NewStep(commands.ReleaseHold{Hold: "released"}),
	}, commands.IdempotencyKey("fixture"))
	check(t, err)
}

func writeFixture(t *testing.T, base string) {
	ledger := emptyLedger(t)
	tell(t, ledger)
	file, err := os.OpenFile(base+".jsonl", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	check(t, err)
	check(t, errors.Join(ledger.Export(t.Context(), file), file.Close(), os.WriteFile(base+".txt", []byte(tables(t, ledger)), 0o644)))
}

func TestFixtures(t *testing.T) {
	if *write != "" {
		writeFixture(t, filepath.Join("testdata", *write))
	}
	paths, err := filepath.Glob("testdata/*.jsonl")
	check(t, err)
	var all []byte
	for _, path := range paths {
		log, err := os.ReadFile(path)
		check(t, err)
		want, err := os.ReadFile(strings.TrimSuffix(path, "jsonl") + "txt")
		check(t, err)
		t.Run(filepath.Base(path), func(t *testing.T) { openFixture(t, log, string(want)) })
		all = append(all, log...)
	}
	for _, eventType := range eventTypesInSource(t) {
		if !bytes.Contains(all, []byte(eventType)) {
			t.Errorf("no fixture has a %s", eventType)
		}
	}
}

func openFixture(t *testing.T, log []byte, want string) {
	ledger := emptyLedger(t)
	_, err := ledger.Import(t.Context(), bytes.NewReader(log))
	check(t, err)
	wantTables(t, ledger, want)

	job, err := ledger.StartRebuild(t.Context())
	check(t, err)
	check(t, ledger.RunRebuild(t.Context(), job.ID, nil))
	wantTables(t, ledger, want)

	// The ids and inputs of old commands must still be known as theirs.
	tell(t, ledger)
	for e, err := range ledger.Read(t.Context(), nil, eventstore.ReadOptions{Backwards: true, Limit: 1}) {
		if check(t, err); !bytes.Contains(log, []byte(e.Hash.String())) {
			t.Fatalf("a repeat stored a %s", e.Type)
		}
	}

	// A split folds every old event of its class, and an exercise an old grant through an old split.
	split, err := commands.Run(t.Context(), ledger, commands.SplitClass{Class: "common", RatioFrom: decimal.NewFromInt(1), RatioTo: decimal.NewFromInt(2)})
	check(t, err)
	if issued := "issued " + split.Result.IssuedBefore.String() + " "; !strings.Contains(want, issued) {
		t.Errorf("the split saw %s, and the tables did not", issued)
	}
	exercise, err := commands.Run(t.Context(), ledger, commands.ExerciseInstrument{Instrument: "option-ines", Units: decimal.NewFromInt(90000)})
	check(t, err)
	if got := fmt.Sprint(exercise.Result.SharesIssued, " for ", exercise.Result.Cost); got != "450000 for 27000.00" {
		t.Errorf("90,000 units at 0.30, after 5-for-2 and 2-for-1, gave %s", got)
	}
	verify(t, ledger)
}

func verify(t *testing.T, ledger *eventstore.Ledger) {
	t.Helper()
	if v, err := projections.Verify(t.Context(), ledger, projections.VerifyOptions{}); err != nil || !v.OK {
		t.Fatalf("verify: %+v, %v", v.Problems, err)
	}
}

func wantTables(t *testing.T, ledger *eventstore.Ledger, want string) {
	t.Helper()
	verify(t, ledger)
	if diff := cmp.Diff(want, tables(t, ledger)); diff != "" {
		t.Fatalf("the tables differ:\n%s", diff)
	}
}

// eventTypesInSource returns each type, in its quotes, that the product's code spells out.
func eventTypesInSource(t *testing.T) (types []string) {
	literal := regexp.MustCompile(`"` + regexp.QuoteMeta(eventstore.ReservedPrefix) + `[A-Z]\w+"`)
	for _, dir := range []string{"domain", "commands"} {
		paths, err := filepath.Glob(filepath.Join("..", "..", dir, "*.go"))
		check(t, err)
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			source, err := os.ReadFile(path)
			check(t, err)
			types = append(types, literal.FindAllString(string(source), -1)...)
		}
	}
	if len(types) < len(domain.ShareEntryTypes()) {
		t.Fatalf("the source has only these event types: %v", types)
	}
	return types
}
