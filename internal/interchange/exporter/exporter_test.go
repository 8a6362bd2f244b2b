package exporter_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"
	"github.com/xuri/excelize/v2"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func newStore(t *testing.T) *eventstore.Store {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
	must(t, err)
	t.Cleanup(store.Close)
	return store
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func export(t *testing.T, ledger *eventstore.Ledger, request exporter.Request) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	must(t, exporter.Write(t.Context(), ledger, request, &file))
	return &file
}

func load(t *testing.T, store *eventstore.Store, ledger string, file *bytes.Buffer) *importer.Result {
	t.Helper()
	result, err := importer.Upload(t.Context(), importer.Request{Store: store, Ledger: ledger}, "export", bytes.NewReader(file.Bytes()))
	must(t, err)
	return result
}

// capTable gives a line for each figure that an export must keep.
func capTable(t *testing.T, ledger *eventstore.Ledger, asOf domain.Date) (lines []string) {
	t.Helper()
	must(t, ledger.View(t.Context(), func(v *eventstore.View) error {
		table, err := projections.GetCapTable(t.Context(), v, projections.CapTableQuery{AsOf: asOf})
		lines = append(lines, fmt.Sprint(table.Outstanding, table.FullyDiluted, table.Unallocated))
		for _, c := range table.Classes {
			c.ClassTerms = domain.ClassTerms{} // a spreadsheet does not carry them
			lines = append(lines, fmt.Sprintf("%v", c))
		}
		for _, h := range table.Holders {
			lines = append(lines, fmt.Sprintf("%v", h))
		}
		return err
	}))
	return slices.Sorted(slices.Values(lines))
}

func checkRoundTrips(t *testing.T, store *eventstore.Store, ledger *eventstore.Ledger, asOf domain.Date) {
	t.Helper()
	want := capTable(t, ledger, asOf)
	for _, format := range []exporter.Format{exporter.CSV, exporter.Workbook, exporter.Package} {
		file, copied := export(t, ledger, exporter.Request{Format: format, AsOf: asOf}), fmt.Sprintf("%s-%s%s", ledger.ID(), format, asOf)
		if result := load(t, store, copied, file); result.WarningCount > 0 {
			t.Errorf("%s: %v", copied, result.Warnings)
		}
		if diff := cmp.Diff(want, capTable(t, store.Ledger(copied), asOf)); diff != "" {
			t.Errorf("%s (-exported +imported):\n%s", copied, diff)
		}
		if again := load(t, store, copied, file); again.Events != 0 {
			t.Errorf("%s: a second import stored %d events", copied, again.Events)
		}
	}
}

var awkwardNames = []string{"=1+1", "'=1+1", "@Ada", "-5", "Total", "Option Pool", "Zoë, \"Z\" & <Co>", "山田", "1.234", "Twin", "Twin", "Shares", "_x0041_"}

