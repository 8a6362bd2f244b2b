package console_test

import (
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

var (
	markup = regexp.MustCompile(`<[^>]*>`)
	// An event's type, a UUID, an id that a form made up, a field's name or a tag, and a format gone wrong.
	programmersWord = regexp.MustCompile(`ledger\.[A-Z]\w+|[0-9a-f]{8}-[0-9a-f]{4}-|-[0-9a-f]{10}\b|\b[a-z]+_[a-z_]+\b|%!|<nil>`)
	bareAmount      = regexp.MustCompile(`<t?d[d ][^>]*>[+−]?[\d,]+\.\d\d<`)
)

func (r reply) wantPeoplesWords() {
	r.Helper()
	if word := programmersWord.FindString(html.UnescapeString(markup.ReplaceAllString(r.body, " "))); word != "" {
		r.Errorf("%s says %q", r.path, word)
	}
	if amount := bareAmount.FindString(r.body); amount != "" {
		r.Errorf("%s has an amount with no currency: %s", r.path, amount)
	}
}

func TestCertificateNumbersNeverChange(t *testing.T) {
	s := newSite(t, company)
	issue := func(holder, lot string, day domain.Date) string {
		return run(s, commands.IssueShares{Class: "common", Holder: holder, Units: decimal.New(10, 0), LotID: lot, EffectiveDate: day}).EntryID
	}
	voided := issue("bob", "", domain.Date{})
	s.get(home+"/holders/bob").want(200, ">CS-2<")
	run(s, commands.VoidEntry{EntryID: voided})
	issue("bob", "", domain.NewDate(2001, 1, 1))
	issue("bob", "CS-11", domain.Date{})
	amended := issue("bob", "", domain.Date{})
	run(s, commands.AmendEntry{EntryID: amended, Units: new(decimal.New(11, 0))})
	run(s, commands.UpdateClass{Class: "common", Name: "Ordinary"})
	run(s, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(2, 0)})
	for range 2 {
		s.get(home+"/holders/ann").want(200, ">CS-1<")
		s.get(home+"/holders/bob").want(200, ">CS-3<", ">CS-11<", ">CS-12<").lacks(">CS-2<", ">CS-13<")
		s.serve("") // another server works them out from the start
	}
	s.form("transfer").submit("class=common&from=bob&to=ann&units=1&lots=CS-1").want(422, "has no certificate")
}

func TestCapitalRaisedAndTheLastPrice(t *testing.T) {
	s := newSite(t, founded)
	sell := func(class string, price int64, day domain.Date) string {
		return run(s, commands.IssueShares{Class: class, Holder: "fund", Units: decimal.New(100, 0), Price: new(decimal.New(price, 0)), EffectiveDate: day}).EntryID
	}
	sell("common", 1, domain.NewDate(2020, 1, 1))
	run(s, commands.GrantInstrument{ID: "safe", Type: domain.InstrumentSAFE, Holder: "fund", Principal: decimal.New(50, 0), EffectiveDate: domain.NewDate(2020, 6, 1)})
	run(s, commands.TransferInstrument{Instrument: "safe", To: "ann", NewInstrument: "sold on"})
	sell("seed", 6, domain.NewDate(2021, 1, 1))
	sell("common", 2, domain.NewDate(2022, 1, 1))
	run(s, commands.VoidEntry{EntryID: sell("seed", 9, domain.Date{})})
	run(s, commands.SplitClass{Class: "seed", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(4, 0)})
	s.get(home).want(200, "<span>950.00 USD<", "Seed, 1 Jan 2021</small></dt><dd>1.50 USD<")
	s.get(home+"?as_of=2021-06-01").want(200, "<span>750.00 USD<", "<dd>6.00 USD<")
	s.get(home+"?as_of=2020-02-01").want(200, "<span>100.00 USD<", "<dd>1.00 USD<")
}

