package console_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/xuri/excelize/v2"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
)

func founded(s *site) {
	run(s, commands.DefineClass{ID: "common", Name: "Common", Unlimited: true})
	run(s, commands.DefineClass{ID: "seed", Name: "Seed", Unlimited: true, ConvertsTo: "common"})
	run(s, commands.RegisterHolder{ID: "ann", Name: "Ann Example"})
	run(s, commands.RegisterHolder{ID: "fund", Name: "=Fund"})
	run(s, commands.IssueShares{Class: "common", Holder: "ann", Units: decimal.New(8_000_000, 0)})
}

// follow opens the link with a text.
func (r reply) follow(text string) reply {
	r.Helper()
	link := regexp.MustCompile(`href="([^"]+)"[^>]*>` + text).FindStringSubmatch(r.body)
	if link == nil {
		r.Fatalf("%s has no link %q", r.path, text)
	}
	return r.get(html.UnescapeString(link[1]))
}

func (r reply) wantRow(sheet string, row int, want string) {
	r.Helper()
	book, err := excelize.OpenReader(strings.NewReader(r.body))
	r.ok(err)
	rows, err := book.GetRows(sheet)
	if r.ok(err); strings.Join(rows[row-1], "|") != want {
		r.Errorf("row %d of %s is %q, want %q", row, sheet, rows[row-1], want)
	}
}

func TestARoundIsModelledAndThenRecorded(t *testing.T) {
	s := newSite(t, founded)
	s.get(home+"/round").want(200, "Investor 1")
	s.get(home+"/round?class=seed&pre_money=lots").want(422, "must be a number", "This is needed")
	s.get(seedRound+"&pool_target=10").want(422, "There is no plan whose pool could grow")
	model := s.get(seedRound).want(200, ">1.50 USD<", "100.00%", "80.00%", "2,000,000")
	model.follow("Download as Excel").wantRow("Ownership", 6, "=Fund|0|0.0000%|2,000,000|20.0000%|0.00")
	model.follow("An exit after").want(200, "not recorded", "20,000,000.00", "Converting to common pays more for Seed")

	run(s, commands.IssueShares{Class: "common", Holder: "ann", Units: decimal.New(4_000_000, 0)})
	head := s.head()
	again := s.do(http.MethodPost, seedRound, model.filled("")).want(422, "the cap table changed", ">1.00 USD<")
	if s.head() != head {
		t.Fatal("a stale model was recorded")
	}
	for range 2 {
		s.do(http.MethodPost, seedRound, again.filled("")).want(200, "Recorded.", "Seed round, raising 3,000,000.00 USD", ">+3,000,000<")
	}
}

func TestAnExitNamesWhatItLacksAndThenSharesOut(t *testing.T) {
	s := newSite(t, founded)
	run(s, commands.IssueShares{Class: "seed", Holder: "fund", Units: decimal.New(2_000_000, 0)})
	s.get(home+"/exit").want(200, "Seed has no issue price").follow("a class").want(200, "Continue")
	s.record("class-terms?class=seed", "issue_price=1.50&participating=yes").want(200, "1.50 USD", "Participating")
	exit := s.get(home+"/exit?amount=20,000,000").want(200, "<polyline", "13,600,000.00", "6,400,000.00", "The preference of Seed is paid in full")
	exit.follow("Download as Excel").wantRow("Proceeds by class", 6, "Seed|2,000,000|false|3.2|6,400,000.00")
	s.get(home+"/exit?amount=0").want(200, "<polyline")
	s.get(home+"/exit?amount=lots").want(200, "must be a number")
}

const seedRound = home + "/round?class=seed&pre_money=12,000,000&investments.1.holder=fund&investments.1.amount=3,000,000"

func TestARoundWarnsOfTooFewCommonShares(t *testing.T) {
	s := newSite(t, founded)
	run(s, commands.AuthorizeShares{Class: "common", Authorized: decimal.New(10_000_000, 0)})
	s.get(seedRound).want(200, "2,000,000").lacks("authorized and free")
	run(s, commands.AuthorizeShares{Class: "common", Authorized: decimal.New(8_500_000, 0)})
	s.get(seedRound).want(200,
		"Converting all that converts to Common would take 2,000,000 of its shares, and only 500,000 are authorized and free: authorize 1,500,000 more.")
}

func TestTheSeriesOfAVoidedRoundHasNoPageButKeepsItsName(t *testing.T) {
	s := newSite(t, founded)
	run(s, commands.GrantInstrument{ID: "s", Type: domain.InstrumentSAFE, Holder: "ann", Principal: decimal.New(1, 5), Discount: domain.NewRatio(1, 2)})
	round := run(s, commands.CloseRound{ID: "r", Round: financing.Round{
		Class: "seed", PreMoney: decimal.New(12, 6), Investments: []financing.Investment{{Holder: "fund", Amount: decimal.New(3, 6)}},
	}})
	series := round.Result.Series[0]
	address := home + "/classes/" + url.PathEscape(series.Class)
	s.get(address).want(200, series.Name)
	run(s, commands.VoidEntry{EntryID: round.EntryID})
	s.get(address).want(404, series.Name, "was withdrawn when its round was voided")
	s.get(home+"/forms/authorize?class="+url.QueryEscape(series.Class)).want(404, "was withdrawn")
	s.get(home+"/entries/"+round.EntryID).want(200, series.Name).lacks(address)
	s.crawl("", func(reply) {})
}
