package ocf

import (
	"bytes"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func waterfall(t *testing.T, ledger *eventstore.Ledger, amount int) (map[string]decimal.Decimal, error) {
	t.Helper()
	paid := map[string]decimal.Decimal{}
	return paid, ledger.View(t.Context(), func(v *eventstore.View) error {
		w, err := projections.GetWaterfall(t.Context(), v, projections.WaterfallQuery{Amount: new(number(amount)), AsOf: day("2025-12-31")})
		for _, h := range w.Holders {
			paid[h.Holder] = h.Amount.Decimal()
		}
		return err
	})
}

// checkQuillfern checks the published proceeds, which are each rounded alone, and the rounding of the seed class.
func checkQuillfern(t *testing.T, ledger *eventstore.Ledger) {
	t.Helper()
	for millions, want := range map[int][2]string{
		2: {"1714285.71", "0"}, 5: {"3163018.91", "0"}, 15: {"5019901.15", "3043152.11"}, 40: {"8256571.47", "11558730.78"}, 60: {"10954919.91", "17932160.56"},
	} {
		paid := must(waterfall(t, ledger, millions*1_000_000))
		for i, holder := range []string{"fund_u", "founder_a"} {
			if paid[holder].Sub(decimal.RequireFromString(want[i])).Abs().GreaterThan(decimal.New(1, -2)) {
				t.Errorf("at %dM %s gets %s, want %s", millions, holder, paid[holder], want[i])
			}
		}
	}
	files := export(t, ledger, domain.Date{})
	checkValid(t, files)
	transactions := string(files["Transactions.ocf.json"].Data)
	all := transactions + string(files["StockClasses.ocf.json"].Data)
	if strings.Count(transactions, typeRatio) != 1 || strings.Contains(all, "FLOOR") || strings.Contains(all, `"conversion_price":{"amount":"0"`) {
		t.Errorf("the export does not have the package's own conversion terms:\n%s", all)
	}
	enter[commands.ConvertShares](t, ledger, `{"class":"seed","holder":"angel_s","units":260413}`)
	checkHas(t, capTable(t, ledger, domain.Date{}), "holds angel_s common 312496")
}

func TestQuillfernHasItsPublishedWaterfall(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, copied, plain := newLedger(t, store), newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, shared(t, "quillfern"))
	mustImport(t, copied, export(t, ledger, domain.Date{}))
	mustImport(t, plain, withoutHints(export(t, ledger, domain.Date{})))
	for _, each := range []*eventstore.Ledger{ledger, copied, plain} {
		checkQuillfern(t, each)
	}
}

// withoutTerms returns a package whose import runs the commands that the first release did.
func withoutTerms(files fs.FS) fstest.MapFS {
	terms := regexp.MustCompile(`"(votes_per_share|seniority|price_per_share|\w+_multiple|conversion_price|rounding_type|conversion_timing|` +
		`conversion_mfn|compounding_type|termination_exercise_windows|current_relationship|class_type)"`)
	bare := fstest.MapFS{}
	for _, name := range must(fs.Glob(files, "*.json")) {
		bare[name] = &fstest.MapFile{Data: terms.ReplaceAllFunc(must(fs.ReadFile(files, name)), func(key []byte) []byte {
			if string(key) == `"class_type"` {
				return []byte(`"comments":["tallystick:{\"terms\":{}}"],"class_type"`)
			}
			return slices.Concat([]byte(`"no_`), key[1:])
		})}
	}
	return bare
}

func TestImportingAgainAddsTheTermsThatALedgerLacks(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	for name, files := range map[string]func(testing.TB) fs.FS{
		"quillfern":    func(t testing.TB) fs.FS { return shared(t, "quillfern") },
		"convertibles": func(testing.TB) fs.FS { return convertibles() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ledger, fresh := newLedger(t, store), newLedger(t, store)
			mustImport(t, ledger, withoutTerms(files(t)))
			if report := mustImport(t, ledger, files(t)); len(report.Warnings) > 0 {
				t.Error(lines(report.Warnings))
			}
			mustImport(t, fresh, files(t))
			for _, on := range []string{"2024-05-01", "2025-12-31"} {
				checkSame(t, "on "+on, capTable(t, fresh, day(on)), capTable(t, ledger, day(on)))
			}
			checkSame(t, "the holders", holders(t, fresh, domain.Date{}), holders(t, ledger, domain.Date{}))
			checkRepeats(t, ledger, files(t))
			checkRoundTrip(t, store, ledger, day("2020-03-01"), day("2022-08-01"))
			if name == "quillfern" {
				checkQuillfern(t, ledger)
			}
		})
	}
}

