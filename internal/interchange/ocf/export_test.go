package ocf

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
)

func TestTheDemoCompanySurvivesAnExport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	if err := demo.Load(t.Context(), ledger); err != nil {
		t.Fatal(err)
	}
	copied := checkRoundTrip(t, store, ledger, day("2021-06-30"), day("2022-12-31"), day("2024-01-31"))
	checkRoundTrip(t, store, copied)

	past, earlier := day("2022-12-31"), newLedger(t, store)
	if report := mustImport(t, earlier, export(t, ledger, past)); len(report.Warnings) > 0 {
		t.Error(lines(report.Warnings))
	}
	checkSame(t, "an export as of a day", capTable(t, ledger, past), capTable(t, earlier, past))
	mustImport(t, earlier, export(t, ledger, domain.Date{}))
	checkSame(t, "and then a later one", capTable(t, ledger, domain.Date{}), capTable(t, earlier, domain.Date{}))

	if head := must(ledger.Head(t.Context())); !tryImport(t, ledger, export(t, ledger, domain.Date{})).Failed() && must(ledger.Head(t.Context())) != head {
		t.Error("a ledger took in its own export a second time")
	}
}

var hintPattern = regexp.MustCompile(`"tallystick:(\\.|[^"\\])*"`)

func withoutHints(files fstest.MapFS) fstest.MapFS {
	for _, file := range files {
		file.Data = hintPattern.ReplaceAll(file.Data, []byte(`""`))
	}
	return files
}

// A reader that knows nothing of hints must still find every holding.
func TestHoldingsNeedNoHints(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, copied := newLedger(t, store), newLedger(t, store)
	if err := demo.Load(t.Context(), ledger); err != nil {
		t.Fatal(err)
	}
	mustImport(t, copied, withoutHints(export(t, ledger, domain.Date{})))
	holdings := func(ledger *eventstore.Ledger) []string {
		return slices.DeleteFunc(capTable(t, ledger, domain.Date{}), func(row string) bool { return !strings.HasPrefix(row, "holds") })
	}
	checkSame(t, "the holdings", holdings(ledger), holdings(copied))
}

func TestAnEditedExportOutranksItsHints(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, copied := newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, pack())
	must(commands.Run(t.Context(), ledger, commands.GrantInstrument{
		ID: "o", Type: domain.InstrumentOption, Holder: "ann", Class: "com", Units: number(10), ConversionRatio: domain.NewRatio(7, 1),
	}))
	files := export(t, ledger, domain.Date{})
	file := files["Transactions.ocf.json"]
	file.Data = bytes.Replace(file.Data, []byte(`"quantity":"70"`), []byte(`"quantity":"71"`), 1)
	if warnings := lines(mustImport(t, copied, files).Warnings); !strings.Contains(warnings, "comment is ignored") {
		t.Errorf("the warnings are %q", warnings)
	}
	checkHas(t, capTable(t, copied, domain.Date{}), "option o ann 71 at 0.00")
}

func TestAQuantityThatTheFormatCannotHoldIsRefused(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t, openStore(t))
	mustImport(t, ledger, pack(lot("a", 1, "ann", "com", "0.00000000001")))
	var out bytes.Buffer
	err := ledger.View(t.Context(), func(v *eventstore.View) error { return Export(t.Context(), v, &out, domain.Date{}) })
	if err == nil || !strings.Contains(err.Error(), "allows 10 decimals") || out.Len() > 0 {
		t.Errorf("%d bytes were written, and the error is %v", out.Len(), err)
	}
}

func number(n int) decimal.Decimal { return decimal.NewFromInt(int64(n)) }

// story runs random commands, of which the ledger refuses many.
type story struct {
	*rand.Rand
	tx          *eventstore.Tx
	day         domain.Date
	instruments []string
	entry       string
}

func pick[T any](s *story, choices ...T) T { return choices[s.IntN(len(choices))] }

func try[R any](s *story, cmd commands.Command[R]) bool {
	reply, err := commands.In(s.tx, cmd)
	if err == nil {
		s.entry = reply.EntryID
	}
	return err == nil
}

