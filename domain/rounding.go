package domain

import (
	"fmt"

	"github.com/shopspring/decimal"
)

// Rounding says how a conversion makes whole shares of what its ratio gives.
type Rounding string

// The roundings. With none, a conversion rounds down.
const (
	RoundFloor   Rounding = "floor"
	RoundNormal  Rounding = "normal" // to the nearest, and a half up
	RoundCeiling Rounding = "ceiling"
)

// Check refuses an unknown rounding.
func (r Rounding) Check(field string) error {
	if r != "" && r != RoundFloor && r != RoundNormal && r != RoundCeiling {
		return Refuse(CodeInvalid, "%s must be floor, normal or ceiling, not %.40q", field, r)
	}
	return nil
}

// Round returns an exact number of shares to so many decimals.
func (r Rounding) Round(shares Ratio, decimals int32) decimal.Decimal {
	switch r {
	case RoundNormal:
		return shares.RoundHalfUp(decimals)
	case RoundCeiling:
		return shares.RoundUp(decimals)
	default:
		return shares.RoundDown(decimals)
	}
}

// Convertible is the shares of a class that convert into another, issued or reserved for instruments.
type Convertible struct {
	Shares   decimal.Decimal
	Ratio    Ratio
	Rounding Rounding
}

// ConversionWarning says if a class has too few shares left to authorize the conversion of
// all that converts into it, and is empty otherwise. No rule depends on it until shares convert.
func ConversionWarning(into ClassDefined, supply Supply, from []Convertible) string {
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
