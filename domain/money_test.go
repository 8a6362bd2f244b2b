package domain_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

func TestMoneyKeepsItsScaleThroughJSON(t *testing.T) {
	tests := []struct{ currency, amount, want string }{
		{"USD", "1.5", "1.50"}, {"USD", "0", "0.00"}, {"USD", "-0.5", "-0.50"}, {"USD", "1e3", "1000.00"}, {"USD", "1.2300", "1.23"},
		{"JPY", "150", "150"}, {"JPY", "15e1", "150"}, {"KWD", "1", "1.000"}, {"CLF", "1", "1.0000"}, {"XCG", "1", "1.00"},
	}
	for _, test := range tests {
		scale, _ := domain.CurrencyScale(test.currency)
		m, err := domain.Currency{Code: test.currency, Scale: scale}.Amount("amount", decimal.RequireFromString(test.amount))
		if err != nil {
			t.Fatal(err)
		}
		var back struct {
			M domain.Money `json:"m,omitzero"`
		}
		back.M = m
		data, _ := json.Marshal(back)
		if err := json.Unmarshal(data, &back); err != nil || string(data) != `{"m":"`+test.want+`"}` || !back.M.Equal(m) {
			t.Errorf("%s %s: got %s, then %s, %v; want %s", test.amount, test.currency, data, back.M, err, test.want)
		}
	}
}

func TestMoneyKeepsItsScaleThroughArithmetic(t *testing.T) {
	m := domain.NewMoney(decimal.NewFromInt(5), 2)
	if got := fmt.Sprint(m.Sub(m), domain.Money{}.Add(m), m.Add(domain.Money{}), m.Neg()); got != "0.00 5.00 5.00 -5.00" {
		t.Error(got)
	}
}

func TestCurrencies(t *testing.T) {
	if _, err := (domain.Currency{Code: "USD", Scale: 2}).Amount("amount", decimal.New(1005, -3)); !errors.Is(err, domain.CodeInvalid) {
		t.Errorf("1.005 USD: got %v", err)
	}
	for code, valid := range map[string]bool{"USD": true, "AIR_MILES2": true, "usd": false, "U": false, "1UP": false, "A-B": false, "": false} {
		if err := domain.CheckCurrency("currency", code); (err == nil) != valid {
			t.Errorf("%q: got %v", code, err)
		}
	}
	for _, code := range []string{"XAU", "POINTS"} {
		if _, ok := domain.CurrencyScale(code); ok {
			t.Errorf("%s has no ISO scale", code)
		}
	}
}

func TestPagesBalanceAndAddUpToThePayment(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var legs []domain.Leg
		unpaid := map[string]int64{}
		payers, wallets := 1+random.IntN(300), 1+random.IntN(900)
		for range random.IntN(900) {
			from, to, cents := fmt.Sprint(random.IntN(payers)), fmt.Sprint(random.IntN(wallets)), random.Int64N(5)
			amount := domain.NewMoney(decimal.New(cents, -2), 2)
			legs = append(legs, domain.Leg{WalletID: from, Amount: amount.Neg()}, domain.Leg{WalletID: to, Amount: amount})
			unpaid[from] -= cents
			unpaid[to] += cents
		}
		pages, err := domain.PageLegs(legs)
		if err != nil {
			t.Fatal(err)
		}
		for _, page := range pages {
			var sum int64
			for _, leg := range page {
				cents := leg.Amount.Decimal().Shift(2).IntPart()
				sum += cents
				unpaid[leg.WalletID] -= cents
			}
			if sum != 0 || len(page) > 200 || len(page) < 2 || len(domain.NetLegs(page)) != len(page) {
				t.Fatalf("a page of %d legs adds up to %d", len(page), sum)
			}
		}
		for wallet, cents := range unpaid {
			if cents != 0 {
				t.Fatalf("wallet %s is %d cents out", wallet, cents)
			}
		}
	}
	if _, err := domain.PageLegs([]domain.Leg{{WalletID: "a", Amount: domain.NewMoney(decimal.New(1, 0), 2)}}); err == nil {
		t.Error("a leg with no payer was accepted")
	}
}

func TestMoneyPrintsAsItsDecimalDoes(t *testing.T) {
	for _, digits := range []string{"0", "1", "-1", "9", "10", "-105", "999999999999999999", "-999999999999999999",
		"1000000000000000000", "9223372036854775807", "-9223372036854775808", "9223372036854775808"} {
		for scale := range int32(22) {
			amount := decimal.RequireFromString(digits).Shift(-scale)
			money := domain.NewMoney(amount, scale)
			appended, _ := money.AppendText([]byte("x"))
			if want := amount.StringFixed(scale); money.String() != want || string(appended) != "x"+want {
				t.Errorf("got %s and %s, want %s", money, appended, want)
			}
		}
	}
}
