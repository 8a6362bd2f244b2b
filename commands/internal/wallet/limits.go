package wallet

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// CheckLimits refuses a floor above zero, a ceiling below zero, and either if it is no number.
func CheckLimits(floor, ceiling domain.Limit) error {
	least, errFloor := limitNumber("min_balance", floor)
	most, errCeiling := limitNumber("max_balance", ceiling)
	if errFloor == nil && least.IsPositive() {
		errFloor = domain.Refuse(domain.CodeInvalid, "min_balance must be zero, below zero or %q, not %s", domain.Unlimited, least)
	}
	return cmp.Or(errFloor, errCeiling, domain.CheckNotNegative("max_balance", most))
}

// limitNumber is zero for a limit that has no number.
func limitNumber(field string, limit domain.Limit) (decimal.Decimal, error) {
	if limit == "" || limit == domain.Unlimited {
		return decimal.Zero, nil
	}
	return domain.ParseNumber(field, string(limit))
}

// PlainLimit spells a checked limit in one way, so that "-500.00" repeats "-500".
func PlainLimit(limit domain.Limit) domain.Limit {
	if limit == "" || limit == domain.Unlimited {
		return limit
	}
	number, _ := limitNumber("", limit)
	number = number.Normalize()
	return domain.Limit(number.StringFixed(max(0, -number.Exponent())))
}

// WithoutDefaults leaves out the limits that every wallet starts with: a floor of zero, and no ceiling.
func WithoutDefaults(floor, ceiling domain.Limit) (domain.Limit, domain.Limit) {
	if PlainLimit(floor) == "0" {
		floor = ""
	}
	if ceiling == domain.Unlimited {
		ceiling = ""
	}
	return floor, ceiling
}

// WithLimits returns terms with a new floor and ceiling, at a currency's scale. An empty one is left as it was.
// Both must have passed [CheckLimits].
func WithLimits(terms domain.WalletTerms, currency domain.Currency, floor, ceiling domain.Limit) (domain.WalletTerms, error) {
	floor, errFloor := scaleLimit("min_balance", cmp.Or(floor, terms.MinBalance), currency)
	ceiling, errCeiling := scaleLimit("max_balance", cmp.Or(ceiling, terms.MaxBalance), currency)
	terms.MinBalance, terms.MaxBalance = WithoutDefaults(floor, ceiling)
	return terms, cmp.Or(errFloor, errCeiling)
}

func scaleLimit(field string, limit domain.Limit, currency domain.Currency) (domain.Limit, error) {
	if limit == "" || limit == domain.Unlimited {
		return limit, nil
	}
	number, _ := limitNumber(field, limit)
	amount, err := currency.Amount(field, number)
	return domain.Limit(amount.String()), err
}
