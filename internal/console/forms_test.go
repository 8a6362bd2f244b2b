package console_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/console"
	"github.com/tallystick/tallystick/internal/httpapi"
)

// withoutAForm gives the reason for each route that writes and has no form.
var withoutAForm = map[string]string{
	"create_ledger":   "the page of ledgers does it",
	"import":          "the import page does it",
	"start_rebuild":   "the page of checks does it",
	"batch":           "it is how a program sends several commands; a form that needs several runs them together",
	"keep_document":   "it stores a program's JSON for an export to give back",
	"dcb_append":      "it appends an application's own events",
	"replay_events":   "it is for whoever operates a webhook",
	"enable_webhook":  "it is for whoever operates a webhook",
	"remove_consumer": "it is for whoever operates a webhook",
	"skip_event":      "it is for whoever operates a webhook",
}

func TestEveryRouteThatWritesHasAFormOrAReason(t *testing.T) {
	document, err := httpapi.Document("test")
	var api struct {
		Paths map[string]map[string]struct{ OperationID string }
	}
	if err != nil || json.Unmarshal(document, &api) != nil {
		t.Fatalf("the API's document cannot be read: %v", err)
	}
	withAForm, seen := slices.Collect(maps.Values(console.CommandsOfForms())), map[string]bool{}
	for path, operations := range api.Paths {
		for method, operation := range operations {
			name := operation.OperationID
			if seen[name] = true; method != "get" && strings.HasPrefix(path, "/api/") && slices.Contains(withAForm, name) == (withoutAForm[name] != "") {
				t.Errorf("%s (%s %s) must have either a form or a reason", name, method, path)
			}
		}
	}
	for _, name := range slices.Concat(withAForm, slices.Collect(maps.Keys(withoutAForm))) {
		if !seen[name] {
			t.Errorf("there is no route %s", name)
		}
	}
}

// record opens a form, previews it if it asks for that, and confirms it.
func (s *site) record(form, typed string) reply {
	s.Helper()
	page := s.form(form).submit(typed)
	if digest := confirmation.FindStringSubmatch(page.body); digest != nil {
		page = page.submit(typed + "&confirmed=" + digest[1])
	}
	return page.want(200, "Recorded.")
}

var confirmation = regexp.MustCompile(`name="confirmed" value="(\w+)"`)

// entry returns the id of the entry that a page acknowledges.
func (r reply) entry() string { return r.query.Get("done") }

