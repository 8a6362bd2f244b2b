package console_test

import (
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func TestRefusalsNameFieldsByLabelAndGiveEveryAmountItsCurrency(t *testing.T) {
	s := newSite(t, company)
	run(s, commands.DefineClass{ID: "euro", Name: "Euro", Unlimited: true, Currency: "EUR"})
	run(s, commands.GrantInstrument{ID: "s", Type: domain.InstrumentSAFE, Holder: "bob", Principal: decimal.New(2500, 0), Currency: "EUR"})
	run(s, commands.GrantInstrument{
		ID: "o", Type: domain.InstrumentOption, Holder: "bob", Class: "common", Units: decimal.New(48, 0), ExercisePrice: domain.NewRatio(2, 1),
	})
	run(s, commands.OpenWallet{ID: "yen", Owner: "Firm", Currency: "JPY", InitialBalance: decimal.New(2000, 0)})
	run(s, commands.OpenWallet{ID: "till", Owner: "Till", Currency: "JPY"})
	s.record("wallet-details?id=yen", "min_balance=-50&max_balance=3000")
	s.record("hold", "wallet=yen&amount=500")
	s.record("holder-details?holder=ann", "roles=agent")
	s.record("contract", "agent=ann&customer=bob&purchase_amount=10&total_due=30&id=c")
	for _, refused := range [][3]string{
		{"issue", "holder=ann&class=common&units=1&price=1&cost=1", "Give “Price per share” or “The total price”, but not both."},
		{"cancel", "class=common&units=1", "Give either “From holder” or “From treasury”, to say whose shares to cancel."},
		{"forfeit?instrument=o", "shares=1&unvested=yes", "Give “Shares”, or “Only what has not vested”, but not both."},
		{"forfeit?instrument=o", "unvested=yes", "has no unvested shares on"},
		{"forfeit?instrument=s", "units=3000", "has 2,500.00 EUR left, and 3,000.00 EUR is needed."},
		{"convert-instrument?instrument=s", "class=euro&price=5000", "2,500.00 EUR at a price of 5,000 EUR buys less than a share."},
		{"exercise?instrument=o", "shares=1&method=net&fair_value=1", "above the exercise price of 2 USD, not 1 USD."},
		{"withdraw", "wallet=yen&amount=9000", "has 1,500 JPY available (2,000 JPY, of which 500 JPY is held) and may go down to -50 JPY, and 9,000 JPY is needed."},
		{"deposit", "wallet=yen&amount=9000", "has 2,000 JPY, and 9,000 JPY more would pass its max balance of 3,000 JPY."},
		{"deposit", "wallet=yen&amount=-1", "Amount must be above zero, not -1 JPY."},
		{"post", "legs.1.wallet=yen&legs.1.amount=-4&legs.2.wallet=till&legs.2.amount=5", "add up to 1 JPY, and must"},
		{"collect?contract=c", "amount=31", "has 30.00 USD left to collect, which is less than 31.00 USD."},
		{"contract", "agent=ann&customer=bob&purchase_amount=10&total_due=5", "Total due 5 USD is less than “Purchase amount” 10 USD."},
		{"dividend", "class=common&per_share=0.00001", "Amount per share 0.00001 USD rounds to 0.00 USD for every holder."},
	} {
		s.form(refused[0]).submit(refused[1]).want(422, refused[2]).lacks(" units ").wantPeoplesWords()
	}
}