// randomCompany runs random commands, of which the ledger may refuse any, and returns how many splits it took.
func randomCompany(t *testing.T, ledger *eventstore.Ledger, random *rand.Rand) (splits int) {
	steps := []commands.Step{
		commands.NewStep(commands.DefineClass{ID: "c0", Name: "Common", Authorized: decimal.New(1, 24)}),
		commands.NewStep(commands.DefineClass{ID: "c1", Name: "+Options", Unlimited: true, Decimals: 3, ConvertsTo: "c0", ConversionRatio: domain.NewRatio(4, 3)}),
		commands.NewStep(commands.DefineClass{ID: "unused", Name: "Total", Currency: "JPY", Authorized: decimal.NewFromInt(5)}),
		commands.NewStep(commands.DefinePlan{ID: "plan", Name: "2020 Plan", Class: "c0", Pool: decimal.NewFromInt(900_000)}),
	}
	for i, name := range awkwardNames {
		steps = append(steps, commands.NewStep(commands.RegisterHolder{ID: fmt.Sprint("h", i), Name: name}))
	}
	_, err := commands.RunBatch(t.Context(), ledger, steps)
	must(t, err)
	for i := range 60 {
		day, class := domain.NewDate(2020, time.January, 1+10*i), random.Int32N(2)
		id, holder := fmt.Sprint("c", class), fmt.Sprint("h", random.IntN(len(awkwardNames)))
		units, price := decimal.New(1+random.Int64N(5000), -3*class), decimal.New(random.Int64N(5000), -3)
		options := []commands.Step{
			commands.NewStep(commands.SplitClass{Class: id, RatioFrom: decimal.NewFromInt(1 + random.Int64N(3)), RatioTo: decimal.NewFromInt(1 + random.Int64N(7)), Fractions: domain.FractionsRoundDown, EffectiveDate: day}),
			commands.NewStep(commands.IssueShares{Class: id, Holder: holder, Units: units, Price: &price, EffectiveDate: day}),
			commands.NewStep(commands.IssueShares{Class: id, Holder: holder, Units: units.Shift(13).Add(units), EffectiveDate: day}),
			commands.NewStep(commands.TransferShares{Class: id, From: holder, To: "h0", Units: units, EffectiveDate: day}),
			commands.NewStep(commands.BuyBackShares{Class: id, Holder: holder, Units: units, EffectiveDate: day}),
			commands.NewStep(commands.GrantInstrument{ID: fmt.Sprint("i", i), Type: domain.InstrumentOption, Holder: holder, Plan: "plan", Units: units, ExercisePrice: domain.RatioOf(price), EffectiveDate: day}),
			commands.NewStep(commands.GrantInstrument{ID: fmt.Sprint("i", i), Type: domain.InstrumentWarrant, Holder: holder, Class: id, Units: units, ExpiresOn: day.AddDays(200), EffectiveDate: day}),
			commands.NewStep(commands.GrantInstrument{ID: fmt.Sprint("i", i), Type: domain.InstrumentSAFE, Holder: holder, Units: units, Discount: domain.NewRatio(1, 5), EffectiveDate: day}),
			commands.NewStep(commands.ExerciseInstrument{Instrument: fmt.Sprint("i", random.IntN(i+1)), Units: decimal.NewFromInt(1), EffectiveDate: day}),
		}
		choice := random.IntN(len(options))
		if _, err := commands.RunBatch(t.Context(), ledger, options[choice:choice+1]); domain.CodeOf(err) == "" {
			if must(t, err); choice == 0 {
				splits++
			}
		}
	}
	return splits
}

func TestExportThenImportGivesTheSameCapTable(t *testing.T) {
	store, splits := newStore(t), 0
	for seed := range uint64(8) {
		info, _, err := commands.CreateLedger(t.Context(), store, commands.NewLedger{ID: fmt.Sprint("seed", seed)})
		must(t, err)
		ledger := store.Ledger(info.ID)
		splits += randomCompany(t, ledger, rand.New(rand.NewPCG(seed, 0)))
		checkRoundTrips(t, store, ledger, domain.Date{})
		checkRoundTrips(t, store, ledger, domain.NewDate(2021, time.January, 1))
	}
	if splits < 8 {
		t.Errorf("only %d splits were made", splits)
	}
}

func TestTheDemoCompany(t *testing.T) {
	store := newStore(t)
	ledger := store.Ledger(eventstore.DefaultLedger)
	must(t, demo.Load(t.Context(), ledger))
	checkRoundTrips(t, store, ledger, domain.Date{})

	balances := func(ledger *eventstore.Ledger) (all []string) {
		for line := range strings.Lines(export(t, ledger, exporter.Request{Format: exporter.CSV, Table: "wallets"}).String()) {
			fields := strings.Split(line, ",")
			all = append(all, strings.Join(fields[:len(fields)-2], ",")) // holds are not imported
		}
		return all
	}
	if want, got := balances(ledger), balances(store.Ledger("default-xlsx")); len(want) < 2 || !slices.Equal(want, got) {
		t.Errorf("the wallets %q came back as %q", want, got)
	}
	for table, fragment := range map[string]string{"entries": " for ", "wallet-entries": ",opening,", "summary": "100.00%"} {
		if text := export(t, ledger, exporter.Request{Format: exporter.CSV, Table: table}).String(); !strings.Contains(text, fragment) {
			t.Errorf("%s lacks %q:\n%s", table, fragment, text)
		}
	}
	early := exporter.Request{Format: exporter.CSV, Table: "wallets", AsOf: domain.NewDate(2000, time.January, 1)}
	if text := export(t, ledger, early).String(); strings.Count(text, "\n") != 1 {
		t.Errorf("before any wallet was opened:\n%s", text)
	}
}

