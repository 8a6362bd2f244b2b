package ocf

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/synthetic"
)

const milestones = `{'object_type':'VESTING_TERMS','id':'goals','name':'Goals','description':'','allocation_type':'CUMULATIVE_ROUND_DOWN','vesting_conditions':[
	{'id':'one','portion':{'numerator':'1','denominator':'4'},'trigger':{'type':'VESTING_EVENT'},'next_condition_ids':['two']},
	{'id':'two','portion':{'numerator':'1','denominator':'3','remainder':true},'trigger':{'type':'VESTING_EVENT'},'next_condition_ids':[]}]}`

func warrantOf(id string, month, shares int) string {
	return on("WARRANT_ISSUANCE", "i-"+id, month, id, fmt.Sprintf(`'stakeholder_id':'bob','exercise_price':{'amount':'2','currency':'USD'},'exercise_triggers':[
		{'conversion_right':{'converts_to_stock_class_id':'pref','conversion_mechanism':{'converts_to_quantity':'%d'}}}]`, shares))
}

func note(id string, month int, holder string, amount int) string {
	return on("CONVERTIBLE_ISSUANCE", "i-"+id, month, id,
		fmt.Sprintf(`'stakeholder_id':'%s','convertible_type':'NOTE','investment_amount':{'amount':'%d','currency':'USD'}`, holder, amount))
}

func authorize(id string, month int, shares string) string {
	return tx("STOCK_CLASS_AUTHORIZED_SHARES_ADJUSTMENT", id, month, `'stock_class_id':'com','new_shares_authorized':'`+shares+`'`)
}

type goodPackage struct {
	items, want []string
	lots, warns string
}

