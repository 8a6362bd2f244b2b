package domain

import (
	"slices"
	"strconv"

	"github.com/shopspring/decimal"
)

// Money is an exact amount that keeps its currency's scale: it prints, and goes
// through JSON, as "1.50" for dollars and "150" for yen. It is immutable.
//
// The zero value prints as "0" and takes the scale of whatever is added to it.
// It is the only value that omitzero leaves out; "0.00" is kept.
type Money struct {
	amount decimal.Decimal // its exponent is minus the scale
}

// NewMoney returns amount at the given scale, rounding half away from zero if
// it has more decimals. For input, which must be refused rather than rounded,
// use [Currency.Amount].
func NewMoney(amount decimal.Decimal, scale int32) Money {
	if amount.Exponent() == -scale {
		return Money{amount}
	}
	return Money{amount.Round(scale)}
}

// Decimal returns the amount as a plain number.
func (m Money) Decimal() decimal.Decimal { return m.amount }

// Scale returns the number of decimals that m prints with.
func (m Money) Scale() int32 { return -m.amount.Exponent() }

// Add returns m + other, at the larger of their scales.
func (m Money) Add(other Money) Money { return Money{m.amount.Add(other.amount)} }

// Sub returns m - other, at the larger of their scales.
func (m Money) Sub(other Money) Money { return Money{m.amount.Sub(other.amount)} }

// Neg returns -m.
func (m Money) Neg() Money { return Money{m.amount.Neg()} }

// Sign returns -1, 0 or +1.
func (m Money) Sign() int { return m.amount.Sign() }

// Cmp compares the amounts, whatever their scales, and returns -1, 0 or +1.
func (m Money) Cmp(other Money) int { return m.amount.Cmp(other.amount) }

// Equal reports whether m and other have the same amount and the same scale.
func (m Money) Equal(other Money) bool { return m.Scale() == other.Scale() && m.Cmp(other) == 0 }

func (m Money) String() string { return string(m.appendTo(make([]byte, 0, 32))) }

// MarshalText implements [encoding.TextMarshaler].
func (m Money) MarshalText() ([]byte, error) { return m.appendTo(nil), nil }

// AppendText implements [encoding.TextAppender].
func (m Money) AppendText(text []byte) ([]byte, error) { return m.appendTo(text), nil }

// appendTo prints amounts that fit 64 bits by itself: a transfer prints seven, and math/big is slow at it.
func (m Money) appendTo(text []byte) []byte {
	scale := int(m.Scale())
	if scale < 0 || m.amount.NumDigits() > 18 {
		return append(text, m.amount.StringFixed(m.Scale())...)
	}
	minor := m.amount.CoefficientInt64()
	if minor < 0 {
		text, minor = append(text, '-'), -minor
	}
	for range scale + 1 - m.amount.NumDigits() {
		text = append(text, '0')
	}
	if text = strconv.AppendInt(text, minor, 10); scale == 0 {
		return text
	}
	return slices.Insert(text, len(text)-scale, '.')
}

// UnmarshalText implements [encoding.TextUnmarshaler]. The scale is the number
// of decimals written.
func (m *Money) UnmarshalText(text []byte) error {
	amount, err := parseDecimal("amount", string(text), maxStoredBytes)
	if err != nil {
		return err
	}
	*m = NewMoney(amount, max(0, -amount.Exponent()))
	return nil
}