func investment(id, kind string, mechanisms ...string) string {
	for i, m := range mechanisms {
		mechanisms[i] = fmt.Sprintf(`{'type':'UNSPECIFIED','trigger_id':'t%d','conversion_right':{'conversion_mechanism':{%s}}}`, i, m)
	}
	return on("CONVERTIBLE_ISSUANCE", "i-"+id, 1, id, fmt.Sprintf(
		`'stakeholder_id':'bob','convertible_type':'%s','investment_amount':{'amount':'36500','currency':'USD'},'conversion_triggers':[%s]`, kind, strings.Join(mechanisms, ",")))
}

const noteTerms = `'type':'CONVERTIBLE_NOTE_CONVERSION','day_count_convention':'ACTUAL_365','interest_payout':'DEFERRED','interest_accrual_period':'ANNUAL',`

func convertibles() fstest.MapFS {
	return pack(
		stakeholder(`'current_relationship':'ADVISOR'`), award("o", 1, 300), lot("a", 1, "ann", "com", 100),
		investment("post", "SAFE", `'type':'SAFE_CONVERSION','conversion_mfn':true,'conversion_timing':'POST_MONEY',
			'conversion_valuation_cap':{'amount':'900000','currency':'USD'},'exit_multiple':{'numerator':'3','denominator':'2'}`),
		investment("compound", "NOTE", noteTerms+`'compounding_type':'COMPOUNDING','interest_rates':[{'rate':'0.1','accrual_start_date':'2020-01-01'}]`),
		investment("stepped", "NOTE", noteTerms+`'compounding_type':'SIMPLE','interest_rates':[
			{'rate':'0.1','accrual_start_date':'2020-01-11','accrual_end_date':'2020-01-20'},{'rate':'0.2','accrual_start_date':'2020-01-21','accrual_end_date':'2020-01-30'}]`),
	)
}

func TestTheTermsOfConvertiblesComeInAndGoOutAsChanged(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, plain := newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, convertibles())
	mustImport(t, ledger, pack(
		investment("fixed", "SAFE", `'type':'FIXED_PERCENT_OF_CAPITALIZATION_CONVERSION','converts_to_percent':'0.07'`),
		strings.Replace(investment("due", "NOTE", noteTerms+`'compounding_type':'SIMPLE','interest_rates':[]`), `'UNSPECIFIED'`, `'AUTOMATIC_ON_DATE','trigger_date':'2022-06-30'`, 1)))
	interest := []string{"invested compound: USD cap 0, discount 0, interest 7665.00", "invested stepped: USD cap 0, discount 0, interest 300.00"}
	checkHas(t, capTable(t, ledger, day("2022-01-01")), append(interest, `converting due {}, matures "2022-06-30"`,
		`converting post {"timing":"post_money","mfn":true,"exit_multiple":"1.5"}, matures null`, `converting fixed {"fixed_percentage":"0.07"}, matures null`)...)

	enter[commands.UpdateInstrument](t, ledger, `{"id":"post","timing":"pre_money","valuation_cap":0,"discount":"0.1","effective_date":"2021-01-01"}`)
	enter[commands.UpdateInstrument](t, ledger, `{"id":"fixed","fixed_percentage":"0.05","exit_multiple":2,"effective_date":"2021-01-01"}`)
	enter[commands.UpdateInstrument](t, ledger, `{"id":"due","matures_on":"2023-01-01","effective_date":"2021-01-01"}`)
	checkRoundTrip(t, store, ledger, day("2020-01-25"), day("2020-12-31"), day("2021-01-01"))
	mustImport(t, plain, withoutHints(export(t, ledger, domain.Date{})))
	checkHas(t, capTable(t, plain, day("2022-01-01")), append(interest, `converting due {}, matures "2023-01-01"`, "invested post: USD cap 0, discount 0.1, interest 0",
		`converting post {"timing":"pre_money","mfn":true,"exit_multiple":"1.5"}, matures null`, `converting fixed {"fixed_percentage":"0.05","exit_multiple":"2"}, matures null`)...)
}