func packagesThatImport() map[string]goodPackage {
	return map[string]goodPackage{
		"results are not counted twice, in whatever order": {
			items: []string{
				on("STOCK_CANCELLATION", "c", 1, "b", `'quantity':'5'`), lot("b", 1, "bob", "com", 30), lot("a2", 1, "ann", "com", 70),
				on("STOCK_TRANSFER", "t", 1, "a", `'quantity':'30','resulting_security_ids':['b'],'balance_security_id':'a2'`), lot("a", 1, "ann", "com", 100),
			},
			lots: "a2 70, b 25",
		},
		"a balance among the results": {
			items: []string{
				lot("a", 1, "ann", "com", 100), lot("a2", 2, "ann", "com", 70), lot("b", 2, "bob", "com", 30),
				on("STOCK_TRANSFER", "t", 2, "a", `'quantity':'30','resulting_security_ids':['a2','b']`),
			},
			lots: "a2 70, b 30",
		},
		"a balance with no issuance": {
			items: []string{lot("a", 1, "ann", "com", 100), on("STOCK_REPURCHASE", "r", 2, "a", `'quantity':'1','balance_security_id':'a2'`)},
			lots:  "a2 99", warns: `no issuance of the balance "a2"`,
		},
		"a split multiplies once, with or without a reissuance": {
			items: []string{
				lot("a", 1, "ann", "com", 100), lot("b", 1, "bob", "com", 10), lot("a2", 2, "ann", "com", 200),
				on("STOCK_REISSUANCE", "r", 2, "a", `'resulting_security_ids':['a2']`), split(2, 2, 1),
			},
			lots: "a2 200, b 20", want: []string{"terms com: common USD, 0 decimals, authorized 1000, treasury 0, reserved 0"},
		},
		"a reissuance rounds a split its own way": {
			items: []string{
				lot("a", 1, "ann", "com", 105), lot("b", 1, "bob", "com", 7), split(2, 3, 2), lot("a2", 3, "ann", "com", 158),
				on("STOCK_REISSUANCE", "r", 3, "a", `'resulting_security_ids':['a2'],'split_transaction_id':'split'`),
			},
			lots: "a2 158, b 10", warns: "leaves 2 holders a fraction",
		},
		"the day of a split brings new totals": {
			items: []string{
				lot("a", 1, "ann", "com", 900), lot("p", 1, "ann", "pref", 1), tx("STOCK_PLAN_POOL_ADJUSTMENT", "p", 2, `'stock_plan_id':'plan','shares_reserved':'3000'`),
				split(2, 10, 1), authorize("more", 2, "10000"),
			},
			want: []string{"class com 9000", "pool plan 3000 of 3000", "converts pref to com at 20"},
		},
		"a split leaves alone the classes and plans that come after it": {
			items: []string{lot("a", 1, "ann", "com", 10), split(2, 3, 1), lot("p", 3, "bob", "pref", 5), option("o", 3, "ann", 1)},
			want:  []string{"converts pref to com at 2", "pool plan 299 of 300"},
		},
		"a lower total waits for a reverse split": {
			items: []string{lot("a", 1, "ann", "com", 900), authorize("less", 2, "100"), split(2, 1, 10)},
			want:  []string{"terms com: common USD, 0 decimals, authorized 100, treasury 0, reserved 0"},
		},
		"limits hold at the end of a day": {
			items: []string{
				lot("a", 1, "ann", "com", 1000), lot("b", 2, "bob", "com", 600), on("STOCK_CANCELLATION", "c2", 2, "b", `'quantity':'1'`),
				on("STOCK_RETRACTION", "c", 2, "a", ""), lot("c", 3, "ann", "com", 5000), authorize("all", 3, "UNLIMITED"),
			},
			lots: "c 5000, b 599",
		},
		"fractions of shares": {
			items: []string{lot("a", 1, "ann", "com", "+10.250"), on("STOCK_CANCELLATION", "c", 2, "a", `'quantity':0.125`)},
			lots:  "a 10.125",
		},
		"a conversion to several lots, and their consolidation": {
			items: []string{
				lot("p", 1, "ann", "pref", 50), lot("c1", 2, "ann", "com", 15), lot("c2", 2, "ann", "com", 25), lot("c3", 3, "ann", "com", 40),
				on("STOCK_CONVERSION", "v", 2, "p", `'quantity_converted':'20','resulting_security_ids':['c1','c2']`),
				tx("STOCK_CONSOLIDATION", "m", 3, `'security_ids':['c1','c2'],'resulting_security_id':'c3'`),
			},
			lots: "c3 40, p 30",
		},
		"a net exercise, a balance, and a return that is stated too": {
			items: []string{
				option("o", 1, "ann", 100), option("o2", 3, "ann", 50), lot("s", 2, "ann", "com", 12, `'stock_plan_id':'plan'`),
				on("PLAN_SECURITY_EXERCISE", "x", 2, "o", `'quantity':'20','resulting_security_ids':['s']`),
				on("STOCK_PLAN_RETURN_TO_POOL", "back", 3, "o", `'stock_plan_id':'plan','quantity':'38'`),
				on("EQUITY_COMPENSATION_CANCELLATION", "c", 3, "o", `'quantity':'30','balance_security_id':'o2'`),
			},
			lots: "s 12", want: []string{"option o2 ann 50 at 1.00", "pool plan 238 of 300"},
		},
		"a plan that retires, and a rollover": {
			items: []string{
				`{'object_type':'STOCK_PLAN','id':'old','plan_name':'Old','initial_shares_reserved':'50','stock_class_id':'com','default_cancellation_behavior':'RETIRE'}`,
				strings.Replace(option("o", 1, "ann", 40), "'plan'", "'old'", 1), on("PLAN_SECURITY_CANCELLATION", "c", 2, "o", `'quantity':'30'`),
				on("STOCK_PLAN_RETURN_TO_POOL", "back", 3, "o", `'stock_plan_id':'plan','quantity':'30'`),
			},
			want: []string{"pool old 10 of 50", "pool plan 330 of 330"},
		},
		"an exercise for another holder": {
			items: []string{option("o", 1, "ann", 100), lot("s", 2, "bob", "com", 20), on("PLAN_SECURITY_EXERCISE", "x", 2, "o", `'quantity':'20','resulting_security_ids':['s']`)},
			want:  []string{"holds bob com 20", "option o ann 80 at 1.00"},
		},
		"an odd number from an option that was split": {
			items: []string{
				lot("a", 1, "bob", "com", 1), option("o", 1, "ann", 100, `'vestings':[{'date':'2020-01-01','amount':'60'}]`), split(2, 2, 1), lot("s", 3, "ann", "com", 7),
				on("PLAN_SECURITY_EXERCISE", "x", 3, "o", `'quantity':'7','resulting_security_ids':['s']`), on("PLAN_SECURITY_CANCELLATION", "c", 4, "o", `'quantity':'3'`),
			},
			want: []string{"option o ann 190 at 0.50", "exercisable o 56.5", "pool plan 403 of 600"},
		},
		"a cancellation after the expiry": {
			items: []string{
				option("o", 1, "ann", 300, `'expiration_date':'2020-01-31'`), option("n", 2, "bob", 300), on("PLAN_SECURITY_CANCELLATION", "c", 3, "o", `'quantity':'300'`),
			},
			want: []string{"pool plan 0 of 300"},
		},
		"a warrant exercised in two parts": {
			items: []string{
				warrantOf("w", 1, 100), warrantOf("w2", 2, 60), lot("s", 2, "bob", "pref", 40), lot("s2", 3, "bob", "pref", 55),
				on("WARRANT_EXERCISE", "x", 2, "w", `'resulting_security_ids':['s','w2']`), on("WARRANT_EXERCISE", "y", 3, "w2", `'resulting_security_ids':['s2']`),
			},
			want: []string{"class pref 95", "terms pref: preferred USD, 0 decimals, authorized <nil>, treasury 0, reserved 0"},
		},
		"a note transferred, cancelled and converted in parts": {
			items: []string{
				note("n", 1, "ann", 1000), note("n2", 2, "bob", 400), lot("s", 4, "bob", "pref", 77),
				on("CONVERTIBLE_TRANSFER", "t", 2, "n", `'amount':{'amount':'400','currency':'USD'},'resulting_security_ids':['n2']`),
				on("CONVERTIBLE_CANCELLATION", "c", 3, "n", `'amount':{'amount':'100','currency':'USD'}`),
				on("CONVERTIBLE_CONVERSION", "v", 4, "n2", `'quantity_converted':'150','resulting_security_ids':['s']`),
			},
			want: []string{"note n ann 500 at 0.00", "note n2 bob 250 at 0.00", "holds bob pref 77"},
		},
		"vesting on events, and ahead of them": {
			items: []string{
				milestones, option("o", 1, "ann", 100, `'vesting_terms_id':'goals'`), on("VESTING_EVENT", "e", 2, "o", `'vesting_condition_id':'one'`),
				on("VESTING_ACCELERATION", "fast", 3, "o", `'quantity':'10'`),
			},
			want: []string{"exercisable o 35"},
		},
		"a condition that is relative to none": {
			items: []string{
				`{'object_type':'VESTING_TERMS','id':'v','vesting_conditions':[` + starting("'q'") + "," + strings.Replace(quarters(monthly, ""), "'start'", "'gone'", 1) + "]}",
				option("o", 1, "ann", 100, `'vesting_terms_id':'v'`), lot("s", 2, "ann", "com", 25),
				on("PLAN_SECURITY_EXERCISE", "x", 2, "o", `'quantity':'25','resulting_security_ids':['s']`),
			},
			want: []string{"exercisable o 75"}, warns: "counts from the one before it",
		},
		"a NUL in a comment, and a currency in lower case": {
			items: []string{strings.Replace(lot("a", 1, "ann", "com", 1, `'comments':['padded\u0000','\\u0000']`), "USD", "usd ", 1)},
			lots:  "a 1",
		},
		"restricted stock from a plan": {
			items: []string{
				milestones, lot("r", 1, "ann", "com", 100, `'vesting_terms_id':'goals'`, `'stock_plan_id':'plan'`),
				on("VESTING_ACCELERATION", "fast", 2, "r", `'quantity':'10'`), on("STOCK_CANCELLATION", "c", 3, "r", `'quantity':'90'`),
			},
			lots: "r 10", want: []string{"pool plan 290 of 300"},
		},
		"a right settled in cash": {
			items: []string{strings.Replace(option("o", 1, "ann", 100), "OPTION", "CSAR", 1), on("PLAN_SECURITY_EXERCISE", "x", 2, "o", `'quantity':'20'`)},
			want:  []string{"diluted 300"}, warns: "settled in cash",
		},
		"what is not valid is kept out of exports": {
			items: []string{`{'object_type':'VALUATION','id':'v'}`, lot("a", 1, "ann", "com", 1, `'custom_id':7,'board_approval_date':'soon','theirs':1`)},
			lots:  "a 1", warns: "exports leave it out",
		},
	}
}

