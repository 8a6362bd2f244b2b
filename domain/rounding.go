package domain

import "github.com/shopspring/decimal"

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