func (s *story) next(n int) {
	s.day = s.day.AddDays(pick(s, 0, 0, 1, 30))
	on, id := s.day.AddDays(-pick(s, 0, 0, 0, 0, 0, 1, 40)), fmt.Sprint("n", n)
	class, holder, other := pick(s, "com", "com", "pref"), pick(s, "ann", "bob", "cy"), pick(s, "ann", "bob", "cy")
	units, instrument := number(1+s.IntN(pick(s, 9, 200))), s.instruments[max(0, len(s.instruments)-1-s.IntN(4))]
	price, plan, lotID := pick(s, nil, new(decimal.New(int64(s.IntN(999)), -3))), pick(s, "", "plan"), pick(s, "", "A", "B", id)
	vesting := pick(s, nil, nil, &domain.Vesting{}, &domain.Vesting{Months: 7, CliffMonths: 2, Allocation: pick(s, domain.FrontLoaded, domain.Fractional)})
	windows := pick(s, nil, &domain.TerminationWindows{{Reason: domain.InvoluntaryDeath, Period: 1 + s.IntN(3), PeriodType: domain.PeriodMonths}})
	rate := pick(s, nil, new(domain.NewRatio(int64(1+s.IntN(9)), 13)))
	switch s.IntN(33) {
	case 0, 1, 2, 3:
		try(s, commands.IssueShares{
			Class: class, Holder: holder, Units: units, Price: price, Plan: plan, Vesting: vesting, LotID: lotID, FromTreasury: s.IntN(5) == 0, EffectiveDate: on,
		})
	case 4, 5, 6:
		try(s, commands.TransferShares{
			Class: class, From: holder, To: other, Units: units, Price: price, BalanceLotID: lotID, IncludeUnvested: s.IntN(2) == 0, EffectiveDate: on,
		})
	case 7:
		try(s, commands.BuyBackShares{Class: class, Holder: holder, Units: units, Price: price, Retire: s.IntN(3) == 0, ReturnToPlan: plan, BalanceLotID: lotID, EffectiveDate: on})
	case 8:
		holder = pick(s, holder, "")
		try(s, commands.CancelShares{Class: class, Holder: holder, FromTreasury: holder == "", Units: units, ReturnToPlan: plan, EffectiveDate: on})
	case 9:
		try(s, commands.ConvertShares{Class: "pref", Holder: holder, Units: units, IncludeUnvested: true, EffectiveDate: on})
	case 10, 11:
		split := commands.SplitClass{
			SplitID: id, Class: class, RatioFrom: number(1 + s.IntN(5)), RatioTo: number(1 + s.IntN(7)), KeepAuthorized: s.IntN(4) == 0, EffectiveDate: on,
			Fractions: pick(s, domain.FractionsRoundDown, domain.FractionsRoundUp, domain.FractionsCash, domain.FractionsReject),
		}
		if split.Fractions == domain.FractionsCash {
			split.CashPrice = domain.NewRatio(10, 3)
		}
		try(s, split)
	case 12, 13, 14:
		grant := commands.GrantInstrument{ID: id, Type: pick(s, domain.InstrumentSAFE, domain.InstrumentNote), Holder: holder, Units: units.Add(number(50)), EffectiveDate: on}
		switch {
		case s.IntN(4) > 0:
			grant.Type, grant.Class, grant.Plan = pick(s, domain.InstrumentOption, domain.InstrumentWarrant, domain.InstrumentRSU), class, plan
			grant.ExercisePrice, grant.Vesting, grant.EarlyExercise = domain.NewRatio(int64(s.IntN(9)), 7), vesting, s.IntN(3) == 0
			grant.ConversionRatio, grant.ExpiresOn = pick(s, one, one, domain.NewRatio(2, 3)), pick(s, domain.Date{}, on.AddDays(90))
			grant.TerminationWindows, grant.ExerciseWindowDays = windows, pick(s, nil, nil, new(20))
		case grant.Type == domain.InstrumentNote:
			grant.InterestRate, grant.DayCount = domain.NewRatio(1, 13), pick(s, domain.Actual365, domain.Thirty360)
			grant.Compounding, grant.MaturesOn, grant.Timing = pick(s, "", domain.CompoundMonthly), on.AddDays(60), pick(s, "", domain.PostMoney)
		case s.IntN(3) == 0:
			grant.FixedPercentage, grant.MFN = rate, pick(s, nil, new(true))
		default:
			grant.ValuationCap, grant.Discount = number(5000), domain.NewRatio(1, 5)
			grant.Timing, grant.ExitMultiple = pick(s, domain.PreMoney, domain.PostMoney), rate
		}
		if try(s, grant) {
			s.instruments = append(s.instruments, id)
		}
	case 15, 16, 17:
		_ = try(s, commands.ConvertInstrument{Instrument: instrument, Class: class, Units: &units, Price: one, Capitalization: number(900), EffectiveDate: on}) ||
			s.IntN(2) == 0 && try(s, commands.ExerciseInstrument{ExerciseID: id, Instrument: instrument, Shares: &units, EffectiveDate: on}) ||
			try(s, commands.ExerciseInstrument{ExerciseID: id, Instrument: instrument, Units: units, Method: pick(s, domain.ExerciseCash, domain.ExerciseCashless), EffectiveDate: on})
	case 18:
		forfeiture := pick(s, commands.ForfeitInstrument{Units: &units}, commands.ForfeitInstrument{Shares: &units}, commands.ForfeitInstrument{Unvested: true})
		forfeiture.Instrument, forfeiture.Retire, forfeiture.EffectiveDate = instrument, s.IntN(2) == 0, on
		try(s, forfeiture)
	case 19:
		if try(s, commands.TransferInstrument{Instrument: instrument, To: other, NewInstrument: id, Units: &units, EffectiveDate: on}) {
			s.instruments = append(s.instruments, id)
		}
	case 20:
		try(s, commands.RepriceInstrument{Instrument: instrument, ExercisePrice: new(domain.NewRatio(int64(s.IntN(9)), 3)), EffectiveDate: on})
	case 21:
		try(s, commands.AccelerateInstrument{Instrument: instrument, Units: pick(s, nil, &units), EffectiveDate: on})
		try(s, commands.VestShares{Class: class, Holder: holder, Units: pick(s, nil, &units), EffectiveDate: on})
	case 22:
		try(s, pick(s, commands.AuthorizeShares{Class: class, Authorized: units.Mul(number(100)), EffectiveDate: on}, commands.AuthorizeShares{Class: class, Unlimited: true, EffectiveDate: on}))
		try(s, commands.SetConversionRatio{
			Class: "pref", ConvertsTo: "com", ConversionRatio: domain.NewRatio(int64(1+s.IntN(5)), 3),
			ConversionRounding: pick(s, "", domain.RoundNormal, domain.RoundFloor), EffectiveDate: on,
		})
	case 23:
		try(s, commands.DefinePlan{ID: "plan", Name: "Plan", Class: "com", Pool: number(900)})
		try(s, commands.AdjustPool{Plan: "plan", Pool: pick(s, nil, new(units.Mul(number(30)))), Returned: number(s.IntN(3)), EffectiveDate: on})
	case 24:
		try(s, commands.VoidEntry{EntryID: s.entry})
	case 25:
		try(s, commands.AmendEntry{EntryID: s.entry, Units: &units})
	case 26:
		try(s, commands.TerminateHolder{Holder: holder, Reason: pick(s, "", "involuntary_death"), ExerciseWindowDays: pick(s, nil, nil, new(5)), EffectiveDate: on})
	case 27, 28, 29:
		try(s, commands.UpdateInstrument{ID: instrument, EffectiveDate: on, TermsPatch: pick(s,
			domain.TermsPatch{ExpiresOn: on.AddDays(45), TerminationWindows: windows}, domain.TermsPatch{Vesting: &domain.Vesting{Months: 4}},
			domain.TermsPatch{Pause: &domain.Pause{From: on, Through: pick(s, domain.Date{}, on.AddDays(20))}}, domain.TermsPatch{EarlyExercise: new(true)},
			domain.TermsPatch{InterestRate: rate, MaturesOn: on.AddDays(9)}, domain.TermsPatch{Discount: rate, ConvertibleTerms: domain.ConvertibleTerms{ExitMultiple: rate}},
		)})
	case 30:
		try(s, commands.UpdateClass{Class: class, EffectiveDate: pick(s, on, on, domain.Date{}), ClassTerms: pick(s,
			domain.ClassTerms{IssuePrice: rate, Seniority: rate}, domain.ClassTerms{Participating: new(s.IntN(2) == 0), VotesPerShare: rate},
			domain.ClassTerms{ConversionPrice: rate, DividendRate: rate},
		)})
	case 31:
		try(s, commands.RestateEntry{EntryID: s.entry, Reason: "A typo", Units: pick(s, nil, &units), EffectiveDate: on.AddDays(-pick(s, 0, 35))})
	default:
		a, b := id+"a", id+"b"
		try(s, commands.IssueShares{Class: class, Holder: holder, Units: units, LotID: a, Vesting: vesting, EffectiveDate: on})
		try(s, commands.IssueShares{Class: class, Holder: holder, Units: number(5), LotID: b, EffectiveDate: on})
		try(s, commands.ReplaceLots{
			Class: class, Holder: holder, Lots: []string{a, b}, Into: []domain.LotPart{{ID: a, Units: number(2)}, {ID: id, Units: units.Add(number(3))}}, EffectiveDate: s.day,
		})
	}
}