func TestACopyTellsADefaultThatWasStatedFromOneThatWasNot(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	mustImport(t, ledger, pack())
	const note = `{"type":"note","holder":"ann","principal":100,"interest_rate":"0.1",`
	enter[commands.GrantInstrument](t, ledger, note+`"id":"stated","compounding":"simple","day_count":"actual/365","mfn":false}`)
	enter[commands.GrantInstrument](t, ledger, note+`"id":"unstated"}`)
	copied := checkRoundTrip(t, store, ledger)
	for id, want := range map[string]string{"stated": `["simple","actual/365",false]`, "unstated": `["","",null]`} {
		i := view(t, copied, func(v *eventstore.View) (projections.Instrument, error) {
			return projections.GetInstrument(t.Context(), v, projections.ByID{ID: id})
		})
		if got := string(encode([]any{i.Compounding, i.DayCount, i.MFN})); got != want {
			t.Errorf("the copy of %s has %s, want %s", id, got, want)
		}
	}
}

func seriesB(terms string) fstest.MapFS {
	return pack(lot("a", 1, "ann", "com", 100), lot("b", 1, "bob", "b", 100),
		`{'object_type':'STOCK_CLASS','id':'b','name':'B','class_type':'PREFERRED','initial_shares_authorized':'1000','price_per_share':{'amount':'2','currency':'USD'},
		'conversion_rights':[{'converts_to_stock_class_id':'com','conversion_mechanism':{'ratio':{'numerator':'1','denominator':'1'}}}],`+terms+`}`)
}

func TestAWaterfallWaitsToBeToldWhetherAClassParticipates(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, files := newLedger(t, store), seriesB(`'seniority':'2'`)
	mustImport(t, ledger, files)
	for _, each := range []*eventstore.Ledger{ledger, checkRoundTrip(t, store, ledger)} {
		if _, err := waterfall(t, each, 300); err == nil || !strings.Contains(err.Error(), "participating") {
			t.Errorf("the waterfall gives %v", err)
		}
	}
	enter[commands.UpdateClass](t, ledger, `{"class":"b","participating":true}`)
	checkRepeats(t, ledger, files)
	for _, each := range []*eventstore.Ledger{ledger, checkRoundTrip(t, store, ledger)} {
		if paid := must(waterfall(t, each, 300))["bob"]; !paid.Equal(number(250)) {
			t.Errorf("bob gets %s, want 200 and half of the rest", paid)
		}
	}
}

func TestClassTermsGoOutAsChangedAndSplit(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, plain, edited := newLedger(t, store), newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, seriesB(`'seniority':'2','votes_per_share':'1','participation_cap_multiple':'3'`))
	enter[commands.SplitClass](t, ledger, `{"class":"b","ratio_from":1,"ratio_to":4,"effective_date":"2021-01-01"}`)
	enter[commands.UpdateClass](t, ledger, `{"class":"b","issue_price":"0.75","liquidation_multiple":2,"votes_per_share":10,"effective_date":"2022-01-01"}`)
	checkRoundTrip(t, store, ledger, day("2020-12-31"), day("2021-12-31"))
	const rights = `rights b {"issue_price":"0.75","seniority":"%d","liquidation_multiple":"2","participating":true,"participation_cap":"3","votes_per_share":"10","conversion_price":"2"}`
	mustImport(t, plain, withoutHints(export(t, ledger, domain.Date{})))
	checkHas(t, capTable(t, plain, domain.Date{}), fmt.Sprintf(rights, 2))

	files := export(t, ledger, domain.Date{})
	classes := files["StockClasses.ocf.json"]
	classes.Data = bytes.Replace(classes.Data, []byte(`"seniority":"2"`), []byte(`"seniority":"5"`), 1)
	mustImport(t, edited, files)
	checkHas(t, capTable(t, edited, domain.Date{}), fmt.Sprintf(rights, 5))
}

func TestALaterPackageChangesTermsFromToday(t *testing.T) {
	t.Parallel()
	ledger, later := newLedger(t, openStore(t)), seriesB(`'seniority':'4','participation_cap_multiple':'1'`)
	mustImport(t, ledger, seriesB(`'seniority':'2','participation_cap_multiple':'3'`))
	mustImport(t, ledger, later)
	checkHas(t, capTable(t, ledger, day("2021-01-01")), `rights b {"issue_price":"2","seniority":"2","participating":true,"participation_cap":"3"}`)
	checkHas(t, capTable(t, ledger, domain.Date{}), `rights b {"issue_price":"2","seniority":"4","participating":false,"participation_cap":"3"}`)
	checkRepeats(t, ledger, later)
}