// Each package must also repeat, and survive an export.
func TestPackagesThatImport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	for name, c := range packagesThatImport() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ledger, files := newLedger(t, store), pack(c.items...)
			if warnings := lines(mustImport(t, ledger, files).Warnings); !strings.Contains(warnings, c.warns) || (c.warns == "" && warnings != "") {
				t.Errorf("the warnings are %q, want %q", warnings, c.warns)
			}
			checkHas(t, capTable(t, ledger, domain.Date{}), c.want...)
			var lots []string
			for _, lot := range registerOn(t, ledger, day("2021-01-01")).Lots {
				lots = append(lots, lot.ID+" "+lot.Units.String())
			}
			if got := strings.Join(lots, ", "); c.lots != "" && got != c.lots {
				t.Errorf("the lots are %s, want %s", got, c.lots)
			}
			checkRepeats(t, ledger, files)
			checkRoundTrip(t, store, ledger, day("2020-02-01"))
		})
	}
}

// Each package has exactly the errors listed: all of them, and none that follows from another.
func TestPackagesThatAreRefused(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t, openStore(t))
	a := lot("a", 1, "ann", "com", 100)
	move := func(id, from, to string, shares int) string {
		return on("STOCK_TRANSFER", id, 2, from, fmt.Sprintf(`'quantity':'%d','resulting_security_ids':['%s']`, shares, to))
	}
	for name, c := range map[string]struct{ items, want []string }{
		"an over-issue": {
			[]string{a, lot("b", 2, "bob", "com", 901), on("STOCK_CANCELLATION", "c", 3, "b", `'quantity':'1'`)}, []string{`i-b.*1 more than the 1000 authorized`},
		},
		"over the pool": {[]string{option("o", 1, "ann", 301)}, []string{`i-o.*1 more than its pool`}},
		"more than the lot has, though the holder has enough": {
			[]string{a, lot("a2", 1, "ann", "com", 100), move("t", "a", "b", 101), lot("b", 2, "bob", "com", 101), move("u", "b", "c", 1), lot("c", 2, "ann", "com", 1)},
			[]string{`t.*takes 101 from security "a", which has 100 left`},
		},
		"unrelated problems": {
			[]string{lot("a", 1, "zed", "com", 1), lot("b", 1, "bob", "gold", 1), lot("c", 1, "bob", "com", "1e999"), on("STOCK_RETRACTION", "r", 2, "c", ""), tx("STOCK_DIVIDEND", "d", 1, `'x':1`)},
			[]string{`i-c.*quantity must be a number`, `d.*"TX_STOCK_DIVIDEND" is not supported`, `i-a.*no stakeholder "zed"`, `i-b.*no stock class "gold"`},
		},
		"a refused cancellation would have made room": {
			[]string{a, on("STOCK_CANCELLATION", "c", 2, "a", `'quantity':'101'`), lot("b", 3, "bob", "com", 1000)}, []string{`c.*takes 101`},
		},
		"a refused split":          {[]string{a, split(2, 20, 1), on("STOCK_CANCELLATION", "c", 3, "a", `'quantity':'2000'`)}, []string{`split.*leaves the authorized number alone`}},
		"results that are too big": {[]string{a, move("t", "a", "b", 10), lot("b", 2, "bob", "com", 11)}, []string{`t.*transfers 10, but its results are issued for 11`}},
		"a missing result":         {[]string{a, move("t", "a", "b", 10)}, []string{`t.*no issuance of its result "b"`}},
		"a wrong balance": {
			[]string{a, lot("a2", 2, "ann", "com", 100), on("STOCK_CANCELLATION", "c", 2, "a", `'quantity':'1','balance_security_id':'a2'`)}, []string{`c.*leaves 99`},
		},
		"a reissuance that adds a share": {
			[]string{a, lot("a2", 2, "ann", "com", 101), on("STOCK_REISSUANCE", "r", 2, "a", `'resulting_security_ids':['a2']`)}, []string{`r.*reissues 100`},
		},
		"a circle":            {[]string{move("t", "a", "b", 100), move("u", "b", "a", 100), a, lot("b", 2, "bob", "com", 100)}, []string{`t.*neither can be first`}},
		"too early":           {[]string{lot("a", 3, "ann", "com", 1), on("STOCK_RETRACTION", "r", 2, "a", "")}, []string{`r.*exists only from 2020-03-01`}},
		"the same id twice":   {[]string{a, strings.Replace(a, "i-a", "other", 1)}, []string{`other.*issued by item "i-a" too`}},
		"the wrong family":    {[]string{a, on("WARRANT_CANCELLATION", "c", 2, "a", `'quantity':'1'`)}, []string{`c.*cannot act on it`}},
		"a day that is none":  {[]string{strings.Replace(a, "01-01", "02-30", 1)}, []string{`i-a.*date must be a real day`}},
		"a day still to come": {[]string{strings.Replace(a, "2020", "2920", 1)}, []string{`i-a.*in the future`}},
		"an unvested exercise": {
			[]string{milestones, option("o", 1, "ann", 9, `'vesting_terms_id':'goals'`), on("PLAN_SECURITY_EXERCISE", "x", 2, "o", `'quantity':'1'`)}, []string{`x.*0 units exercisable`},
		},
		"missing terms": {[]string{option("o", 1, "ann", 9, `'vesting_terms_id':'none'`)}, []string{`i-o.*no vesting terms "none"`}},
	} {
		t.Run(name, func(t *testing.T) {
			errors := tryImport(t, ledger, pack(c.items...)).Errors
			same := len(errors) == len(c.want)
			for i := 0; same && i < len(errors); i++ {
				id, message, _ := strings.Cut(c.want[i], ".*")
				same = errors[i].File == "Items.json" && errors[i].Item == id && strings.Contains(errors[i].Message, message)
			}
			if !same {
				t.Errorf("the errors are:\n%swant %q", lines(errors), c.want)
			}
		})
	}
}

func TestALaterPackageAddsOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, whole := newLedger(t, store), newLedger(t, store)
	items := []string{
		milestones, lot("a", 1, "ann", "com", 100), option("o", 1, "ann", 100, `'vesting_terms_id':'goals'`),
		on("VESTING_EVENT", "e1", 2, "o", `'vesting_condition_id':'one'`), split(3, 2, 1), on("STOCK_CANCELLATION", "c", 4, "a", `'quantity':'50'`),
	}
	mustImport(t, ledger, pack(items...))
	items = append(items,
		on("VESTING_EVENT", "e2", 5, "o", `'vesting_condition_id':'two'`), lot("b", 6, "bob", "com", 150),
		on("STOCK_TRANSFER", "t", 6, "a", `'quantity':'150','resulting_security_ids':['b']`))
	slices.Reverse(items)
	if report := mustImport(t, ledger, pack(items...)); report.Unchanged != 9 {
		t.Errorf("%d items are unchanged, want 2 holders, 2 classes, the plan and 4 transactions", report.Unchanged)
	}
	mustImport(t, whole, pack(items...))
	checkHas(t, capTable(t, ledger, domain.Date{}), "holds bob com 150", "exercisable o 50")
	checkSame(t, "in two imports", capTable(t, whole, domain.Date{}), capTable(t, ledger, domain.Date{}))
	checkRepeats(t, ledger, pack(items...))

	report := tryImport(t, ledger, pack(lot("a", 1, "ann", "com", 101)))
	if len(report.Errors) != 1 || report.Errors[0].Code != domain.CodeIDReused {
		t.Errorf("a changed item gives %v", report.Errors)
	}
}