func TestEveryFormRecords(t *testing.T) {
	s := newSite(t, company)
	unused, entries := console.CommandsOfForms(), map[string]string{}
	delete(unused, "round")
	for _, step := range [][3]string{
		{"class", "name=Seed&id=seed&authorized=Unlimited&converts_to=common&conversion_ratio=1.5&issue_price=2&participating=no", "Unlimited"},
		{"class-terms?class=seed", "name=Series Seed&seniority=1&dividend_rate=8", "8%"},
		{"authorize?class=seed", "authorized=1,000", "Authorized shares of Series Seed set to 1,000"},
		{"conversion-ratio?class=seed", "conversion_ratio=10/7", "≈1.428571 Common"},
		{"plan", "name=Plan&class=common&pool=500&id=plan", "New equity plan: Plan"},
		{"pool?plan=plan", "pool=5,000", "Pool of Plan set to 5,000 shares"},
		{"plan-name?id=plan", "name=Staff plan", "Plan renamed to Staff plan"},
		{"wallet", "owner=Firm&id=firm&initial_balance=1,000.50&currency=usd&metadata=bank%3DNorth", "1,000.50 USD"},
		{"wallet-details?id=firm", "min_balance=-50&metadata=branch%3D7", "−50.00 USD"},
		{"wallet", "owner=Ann Example&id=ann&holder=ann&initial_balance=100", "New wallet: Ann Example"},
		{"holder", "name=Carol&id=carol&open_wallet=yes&roles=agent&commission_rate=7.5%25", "Commission at 7.5%"},
		{"holder-details?holder=bob", "relationship=employee", ">Employee<"},
		{"option", "holder=bob&plan=plan&units=480&exercise_price=0.10&id=o&effective_date=2020-01-01&vesting.months=48&vesting.cliff_months=12", "Option grant of 480 shares (Bob Example)"},
		{"exercise?instrument=o", "shares=100&method=cashless&withholding_rate=25", "Option exercise of 100 shares"},
		{"reprice?instrument=o", "exercise_price=0.05", "0.05 USD"},
		{"award-terms?id=o", "expires_on=2090-01-01", "1 Jan 2090"},
		{"rsu", "holder=bob&plan=plan&units=48&id=r&vesting.months=48", "RSU grant of 48 shares"},
		{"accelerate?instrument=r", "shares=12", "RSU acceleration of 12 shares"},
		{"settle?instrument=r", "shares=10&withholding_rate=0", "RSU settlement of 10 shares"},
		{"award-terms?id=r", "vesting.months=24", "Over 24 months"},
		{"pause?id=r", "pause.from=2089-01-01", "From 1 Jan 2089"},
		{"forfeit?instrument=r", "shares=8", "RSU forfeiture of 8 shares"},
		{"warrant", "holder=carol&class=common&units=10&exercise_price=1&id=w", "Warrant grant of 10 shares"},
		{"transfer-instrument?instrument=w", "to=ann&shares=4", "Warrant of Ann Example"},
		{"warrant", "holder=carol&class=common&units=10&exercise_price=0&id=old&effective_date=2020-01-01&expires_on=2021-01-01", "Record the expiry"},
		{"expire?instrument=old", "", "Warrant expiry of 10 shares"},
		{"safe", "holder=carol&principal=250&id=safe&valuation_cap=1,000,000&timing=post_money", "SAFE of 250.00 USD (Carol)"},
		{"convertible-terms?id=safe", "valuation_cap=&discount=20", "20%"},
		{"convert-instrument?instrument=safe", "class=seed&price=2.50", "SAFE conversion of 250.00 USD"},
		{"note", "holder=carol&principal=100&interest_rate=6&id=note", "Interest so far"},
		{"forfeit?instrument=note", "units=100", "Note forfeiture of 100.00 USD"},
		{"convert", "holder=carol&class=seed&units=70", "Conversion of 70 Series Seed"},
		{"issue", "holder=ann&class=common&units=48&vesting.months=48&price=1&pay_to=firm", "Vesting of Common"},
		{"reschedule-stock", "holder=ann&class=common&vesting.months=24", "Change of vesting of 48 Common"},
		{"pause-stock", "holder=ann&class=common&pause.from=2089-01-01&pause.through=2089-02-01", "Pause of vesting"},
		{"vest", "holder=ann&class=common", "All have vested"},
		{"replace", "holder=ann&class=common&lots=cs-1&into.1.units=100&into.2.units=5", "Replacement of certificates"},
		{"buyback", "class=common&holder=bob&units=75&price=1", "Buyback of 75 Common"},
		{"cancel", "class=common&from_treasury=yes&units=75", "Cancellation of 75 Common"},
		{"transfer", "class=common&from=ann&to=carol&units=5&lots=CS-7", "Transfer of 5 Common from Ann Example to Carol"},
		{"dividend", "class=common&pay_from=firm&per_share=0.10&open_wallets=yes", "Who gets what"},
		{"split", "class=common&ratio_from=1&ratio_to=2&fractions=reject", "Split of Common, 2 for 1"},
		{"terminate?holder=bob", "reason=voluntary_other", "Unvested shares forfeited"},
		{"contract", "agent=carol&customer.new=Dan&purchase_amount=10&total_due=30&id=c", "Contract of Dan"},
		{"collect?contract=c", "amount=5", "25.00 USD"},
		{"close-contract?contract=c", "status=completed", ">Completed<"},
		{"deposit", "wallet=firm&amount=5", "Deposit: 5.00 USD to Firm"},
		{"withdraw", "wallet=firm&amount=5", "Withdrawal: 5.00 USD from Firm"},
		{"pay", "from=firm&to=ann&amount=90", "Payment: 90.00 USD from Firm to Ann Example"},
		{"refund?entry_id={pay}", "amount=30", "Partly refunded"},
		{"reverse?entry_id={pay}", "", "Reversal: 60.00 USD"},
		{"distribute", "from=firm&to.1.wallet=ann&to.1.amount=1&to.3.wallet=ann&to.3.amount=2", "+3.00 USD"},
		{"post", "legs.1.wallet=ann&legs.1.amount=-4&legs.2.wallet=firm&legs.2.amount=4", "−4.00 USD"},
		{"hold", "wallet=firm&amount=10&id=h&expires_at=2089-12-31", "1 Jan 2090, 00:00"},
		{"raise?hold=h", "amount=5", "15.00 USD"},
		{"capture?hold=h", "amount=6&keep_open=yes", "9.00 USD"},
		{"release?hold=h", "", ">Released<"},
		{"issue", "holder=carol&class=common&units=9", "Issuance of 9 Common"},
		{"amend?entry_id={issue}", "units=8", "Corrected: Issuance of 8 Common"},
		{"restate?entry_id={issue}", "holder=ann&reason=Wrong holder", "Issuance of 8 Common (Ann Example)"},
		{"strike-out?entry_id={issue}", "reason=Never happened", ">−8<"},
		{"issue", "holder=carol&class=common&units=9", "Issuance of 9 Common"},
		{"void?entry_id={issue}", "description=Mistake", "Voided"},
		{"proceeds", "pay_from=firm&amount=500&open_wallets=yes", "500.00 USD"},
		{"close-period", "through=2020-12-31", "these balances are final"},
	} {
		address := strings.NewReplacer("{pay}", entries["pay"], "{issue}", entries["issue"]).Replace(step[0])
		name, _, _ := strings.Cut(address, "?")
		page := s.record(address, step[1]).want(200, step[2])
		page.wantPeoplesWords()
		entries[name] = page.entry()
		s.get(home + "/entries/" + page.entry()).want(200).wantPeoplesWords()
		delete(unused, "forms/"+name)
	}
	if len(unused) > 0 {
		t.Errorf("these forms were not tried: %v", unused)
	}
}

