package console

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"
	iso "golang.org/x/text/currency"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// encodeNumber turns what was typed into a field of numbers into the command's JSON.
func (f field) encodeNumber() (jsontext.Value, error) {
	if exact, err := domain.ParseRatio(f.Label, f.Value); err == nil && strings.Contains(f.Value, "/") && f.Kind != percentField && f.Kind != countField {
		return json.Marshal(exact)
	}
	number, err := f.parseNumber()
	switch {
	case err != nil:
		return nil, err
	case f.Kind == percentField && (number.IsNegative() || !number.LessThan(decimal.New(100, 0))):
		return nil, domain.Refuse(domain.CodeInvalid, "this must be a percentage: at least 0, and below 100")
	case f.Kind == percentField:
		number = number.Shift(-2)
	case f.Kind == countField && (!number.IsInteger() || number.NumDigits() > 6):
		return nil, domain.Refuse(domain.CodeInvalid, "%s must be a small whole number", f.Label)
	case f.Kind == countField:
		return jsontext.Value(number.String()), nil
	}
	return json.Marshal(number.String())
}

// parseNumber reads a number as people write it. It refuses one that may have been meant as something else.
func (f field) parseNumber() (decimal.Decimal, error) {
	text := strings.TrimSpace(strings.TrimSuffix(f.Value, when(f.Kind == percentField, "%")))
	number, err := spelling.ParseNumber(f.Label, text)
	if err != nil {
		return number, err
	}
	typed := spelling.ScanNumber(text)
	switch other := otherCurrency(text, typed.Currency, f.Currency); {
	case other != "" && f.Currency == "":
		err = domain.Refuse(domain.CodeInvalid, "type the number alone, without %s", other)
	case other != "":
		err = domain.Refuse(domain.CodeInvalid, "this must be in %s, not %s: the ledger does not convert currencies", f.Currency, other)
	case f.mayBeThousands(typed):
		err = domain.Refuse(domain.CodeInvalid, "%s can be read in two ways: type either %s or %s", typed.ByPoint, number, grouped(typed.ByComma))
	}
	return number, err
}

// mayBeThousands reports whether a number such as 250.000 may have a point between its thousands.
// One that ends in another digit, such as 1.125, is an ordinary price, and too fine for cents or whole shares.
func (f field) mayBeThousands(typed spelling.Number) bool {
	scale, _ := domain.CurrencyScale(f.Currency)
	padded := strings.Contains(typed.ByPoint, ".") && strings.HasSuffix(typed.ByPoint, "0")
	return typed.Ambiguous() && padded && scale != 3 && f.Kind != percentField && f.Value != f.Was
}

// otherCurrency returns the currency in a number's text, unless it can stand for the one wanted.
// The code is that of the text, and is empty for a sign that many currencies share, such as $.
func otherCurrency(text, code, wanted string) string {
	if code != "" {
		return when(code != wanted, code)
	}
	var own string
	if unit, err := iso.ParseISO(wanted); err == nil {
		own = fmt.Sprint(iso.NarrowSymbol(unit))
	}
	for _, r := range text {
		if unicode.Is(unicode.Sc, r) && !strings.ContainsRune(own, r) {
			return string(r)
		}
	}
	return ""
}
