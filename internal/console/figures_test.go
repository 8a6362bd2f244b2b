package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

// says checks the page's text, in which the cells of a row follow one another.
func (r reply) says(parts ...string) reply {
	r.Helper()
	for _, part := range parts {
		if !strings.Contains(r.text(), part) {
			r.Errorf("%s does not say %q\n%s", r.path, part, r.text())
		}
	}
	return r
}

func TestAClassShowsItsOwnPartOfARound(t *testing.T) {
	s := newSite(t, founded)
	s.record("safe", "holder=ann&principal=1,000,000&valuation_cap=5,000,000&timing=post_money").want(200)
	const terms = home + "/round?class=seed&pre_money=10,000,000&investments.1.holder=fund&investments.1.amount=3,000,000"
	round := s.do(http.MethodPost, terms, s.get(terms).want(200).filled("")).want(200, "Recorded.")

	s.get(home + "/entries").says("5,000,000 with any conversions")
	s.get(home + "/classes/seed").says("=Fund 3,000,000 3,000,000.00 USD").lacks("5,000,000")
	s.get(home+"/classes/seed-1").says("SAFE conversion", "Ann Example 2,000,000 1,000,000.00 USD").lacks("5,000,000", "3,000,000")

	round.follow("Void").submit("").want(200, "Void: Seed round, raising 3,000,000.00 USD")
	s.get(home+"/classes/seed").says("Voided", "Void Correction").lacks("5,000,000")
}

func TestARestatementIsPreviewedBeforeAndAfter(t *testing.T) {
	s := newSite(t, founded)
	issued := run(s, commands.IssueShares{Class: "common", Holder: "fund", Units: decimal.New(400, 0), Price: new(decimal.New(2, 0)), EffectiveDate: domain.NewDate(2024, 1, 10)})
	s.form("restate?entry_id="+issued.EntryID).submit("reason=Typo&units=400&price=3&amount=800.00&holder=fund&effective_date=2024-01-10").want(200).
		says("Corrected: Issuance of 400", "Issuance Before", "400 2.00 USD 800.00 USD", "Issuance After", "400 3.00 USD 1,200.00 USD").lacks("Void:")

	paid := run(s, commands.PayDividend{Class: "common", PerShare: domain.NewRatio(1, 100)})
	s.get(home+"/entries/"+paid.EntryID).follow("Void").submit("reason=Unpaid").want(200, "Void: Dividend of 80,004.00 USD on Common")
}

func TestRefusalsGiveCurrenciesAndDecimals(t *testing.T) {
	s := newSite(t, founded)
	run(s, commands.OpenWallet{ID: "firm", Owner: "Firm", InitialBalance: decimal.New(5, 0)})
	s.form("withdraw").submit("wallet=firm&amount=1,200").says("has 5.00 USD, and 1,200.00 USD is needed")
	s.form("hold").submit("wallet=firm&amount=1&expires_at=2020-01-01").says("2 Jan 2020, 00:00 UTC is not in the future")
	s.form("split").submit("class=common&ratio_from=3&ratio_to=4&fractions=reject").says("Ann Example (≈10,666,666.666667)")
}

func TestALedgersIDIsMadeFromAnyName(t *testing.T) {
	s := newSite(t, nil)
	for name, id := range map[string]string{"Åsa AB": "asa-ab", "株式会社": "company"} {
		if page := s.get("/console/ledgers").submit("currency=EUR&name="+name).want(200, name); page.path != "/console/ledgers/"+id {
			t.Errorf("%s is at %s", name, page.path)
		}
	}
}