func TestWhatWasPickedIsWhatIsSent(t *testing.T) {
	s := newSite(t, func(s *site) {
		run(s, commands.OpenWallet{ID: "bob", Owner: "Bob", InitialBalance: decimal.New(100, 0)})
		run(s, commands.OpenWallet{ID: "bob ", Owner: "Bob", InitialBalance: decimal.New(70, 0)})
	})
	form := s.get(home+"/wallets/bob%20").follow("Withdraw").want(200, `value="bob " data-currency="USD" selected>Bob · "bob␣"`)
	form.submit("wallet=bob+&amount=5").want(200, "65.00 USD")
	s.get(home+"/wallets/bob").want(200, "100.00 USD").lacks("95.00")
	s.form("withdraw").submit("wallet=+bob&amount=5").want(422, "There is no wallet")
}

func TestAHolderIsAddedInsideAFormAfterAWarningOfANamesake(t *testing.T) {
	s := newSite(t, company)
	head, form := s.head(), s.form("issue")
	form.submit("class=common&holder.new=Carol&units=10,000,000").want(422, "more than the 10,000,000 authorized")
	form.submit("class=common&holder=ann&holder.new=Carol&units=1").want(422, "but not both")
	const typed = "class=common&holder.new=ann++EXAMPLE&holder.relationship=founder&units=7"
	form.submit(typed).want(422, "already a holder called Ann Example", "someone else of the same name")
	s.form("holder").submit("name=Bob Example").want(422, "already a holder called Bob Example")
	if s.head() != head {
		t.Fatal("a refused form recorded its holder")
	}
	first := form.submit(typed+"&holder.namesake=ann++EXAMPLE").want(200, "Issuance of 7 Common", ">Founder<").lacks(">Investor<")
	head = s.head()
	if again := form.submit(typed + "&holder.namesake=ann++EXAMPLE").want(200); again.path != first.path || s.head() != head {
		t.Error("a second click was recorded")
	}
	s.form("transfer").want(200, "Ann Example #ann<")
}

func TestEachInstrumentHasOnlyItsOwnFieldsAndNoStrikeIsAssumed(t *testing.T) {
	s := newSite(t, company)
	s.form("option").lacks("Valuation cap", "Amount invested").submit("holder=bob&class=common&units=5").want(422, `id="f-exercise_price-note" class="problem">This is needed`)
	s.form("warrant").submit("holder=bob&class=common&units=5").want(422, "This is needed")
	s.form("rsu").lacks("Exercise price")
	s.form("safe").lacks("Vesting", "Interest", "Units").submit("holder=bob&principal=5&valuation_cap=100").want(422, `id="f-timing-note" class="problem"`)
	s.form("note").want(200, "Interest").lacks("Vesting", "Exercise price")
}