func TestExportsLeaveOutAVoidedRoundsSeries(t *testing.T) {
	store := newStore(t)
	load(t, store, "co", bytes.NewBufferString("Holder,Class,Shares,Date\nAnn,Common,9000,2020-01-15\nBo,Preferred,1000,2020-01-15\n"))
	ledger := store.Ledger("co")
	_, err := commands.Run(t.Context(), ledger, commands.GrantInstrument{
		ID: "safe", Type: domain.InstrumentSAFE, Holder: "bo", Principal: decimal.New(1, 4), Discount: domain.NewRatio(1, 2),
	})
	must(t, err)
	_, err = commands.Run(t.Context(), ledger, commands.DefineClass{ID: "a", Name: "Series A", Unlimited: true, ConvertsTo: "common"})
	must(t, err)
	classes := func() string {
		return export(t, ledger, exporter.Request{Format: exporter.CSV, Table: "classes"}).String()
	}
	before := classes()

	round, err := commands.Run(t.Context(), ledger, commands.CloseRound{ID: "r", Round: financing.Round{
		Class: "a", PreMoney: decimal.New(1, 6), Investments: []financing.Investment{{Holder: "ann", Amount: decimal.New(1, 5)}},
	}})
	must(t, err)
	if series := round.Result.Series; len(series) != 1 || !strings.Contains(classes(), series[0].Class) {
		t.Fatalf("the round made the series %v, and the classes are:\n%s", series, classes())
	}
	_, err = commands.Run(t.Context(), ledger, commands.VoidEntry{EntryID: round.EntryID})
	must(t, err)
	if diff := cmp.Diff(before, classes()); diff != "" {
		t.Errorf("the classes (-before the round +after its void):\n%s", diff)
	}
	checkRoundTrips(t, store, ledger, domain.Date{})
}

func TestTheWorkbookSaysThatItLacksClassTerms(t *testing.T) {
	store := newStore(t)
	load(t, store, "co", bytes.NewBufferString("Holder,Shares\nAnn,100\n"))
	book, err := excelize.OpenReader(export(t, store.Ledger("co"), exporter.Request{Format: exporter.Workbook}))
	must(t, err)
	defer book.Close()
	note, err := book.GetCellValue("Classes", "A2")
	must(t, err)
	for _, fragment := range []string{"Liquidation preferences", "are not here", "Open Cap Format"} {
		if !strings.Contains(note, fragment) {
			t.Errorf("the note %q lacks %q", note, fragment)
		}
	}
}

func TestAFormulaStaysText(t *testing.T) {
	store := newStore(t)
	load(t, store, "co", bytes.NewBufferString("Holder,Shares,Date\n=1+1,1500,2024-03-28\n"))
	if text := export(t, store.Ledger("co"), exporter.Request{Format: exporter.CSV}).String(); !strings.Contains(text, "\n'=1+1,Common,shares,1500,") {
		t.Errorf("got %s", text)
	}
	book, err := excelize.OpenReader(export(t, store.Ledger("co"), exporter.Request{Format: exporter.Workbook}))
	must(t, err)
	defer book.Close()
	rows, err := book.GetRows("Lots")
	must(t, err)
	formula, err := book.GetCellFormula("Lots", "A5")
	if want := []string{"=1+1", "Common", "shares", "1,500", "0.00", "USD", "2024-03-28"}; err != nil || formula != "" || !slices.Equal(rows[4][:len(want)], want) {
		t.Errorf("got %q with the formula %q: %v", rows, formula, err)
	}
}
