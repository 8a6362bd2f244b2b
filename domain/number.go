package domain

import (
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"
)

// Limits on a number that comes from outside.
const (
	MaxDigits   = 30 // before the decimal point
	MaxDecimals = 18 // after it, not counting trailing zeros

	maxNumberBytes = 100
	// Sums and products of checked numbers are longer than any input, and must
	// still be read back from events and snapshots.
	maxStoredBytes = 4096
)

// CheckNumber refuses a number with more than [MaxDigits] digits before the
// point or [MaxDecimals] after it. It looks at the exponent first, so it is
// safe on any decimal; String, Cmp and arithmetic are safe only after it.
func CheckNumber(field string, d decimal.Decimal) error {
	exponent := int(d.Exponent())
	if exponent > maxNumberBytes || exponent < -maxNumberBytes {
		return outOfRange(field)
	}
	if d.IsZero() {
		return nil
	}
	if wholeDigits(d) > MaxDigits || !FitsScale(d, MaxDecimals) {
		return outOfRange(field)
	}
	return nil
}

// CheckPositive is [CheckNumber] for a number that must be above zero.
func CheckPositive(field string, d decimal.Decimal) error {
	if err := CheckNumber(field, d); err != nil {
		return err
	}
	if !d.IsPositive() {
		return Refuse(CodeInvalid, "%s must be above zero, not %s", field, d)
	}
	return nil
}

// CheckNotNegative is [CheckNumber] for a number that must be zero or more.
func CheckNotNegative(field string, d decimal.Decimal) error {
	if err := CheckNumber(field, d); err != nil {
		return err
	}
	if d.IsNegative() {
		return Refuse(CodeInvalid, "%s must be zero or more, not %s", field, d)
	}
	return nil
}

// FitsScale reports whether d needs no more than scale decimals: 1.50 fits 1.
func FitsScale(d decimal.Decimal, scale int32) bool {
	return d.Exponent() >= -scale || d.Truncate(scale).Equal(d)
}

// ParseNumber reads a decimal such as "1.50" or "15e-1" and checks it as
// [CheckNumber] does. It takes bounded time on any text.
func ParseNumber(field, text string) (decimal.Decimal, error) {
	d, err := parseDecimal(field, text, maxNumberBytes)
	if err != nil {
		return decimal.Zero, err
	}
	if err := CheckNumber(field, d); err != nil {
		return decimal.Zero, err
	}
	return d, nil
}

// SafeNumbers is the option with which to decode JSON from outside. It reads
// every decimal.Decimal, whether a JSON string or a JSON number, with
// [ParseNumber], so that a bad one is an [*Error] naming its field.
func SafeNumbers() json.Options { return safeNumbers }

var safeNumbers = json.WithUnmarshalers(json.UnmarshalFromFunc(decodeNumber))

func decodeNumber(dec *jsontext.Decoder, d *decimal.Decimal) error {
	value, err := dec.ReadValue()
	if err != nil {
		return err
	}
	if value.Kind() == 'n' {
		*d = decimal.Zero
		return nil
	}
	text, err := numberText(value)
	if err != nil {
		return err
	}
	if *d, err = ParseNumber("", text); err != nil {
		// The field's name costs an allocation, so it is found only for a refusal.
		_, err = ParseNumber(dec.StackPointer().LastToken(), text)
	}
	return err
}

// numberText returns the text of a JSON number, or of a JSON string.
func numberText(value jsontext.Value) (string, error) {
	switch value.Kind() {
	case '0':
		return string(value), nil
	case '"':
		text, err := jsontext.AppendUnquote(nil, value)
		return string(text), err
	}
	return "", fmt.Errorf("expected a number or a string, not %s", excerpt(string(value)))
}

// parseDecimal bounds the text and the exponent by most, and with them the work
// that any later use of the number can take.
func parseDecimal(field, text string, most int) (decimal.Decimal, error) {
	if len(text) > most {
		return decimal.Zero, Refuse(CodeInvalid, "%s is %d characters long; the limit is %d", field, len(text), most)
	}
	d, err := decimal.NewFromString(text)
	if err != nil || int(d.Exponent()) > most || int(d.Exponent()) < -most {
		return decimal.Zero, Refuse(CodeInvalid,
			"%s must be a number with at most %d digits before the point and %d after it, not %s",
			field, MaxDigits, MaxDecimals, excerpt(text))
	}
	return d, nil
}

func outOfRange(field string) error {
	return Refuse(CodeInvalid, "%s is out of range: a number has at most %d digits before the point and %d after it",
		field, MaxDigits, MaxDecimals)
}