func TestRefusalsAreInPeoplesWords(t *testing.T) {
	s := newSite(t, company)
	run(s, commands.OpenWallet{ID: "w1", Owner: "Firm", InitialBalance: decimal.New(2000, 0)})
	run(s, commands.OpenWallet{ID: "w2", Owner: "Ann"})
	for _, refused := range [][3]string{
		{"transfer", "from=ann&to=bob&class=common&units=5000", "Ann Example has 105 shares of Common, and 5,000 are needed."},
		{"issue", "holder=ann&class=common&units=1&effective_date=2999-01-01", "Effective date 1 Jan 2999 is in the future"},
		{"replace", "holder=ann&class=common&lots=CS-1&into.1.units=5", "the certificates they replace"},
		{"safe", "holder=ann&principal=-1", "Amount invested must be above zero"},
		{"safe", "holder=ann&principal=1&discount=100", "below 100"},
		{"pay", "from=w1&to=w2&amount=3000", "The wallet of Firm has 2,000.00 USD"},
		{"distribute", "from=w1&to.1.wallet=w2&to.1.amount=1&to.3.wallet=w2&to.3.amount=-1", "Amount 3 must be above zero"},
		{"wallet", "owner=Firm&currency=points", "not an ISO 4217 currency"},
		{"wallet", "owner=Other&id=w1", "That id is taken"},
	} {
		s.form(refused[0]).submit(refused[1]).want(422, refused[2]).wantPeoplesWords()
	}
}

func TestATerminationIsPreviewedAndThenShown(t *testing.T) {
	s := newSite(t, company)
	start, fourYears := domain.NewDate(2020, 1, 1), &domain.Vesting{Months: 48}
	run(s, commands.IssueShares{Class: "common", Holder: "bob", Units: decimal.New(96, 0), Price: new(decimal.New(1, 0)), Vesting: fourYears, EffectiveDate: start})
	run(s, commands.GrantInstrument{ID: "o", Type: domain.InstrumentOption, Holder: "bob", Class: "common", Units: decimal.New(480, 0), Vesting: fourYears, EffectiveDate: start})
	const typed = "effective_date=2021-01-01&exercise_window_days=30"
	whoGetsWhat := []string{"<dd>360<", "<dd>120<", "31 Jan 2021", ">CS-2<", ">72<", "72.00 USD"}
	head := s.head()
	if s.form("terminate?holder=bob").submit(typed).want(200, whoGetsWhat...); s.head() != head {
		t.Fatal("a preview was recorded")
	}
	s.record("terminate?holder=bob", typed).want(200, whoGetsWhat...)
	s.get(home+"/holders/bob").want(200, "Left 1 Jan 2021").follow("Buy back unvested Common").want(200, `name="units" value="72"`)
}

func TestADividendIsPreviewedAndOpensWallets(t *testing.T) {
	s := newSite(t, company)
	run(s, commands.IssueShares{Class: "common", Holder: "bob", Units: decimal.New(45, 0)})
	run(s, commands.OpenWallet{ID: "firm", Owner: "Firm", InitialBalance: decimal.New(100, 0)})
	head, typed := s.head(), "class=common&pay_from=firm&amount=30"
	s.form("dividend").submit(typed).want(422, "have no wallet: Ann Example, Bob Example")
	s.form("dividend").submit("class=common").want(422, "Give either “Amount per share” or “The total”, above zero.")
	typed += "&open_wallets=yes"
	preview := s.form("dividend").submit(typed).want(200, "Ann Example (a new wallet)", "21.00 USD", "9.00 USD", "−30.00 USD")
	if s.head() != head {
		t.Fatal("a preview was recorded")
	}
	for range 2 {
		preview.submit(typed+"&confirmed="+confirmation.FindStringSubmatch(preview.body)[1]).want(200, "Dividend of 30.00 USD on Common", "21.00 USD", "9.00 USD")
	}
	s.get(home+"/wallets").want(200, "70.00 USD", "21.00 USD")
}

