package classterms

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Convertible is the shares of a class that convert into another, issued or reserved for instruments.
type Convertible struct {
	Shares   decimal.Decimal
	Ratio    domain.Ratio
	Rounding domain.Rounding
}

// ConversionWarning says if a class has too few shares left to authorize the conversion of
// all that converts into it, and is empty otherwise. No rule depends on it until shares convert.
func ConversionWarning(into domain.ClassDefined, supply domain.Supply, from []Convertible) string {
	var needed decimal.Decimal
	for _, c := range from {
		needed = needed.Add(c.Rounding.Round(c.Ratio.Times(c.Shares), into.Decimals))
	}
	free := supply.Authorized.Sub(supply.Issued).Sub(supply.Reserved)
	if supply.Unlimited || !needed.GreaterThan(free) {
		return ""
	}
	return fmt.Sprintf("converting all that converts to class %q would take %s of its shares, and only %s are authorized and free: authorize %s more",
		into.ClassID, needed, free, needed.Sub(free))
}