// Another process reads what was kept as PostgreSQL gives it back, in another order and spelling.
func TestAnotherProcessSeesARepeatAndExportsTheSame(t *testing.T) {
	t.Parallel()
	schema := pgtest.Schema(t)
	first := openStoreIn(t, schema)
	for name, c := range packagesThatImport() {
		ledger := newLedger(t, first)
		files := pack(append(c.items, `{'object_type':'STOCK_LEGEND_TEMPLATE','id':'l','name':'\u00e9 \/','text':'<\n>','theirs':[1e2,1.50]}`)...)
		mustImport(t, ledger, files)
		second := openStoreIn(t, schema)
		checkRepeats(t, second.Ledger(ledger.ID()), files)
		want, got := export(t, ledger, domain.Date{}), export(t, second.Ledger(ledger.ID()), domain.Date{})
		for file := range want {
			if file != "Manifest.ocf.json" && !sameJSON(want[file].Data, got[file].Data) {
				t.Errorf("%s: %s is\n%s\nand then\n%s", name, file, want[file].Data, got[file].Data)
			}
		}
		second.Close()
	}
}

func TestTheSyntheticPackageImportsCleanly(t *testing.T) {
	t.Parallel()
	var data bytes.Buffer
	if err := synthetic.Write(&data, 200); err != nil {
		t.Fatal(err)
	}
	ledger := newLedger(t, openStore(t))
	if report := mustImport(t, ledger, unzip(data.Bytes())); len(report.Warnings) > 0 {
		t.Error(lines(report.Warnings))
	}
	checkHas(t, capTable(t, ledger, domain.Date{}), "class common 20000", "pool plan 4000 of 100000")
}
