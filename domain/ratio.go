package domain

import (
	"math/big"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"
)

// Ratio is an exact fraction: a split's ratio, a rate, or a price that a split
// has divided. It is immutable, and its zero value is 0.
//
// In JSON it is read from a number, "0.10" or "1/3", and written as a plain
// decimal string where one is exact, else as "1/3".
type Ratio struct {
	rat *big.Rat // nil for 0; never changed once set
}

// NewRatio returns numerator/denominator. It panics if denominator is 0.
func NewRatio(numerator, denominator int64) Ratio { return ratioOf(big.NewRat(numerator, denominator)) }

// RatioOf returns a checked decimal as a fraction.
func RatioOf(d decimal.Decimal) Ratio {
	if d.Exponent() == 0 { // a whole number is in lowest terms already, and finding those is slow
		return ratioOf(new(big.Rat).SetInt(d.Coefficient()))
	}
	return ratioOf(d.Rat())
}

func ratioOf(rat *big.Rat) Ratio {
	if rat.Sign() == 0 {
		return Ratio{}
	}
	return Ratio{rat}
}

// ParseRatio reads a decimal, or two with a slash between them. It takes
// bounded time on any text; [CheckRatio] applies the limits on input.
func ParseRatio(field, text string) (Ratio, error) {
	above, below, isFraction := strings.Cut(text, "/")
	numerator, err := parseDecimal(field, above, maxStoredBytes)
	if err != nil {
		return Ratio{}, err
	}
	ratio := RatioOf(numerator)
	if isFraction {
		denominator, err := parseDecimal(field, below, maxStoredBytes)
		if err != nil {
			return Ratio{}, err
		}
		if denominator.IsZero() {
			return Ratio{}, Refuse(CodeInvalid, "%s %s divides by zero", field, excerpt(text))
		}
		ratio = ratio.Div(RatioOf(denominator))
	}
	// A denominator of n bits can print as n decimals, which must parse again.
	if rat := ratio.value(); rat.Num().BitLen()+rat.Denom().BitLen() > maxStoredBytes-2 {
		return Ratio{}, outOfRange(field)
	}
	return ratio, nil
}

var (
	ratioValueLimit = decimal.New(1, MaxDigits).Rat()
	ratioTermLimit  = decimal.New(1, MaxDigits+MaxDecimals).BigInt()
)

// CheckRatio refuses a fraction whose whole part has more than [MaxDigits]
// digits, or whose numerator or denominator has more than 48.
func CheckRatio(field string, r Ratio) error {
	rat := r.value()
	if rat.Num().CmpAbs(ratioTermLimit) >= 0 || rat.Denom().Cmp(ratioTermLimit) >= 0 ||
		new(big.Rat).Abs(rat).Cmp(ratioValueLimit) >= 0 {
		return Refuse(CodeInvalid, "%s is out of range: it must be below 1e%d, and a fraction of numbers of at most %d digits",
			field, MaxDigits, MaxDigits+MaxDecimals)
	}
	return nil
}

func (r Ratio) value() *big.Rat {
	if r.rat == nil {
		return new(big.Rat)
	}
	return r.rat
}

// Num returns the numerator in lowest terms, with the fraction's sign.
func (r Ratio) Num() decimal.Decimal { return decimal.NewFromBigInt(r.value().Num(), 0) }

// Denom returns the denominator in lowest terms, which is above zero.
func (r Ratio) Denom() decimal.Decimal { return decimal.NewFromBigInt(r.value().Denom(), 0) }

// Add returns r + other.
func (r Ratio) Add(other Ratio) Ratio { return sumOf(r.value(), other.value()) }

// Sub returns r - other.
func (r Ratio) Sub(other Ratio) Ratio { return sumOf(r.value(), new(big.Rat).Neg(other.value())) }

// Mul returns r × other.
func (r Ratio) Mul(other Ratio) Ratio { return productOf(r.value(), other.value()) }

// Div returns r ÷ other, exactly. It panics if other is 0.
func (r Ratio) Div(other Ratio) Ratio { return productOf(r.value(), new(big.Rat).Inv(other.value())) }

// Times returns r × d, exactly.
func (r Ratio) Times(d decimal.Decimal) Ratio { return r.Mul(RatioOf(d)) }

// Sign returns -1, 0 or +1.
func (r Ratio) Sign() int { return r.value().Sign() }

// IsZero reports whether r is 0.
func (r Ratio) IsZero() bool { return r.rat == nil }

// Cmp returns -1, 0 or +1 as r is below, equal to or above other.
func (r Ratio) Cmp(other Ratio) int { return r.value().Cmp(other.value()) }

// Equal reports whether r and other are the same number.
func (r Ratio) Equal(other Ratio) bool { return r.Cmp(other) == 0 }

// RoundDown rounds towards zero, to scale decimals.
func (r Ratio) RoundDown(scale int32) decimal.Decimal {
	quotient, _ := r.Num().QuoRem(r.Denom(), scale)
	return quotient
}

// RoundUp rounds away from zero, to scale decimals.
func (r Ratio) RoundUp(scale int32) decimal.Decimal {
	quotient, remainder := r.Num().QuoRem(r.Denom(), scale)
	return quotient.Add(decimal.New(int64(remainder.Sign()), -scale))
}

// RoundHalfUp rounds to the nearest number with scale decimals, and a half away from zero.
func (r Ratio) RoundHalfUp(scale int32) decimal.Decimal { return r.Num().DivRound(r.Denom(), scale) }

// Decimal returns r as a decimal, and false if it has no end, as 1/3 has none.
func (r Ratio) Decimal() (d decimal.Decimal, exact bool) {
	if r.value().IsInt() {
		return r.Num(), true
	}
	decimals, exact := r.value().FloatPrec()
	if !exact {
		return decimal.Zero, false
	}
	return r.RoundDown(int32(decimals)), true
}

func (r Ratio) String() string {
	if d, exact := r.Decimal(); exact {
		return d.String()
	}
	return r.rat.String()
}

// MarshalJSON writes r as a JSON string.
func (r Ratio) MarshalJSON() ([]byte, error) { return []byte(`"` + r.String() + `"`), nil }

// UnmarshalJSON reads a JSON number or string, as [ParseRatio] does. Null is 0.
func (r *Ratio) UnmarshalJSON(data []byte) error {
	if jsontext.Value(data).Kind() == 'n' {
		*r = Ratio{}
		return nil
	}
	text, err := numberText(data)
	if err != nil {
		return err
	}
	*r, err = ParseRatio("a ratio or price", text)
	return err
}