func TestListsAreFilteredSortedAndDownloaded(t *testing.T) {
	s := newSite(t, func(s *site) { run(s, commands.OpenWallet{ID: "firm", Owner: "=Firm"}) })
	for day, amount := range []int64{9, 1000, 20, 5} {
		run(s, commands.Deposit{Wallet: "firm", Amount: decimal.New(amount, 0), EffectiveDate: domain.NewDate(2020, 1, day+1), Description: "@cmd"})
	}
	file := s.get(home + "/payments?from=2020-01-01&to=2020-01-03").follow("Amount").follow("Download as CSV").want(200).body
	const want = "\ufeffDate,Payment,Payment note,From,To,Reference,Amount,Amount currency\r\n2020-01-02,Deposit,'@cmd,Outside,'=Firm,,1000,USD\r\n" +
		"2020-01-03,Deposit,'@cmd,Outside,'=Firm,,20,USD\r\n2020-01-01,Deposit,'@cmd,Outside,'=Firm,,9,USD\r\n"
	if file != want {
		t.Errorf("the download is %q", file)
	}
	statement := s.get(home+"/wallets/firm/statement?from=2020-01-02&to=2020-01-03").want(200, "<dd>9.00 USD", "<dd>1,029.00 USD").lacks("+5.00")
	statement.follow("CSV").want(200, "1029.00")
	s.get(home+"/trial-balance?as_of=2020-01-02").want(200, ">1,009.00 USD", ">−1,009.00 USD").follow("CSV").want(200, "1009.00")
	s.get(home+"/payments?from=soon").want(422, "YYYY-MM-DD")
}

func TestTheChecklistStaysUntilTheCompanyIsSetUp(t *testing.T) {
	s := newSite(t, nil)
	s.get(home).want(200, ">Add a share class</a>")
	company(s)
	page := s.get(home).want(200, ">Add an equity plan</a>").lacks(">Add a share class</a>")
	run(s, commands.DefinePlan{ID: "plan", Name: "Plan", Class: "common", Pool: decimal.New(1, 0)})
	s.do(http.MethodPost, home+"/checklist", page.filled("")).want(200).lacks("checklist")
	s.serve("")
	s.get(home).want(200, "Hide the checklist")
	run(s, commands.OpenWallet{ID: "firm", Owner: "Firm"})
	s.get(home).want(200).lacks("checklist")
}

func TestEveryAddressIsUnderTheBasePath(t *testing.T) {
	s := newSite(t, company)
	_, _, err := commands.CreateLedger(t.Context(), s.store, commands.NewLedger{ID: "other"})
	s.ok(err)
	s.serve("/books")
	address := regexp.MustCompile(`(?:href|src|action|data-stream|data-suggest|data-follow)="(/[^"]*)"`)
	s.crawl("/books", func(page reply) {
		for _, match := range address.FindAllStringSubmatch(page.body, -1) {
			if !strings.HasPrefix(match[1], "/books/") {
				t.Errorf("%s links to %s", page.path, match[1])
			}
		}
	})
	s.get("/books"+home+"/forms/holder").submit("name=Carol").want(200, "Recorded.")
	s.get("/books/console").want(200, "Ann Example")
	s.get("/books/console/ledgers/other/holders").want(200, `class="brand" href="/books/console/ledgers/other"`)
}

func TestACertificateNumberIsTakenAsTypedOrRefusedAndCanBeSearchedFor(t *testing.T) {
	s := newSite(t, company)
	const typed = "holder=bob&class=common&units=1&lot_id="
	s.form("issue").submit(typed+"CS-1").want(422, "That number has been used")
	s.form("issue").submit(typed+"the first").want(422, "such as CS-12")
	form := s.form("issue")
	for range 2 {
		form.submit(typed+"cs-40").want(200, ">CS-40<")
	}
	s.get(home + "/search?q=cs-40").says("CS-40 Common Bob Example")
}

func TestAClassWarnsOfTooFewSharesToConvertInto(t *testing.T) {
	s := newSite(t, company)
	run(s, commands.DefineClass{ID: "seed", Name: "Seed", Authorized: decimal.New(1, 7), ConvertsTo: "common"})
	s.get(home + "/classes").lacks("Too few")
	run(s, commands.IssueShares{Class: "seed", Holder: "bob", Units: decimal.New(1, 7)})
	s.get(home + "/classes").says("Too few shares to convert into")
	s.get(home+"/classes/seed").says("converts to Common would take 10,000,000", "authorize 105 more")
}

func TestABatchOfPaymentsIsReversedWhole(t *testing.T) {
	s := newSite(t, nil)
	s.record("wallet", "owner=Firm&initial_balance=1")
	s.get(home + "/payments").wantPeoplesWords()
	run(s, commands.OpenWallet{ID: "shop", Owner: "Shop"})
	deposit := commands.NewStep(commands.Deposit{Wallet: "shop", Amount: decimal.New(5, 0)})
	_, err := commands.RunBatch(t.Context(), s.ledger, []commands.Step{deposit, deposit})
	s.ok(err)
	s.get(home + "/wallets/shop").says("Balance 10.00 USD")
	s.get(home+"/payments").follow("Deposit").follow("Several entries at once").follow("Reverse").submit("").want(200, "Recorded.")
	s.get(home + "/wallets/shop").says("Balance 0.00 USD")
}