func TestExportThenImportGivesTheSameCapTable(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			ledger, start := newLedger(t, store), day("2019-01-01")
			s := &story{Rand: rand.New(rand.NewPCG(seed, 1)), tx: must(ledger.Begin(t.Context(), eventstore.TxOptions{})), day: start, instruments: []string{"none"}}
			defer s.tx.Rollback()
			for _, id := range []string{"ann", "bob", "cy"} {
				try(s, commands.RegisterHolder{ID: id, Name: "=" + id, Relationship: pick(s, "", domain.RelationshipEmployee, domain.RelationshipFounder)})
			}
			try(s, commands.DefineClass{ID: "com", Name: "Common", Authorized: number(pick(s, 1500, 90000)), Decimals: pick[int32](s, 0, 0, 2), Currency: "EUR"})
			try(s, commands.DefineClass{ID: "pref", Name: "Preferred", Unlimited: true, ConvertsTo: pick(s, "", "com"), Currency: "EUR"})
			if s.IntN(4) > 0 {
				try(s, commands.DefinePlan{ID: "plan", Name: "Plan", Class: "com", Pool: number(900)})
			}
			for n := range 150 {
				s.next(n)
			}
			if err := s.tx.Commit(); err != nil {
				t.Fatal(err)
			}
			if entries := must(ledger.Head(t.Context())).Position; entries < 30 {
				t.Fatalf("the story has only %d events", entries)
			}
			checkRoundTrip(t, store, ledger, s.day, start.AddDays(s.IntN(1+s.day.DaysSince(start))))
		})
	}
}