func TestARoundSurvivesAnExport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	mustImport(t, ledger, convertibles())
	enter[commands.AuthorizeShares](t, ledger, `{"class":"com","authorized":100000,"effective_date":"2020-06-01"}`)
	enter[commands.DefineClass](t, ledger, `{"id":"a","name":"A","unlimited":true,"converts_to":"com","seniority":3}`)
	enter[commands.CloseRound](t, ledger, `{"id":"a","class":"a","pre_money":2000000,"investments":[{"holder":"ann","amount":500000}],
		"plan":"plan","pool_target":"0.1","effective_date":"2021-01-01"}`)
	copied := checkRoundTrip(t, store, ledger, day("2021-01-01"))
	if want, got := must(waterfall(t, ledger, 900_000)), must(waterfall(t, copied, 900_000)); fmt.Sprint(want) != fmt.Sprint(got) || want["bob"].IsZero() {
		t.Errorf("an exit pays %v, and in the copy %v", want, got)
	}
}

func TestConsolidatedLotsStayOne(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, plain := newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, pack(lot("a", 1, "ann", "com", 15), lot("b", 2, "ann", "com", 25), lot("c", 3, "ann", "com", 40),
		tx("STOCK_CONSOLIDATION", "m", 3, `'security_ids':['a','b'],'resulting_security_id':'c'`)))
	mustImport(t, plain, withoutHints(export(t, ledger, domain.Date{})))
	for _, each := range []*eventstore.Ledger{ledger, checkRoundTrip(t, store, ledger), plain} {
		var lots []string
		for _, lot := range registerOn(t, each, day("2021-01-01")).Lots {
			lots = append(lots, fmt.Sprint(lot.ID, " ", lot.Units, " ", lot.Acquired, " ", lot.Cost))
		}
		checkSame(t, "the lots", []string{"c 40 2020-01-01 40.00"}, lots)
	}
}

func TestAPaidDividendStillReducesACumulativeOneAfterAnExport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger := newLedger(t, store)
	enter[commands.RegisterHolder](t, ledger, `{"id":"ann","name":"Ann"}`)
	enter[commands.RegisterHolder](t, ledger, `{"id":"bob","name":"Bob"}`)
	enter[commands.DefineClass](t, ledger, `{"id":"com","name":"Common","unlimited":true}`)
	enter[commands.DefineClass](t, ledger, `{"id":"a","name":"A","unlimited":true,"converts_to":"com","issue_price":2,"dividend_rate":"0.1"}`)
	enter[commands.IssueShares](t, ledger, `{"class":"com","holder":"ann","units":9000,"effective_date":"2021-01-01"}`)
	enter[commands.IssueShares](t, ledger, `{"class":"a","holder":"bob","units":1000,"effective_date":"2021-01-01"}`)
	enter[commands.PayDividend](t, ledger, `{"class":"a","amount":"150.25","record_date":"2021-12-01","effective_date":"2022-01-01"}`)
	enter[commands.UpdateClass](t, ledger, `{"class":"a","dividend_rate":0,"effective_date":"2023-01-01"}`)
	// Bob is owed 2,000, and 400 for two years, less what was paid.
	if got := must(waterfall(t, checkRoundTrip(t, store, ledger), 5000))["bob"]; got.String() != "2249.75" {
		t.Errorf("in the copy Bob gets %s, want 2249.75", got)
	}
}

func TestAVoidedRoundsSeriesIsNotExported(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t, openStore(t))
	mustImport(t, ledger, convertibles())
	enter[commands.DefineClass](t, ledger, `{"id":"a","name":"A","unlimited":true,"converts_to":"com"}`)
	enter[commands.AuthorizeShares](t, ledger, `{"class":"com","authorized":100000}`)
	classes := func() int { return len(itemsOf(export(t, ledger, domain.Date{})["StockClasses.ocf.json"].Data)) }
	before := classes()
	round := must(commands.Run(t.Context(), ledger, commands.CloseRound{ID: "a", Round: financing.Round{
		Class: "a", PreMoney: number(2_000_000), Investments: []financing.Investment{{Holder: "ann", Amount: number(500_000)}},
	}}))
	if made := len(round.Result.Series); made == 0 || classes() != before+made {
		t.Fatalf("the round made %d series, and %d classes became %d", made, before, classes())
	}
	must(commands.Run(t.Context(), ledger, commands.VoidEntry{EntryID: round.EntryID}))
	if after := classes(); after != before {
		t.Errorf("%d classes are exported after the void, want %d", after, before)
	}
}
