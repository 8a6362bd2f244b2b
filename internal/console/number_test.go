package console_test

import (
	"net/url"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
)

func TestANumberThatMayMeanSomethingElseIsRefused(t *testing.T) {
	s := newSite(t, company)
	run(s, commands.DefineClass{ID: "euro", Name: "Euro", Authorized: decimal.New(1, 7), Currency: "EUR"})
	run(s, commands.DefinePlan{ID: "plan", Name: "Plan", Class: "euro", Pool: decimal.New(100, 0)})
	run(s, commands.OpenWallet{ID: "dinars", Owner: "Firm", Currency: "KWD"})
	run(s, commands.OpenWallet{ID: "loonies", Owner: "Shop", Currency: "CAD"})
	head := s.head()
	for _, refused := range [][3]string{
		{"issue", "holder=bob&class=euro&units=1&price=$5", "must be in EUR, not $"},
		{"issue", "holder=bob&class=common&units=1&price=5 €", "must be in USD, not EUR"},
		{"issue", "holder=bob&class=common&units=1&cost=GBP 5", "must be in USD, not GBP"},
		{"option", "holder=bob&plan=plan&units=1&exercise_price=US$5", "must be in EUR, not USD"},
		{"issue", "holder=bob&class=common&units=$5,000", "Type the number alone"},
		{"issue", "holder=bob&class=common&units=250.000", "type either 250 or 250,000"},
		{"post", "legs.1.wallet=loonies&legs.1.amount=$4&legs.2.wallet=dinars&legs.2.amount=-$4", "must be in KWD, not $"},
		{"safe", "holder=bob&principal=1.500", "type either 1.5 or 1,500"},
	} {
		s.form(refused[0]).submit(refused[1]).want(422, refused[2])
	}
	if s.head() != head {
		t.Fatal("a refused number was recorded")
	}
	s.record("issue", "holder=bob&class=euro&units=1.000.000&price=€1.125").says("1,000,000 1,125,000.00 EUR")
	s.record("deposit", "wallet=dinars&amount=1.500").says("Deposit: 1.500 KWD")
	s.record("deposit", "wallet=loonies&amount=$0.500").says("Deposit: 0.50 CAD")
	run(s, commands.OpenWallet{ID: "till", Owner: "Till", Currency: "CAD"})
	run(s, commands.OpenWallet{ID: "safe", Owner: "Safe", Currency: "KWD"})
	s.record("post", "legs.1.wallet=loonies&legs.1.amount=-$0.25&legs.2.wallet=till&legs.2.amount=0.25 CAD"+
		"&legs.3.wallet=dinars&legs.3.amount=-1.250&legs.4.wallet=safe&legs.4.amount=KWD 1.250").want(200, "−0.25 CAD", "−1.250 KWD")
}

func TestAnExitValueIsReadAsAFormsAmountIs(t *testing.T) {
	s := newSite(t, func(s *site) {
		run(s, commands.DefineClass{ID: "euro", Name: "Euro", Unlimited: true, Currency: "EUR"})
		run(s, commands.RegisterHolder{ID: "ann", Name: "Ann Example"})
		run(s, commands.IssueShares{Class: "euro", Holder: "ann", Units: decimal.New(10, 0)})
	})
	for typed, refusal := range map[string]string{"$5": "must be in EUR, not $", "250.000": "type either 250 or 250,000"} {
		s.get(home+"/exit?amount="+typed).want(200, refusal, `class="unit">EUR<`).lacks("<polyline")
		s.get(home+"/exit.xlsx?amount="+typed).want(422, refusal)
	}
	s.get(home+"/exit?amount="+url.QueryEscape("€1.250.000")).want(200, "At 1,250,000.00 EUR")
}
