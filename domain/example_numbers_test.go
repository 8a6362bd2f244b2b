package domain_test

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// A strike of 0.10 stays exact through a 3-for-1 split, and is rounded only when it is paid.
func ExampleRatio() {
	strike := domain.NewRatio(10, 100).Div(domain.NewRatio(3, 1))
	cost := strike.Times(decimal.NewFromInt(900_000)).RoundHalfUp(2)
	fmt.Println(strike, domain.NewMoney(cost, 2))
	// Output: 1/30 30000.00
}

func ExampleCurrency_Amount() {
	dollars := domain.Currency{Code: "USD", Scale: 2}
	fmt.Println(dollars.Amount("amount", decimal.RequireFromString("1.5")))
	_, err := dollars.Amount("amount", decimal.RequireFromString("1.005"))
	fmt.Println(err)
	// Output:
	// 1.50 <nil>
	// invalid: amount 1.005 has too many decimals: USD has 2
}
