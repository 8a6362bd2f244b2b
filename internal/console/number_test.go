package console_test

import (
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
}