func TestOnlyCorrectionsThatWouldBeAcceptedAreOffered(t *testing.T) {
	s := newSite(t, company)
	offers := func(entry string, want ...string) {
		t.Helper()
		var got []string
		for _, match := range regexp.MustCompile(`/forms/([a-z-]+)\?entry_id`).FindAllStringSubmatch(s.get(home+"/entries/"+entry).want(200).body, -1) {
			got = append(got, match[1])
		}
		if !slices.Equal(got, want) {
			t.Errorf("the entry offers %v, want %v", got, want)
		}
	}
	issued := run(s, commands.IssueShares{Class: "common", Holder: "bob", Units: decimal.New(1200, 0), Price: new(decimal.New(25, -2))}).EntryID
	offers(issued, "amend", "void", "restate")
	s.form("amend?entry_id="+issued).want(200, `name="units" value="1,200"`, `name="price" value="0.25"`).submit("").want(422, "no value was changed")
	moved := run(s, commands.TransferShares{Class: "common", From: "bob", To: "ann", Units: decimal.New(1000, 0)}).EntryID
	offers(issued, "restate") // the transfer needs its shares
	s.form("restate?entry_id="+issued).submit("units=5&reason=Typo").want(422, "This entry cannot be restated", "Bob Example").wantPeoplesWords()
	run(s, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(2, 0)})
	offers(moved, "restate", "strike-out")

	run(s, commands.OpenWallet{ID: "a", Owner: "A"})
	paid := run(s, commands.Deposit{Wallet: "a", Amount: decimal.New(10, 0)}).EntryID
	offers(paid, "refund", "reverse")
	run(s, commands.Withdraw{Wallet: "a", Amount: decimal.New(1, 0)})
	offers(paid, "refund")
	run(s, commands.Withdraw{Wallet: "a", Amount: decimal.New(9, 0)})
	offers(paid)
}

func TestAnOptionIsShownAndEnteredInSharesAfterSplits(t *testing.T) {
	s := newSite(t, company)
	granted := run(s, commands.GrantInstrument{
		ID: "o", Type: domain.InstrumentOption, Holder: "bob", Class: "common", Units: decimal.New(48_000, 0), ExercisePrice: domain.NewRatio(1, 4),
		EffectiveDate: domain.NewDate(2015, 1, 1), Vesting: &domain.Vesting{Months: 48},
	})
	for _, to := range []int64{2, 3} {
		run(s, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(to, 0)})
	}
	s.get(home+"/instruments/o").want(200, "<dd>288,000</dd>", "≈0.041667 USD", "48,000<small>288,000 after splits", ">144,000</text>").lacks("1/24")
	s.form("amend?entry_id="+granted.EntryID).want(200, `name="units" value="48,000"`)
	exercised := s.record("exercise?instrument=o", "shares=600&method=cash").want(200, "Option exercise of 600 shares", "25.00 USD").entry()
	s.form("amend?entry_id="+exercised).want(200, `name="units" value="600"`).submit("units=3,600").want(200, "Option exercise of 3,600 shares")
}

func (s *site) addHolders(n int) {
	var steps []commands.Step
	for i := range n {
		steps = append(steps, commands.NewStep(commands.RegisterHolder{ID: fmt.Sprint("h", i), Name: fmt.Sprintf("Holder %03d", i)}))
	}
	_, err := commands.RunBatch(s.Context(), s.ledger, steps)
	s.ok(err)
}

func TestALongListIsSearched(t *testing.T) {
	s := newSite(t, company)
	s.addHolders(210)
	s.form("issue").want(200, "Type to narrow").lacks("Holder 209").
		submit("class=common&units=1&holder.find=r+209").want(422, "Pick one of the matches", `value="h209"  selected`)
	s.form("issue?holder=h209").want(200, `value="h209"  selected>Holder 209`)
	s.get(home+"/suggestions/holder?q="+url.QueryEscape("r 209")).want(200, `[{"value":"h209","label":"Holder 209"}]`)
	s.get(home+"/holders?holders.sort=-holder").want(200, "Holder 209").lacks("Holder 159").follow("Next page").want(200, "Holder 159")
}
