package sheet

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"
	"golang.org/x/text/unicode/norm"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

const maxNumberBytes = 100

// ParseNumber reads a number as a person types it: "1,250,000", "$1.25",
// "1.234,50 €", "1 000" or "(40)". Where both readings exist, as in "1,234" and
// "1.234", the point is the decimal mark. field names the number in a refusal.
func ParseNumber(field, text string) (decimal.Decimal, error) {
	number := scanNumber(text)
	if !number.valid() || number.percent {
		return decimal.Zero, domain.Refuse(domain.CodeInvalid, "%s must be a number, not %s", field, intake.Quote(text))
	}
	return domain.ParseNumber(field, number.read(intake.DecimalPoint))
}

// typedNumber is a number's text with its decoration taken off.
type typedNumber struct {
	// The number in plain digits if the decimal mark is a point, and if it is
	// a comma. A reading that makes no sense is empty.
	byPoint, byComma string
	currency         string // a code, or "" if there is none or several use the sign
	percent          bool
}

func (n typedNumber) valid() bool { return n.byPoint != "" || n.byComma != "" }

func (n typedNumber) ambiguous() bool {
	return n.byPoint != "" && n.byComma != "" && n.byPoint != n.byComma
}

// proves returns the decimal mark that the number's writer must have used, if any.
func (n typedNumber) proves() intake.DecimalMark {
	switch {
	case n.byPoint != "" && n.byComma == "":
		return intake.DecimalPoint
	case n.byComma != "" && n.byPoint == "":
		return intake.DecimalComma
	}
	return ""
}

// read returns the number's only reading, or the one by mark if it has two.
func (n typedNumber) read(mark intake.DecimalMark) string {
	if n.byPoint == "" || mark == intake.DecimalComma && n.byComma != "" {
		return n.byComma
	}
	return n.byPoint
}

var (
	// A number is digits and separators, perhaps an exponent, and decoration on either side.
	numberParts = regexp.MustCompile(`^([^0-9]*?)([.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)([eE][+-]?[0-9]+)?([^0-9]*)$`)
	lookalikes  = strings.NewReplacer("−", "-", "–", "-", "’", "'", "Fr.", "CHF", "kr.", "kr", "Rs.", "INR")
)

func scanNumber(text string) typedNumber {
	if len(text) > maxNumberBytes {
		return typedNumber{}
	}
	if isDigits(text) {
		return typedNumber{byPoint: text, byComma: text}
	}
	if strings.ContainsFunc(text, func(r rune) bool { return unicode.Is(unicode.No, r) }) {
		return typedNumber{} // folding would turn a footnote mark, as in 100², into a digit
	}
	text = lookalikes.Replace(norm.NFKC.String(clean(text)))
	parts := numberParts.FindStringSubmatch(text)
	if parts == nil {
		return typedNumber{}
	}
	before, digits, exponent, after := parts[1], parts[2], parts[3], parts[4]
	if strings.HasPrefix(after, "-") && strings.ContainsAny(digits[len(digits)-1:], ".,") {
		after = after[1:] // 100,- is a round hundred
	}
	number, sign, ok := readDecoration(before, after)
	if !ok {
		return typedNumber{}
	}
	if plain, ok := ungroup(digits, "."); ok {
		number.byPoint = sign + plain + exponent
	}
	if plain, ok := ungroup(digits, ","); ok {
		number.byComma = sign + plain + exponent
	}
	return number
}

var (
	currencySigns = map[string]string{
		"$": "", "¥": "", "kr": "", "円": "JPY", "€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₪": "ILS",
		"₺": "TRY", "₦": "NGN", "₱": "PHP", "฿": "THB", "₫": "VND", "zł": "PLN", "kč": "CZK", "us$": "USD", "r$": "BRL",
		"a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "s$": "SGD", "hk$": "HKD", "nz$": "NZD",
	}
	unitWords = set("shares, share, shs, sh, units, unit, options, x, /share, /sh, per, each")
)

// readDecoration reads what stands before and after the digits. A word that it
// does not know, such as the "k" of "5k" or "about", makes the text no number.
func readDecoration(before, after string) (number typedNumber, sign string, ok bool) {
	if strings.Contains(before, "(") && strings.Contains(after, ")") {
		before, after = strings.Replace(before, "(", "-", 1), strings.Replace(after, ")", "", 1)
	}
	rest := before + " " + after
	if strings.Contains(rest, "-") {
		sign = "-"
	}
	number.percent = strings.Contains(after, "%")
	for _, mark := range []string{"-", "+", "%"} {
		rest = strings.Replace(rest, mark, " ", 1)
	}
	for word := range strings.FieldsSeq(strings.ToLower(rest)) {
		if code, known := currencyOf(word); known {
			number.currency = max(number.currency, code)
		} else if !unitWords[word] {
			return typedNumber{}, "", false
		}
	}
	return number, sign, true
}

// currencyOf returns the code that a sign or a code stands for: "" for a sign that many currencies use.
func currencyOf(word string) (code string, known bool) {
	if code, known = currencySigns[strings.ToLower(word)]; known {
		return code, true
	}
	code = strings.ToUpper(word)
	if _, known = domain.CurrencyScale(code); !known {
		return "", false
	}
	return code, true
}

// ungroup returns digits with no thousands separators and a decimal point, if
// they are well formed when mark is the decimal mark.
func ungroup(digits, mark string) (string, bool) {
	whole, fraction, _ := strings.Cut(digits, mark)
	if fraction != "" && !isDigits(fraction) {
		return "", false
	}
	if at := strings.IndexAny(whole, ".,' "); at >= 0 {
		groups := strings.Split(whole, whole[at:at+1])
		if !wellGrouped(groups) {
			return "", false
		}
		whole = strings.Join(groups, "")
	}
	if fraction == "" {
		return whole, true
	}
	if whole == "" {
		whole = "0"
	}
	return whole + "." + fraction, true
}

// wellGrouped accepts groups of three, and India's 12,34,567.
func wellGrouped(groups []string) bool {
	first, last := groups[0], groups[len(groups)-1]
	if !isDigits(strings.Join(groups, "")) || first == "" || first[0] == '0' || len(first) > 3 || len(last) != 3 {
		return false
	}
	middle := groups[1 : len(groups)-1]
	for _, group := range middle {
		if len(group) != len(middle[0]) || len(group) != 3 && (len(group) != 2 || len(first) > 2) {
			return false
		}
	}
	return true
}

func isDigits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}

// Plain returns a number's digits so that reading them needs no option:
// 1.234, which could be a thousand and more, gets a zero at its end.
func Plain(digits string) string {
	if scanNumber(digits).ambiguous() {
		return digits + "0"
	}
	return digits
}

// denoise returns the number that a workbook's binary float was typed as.
// Spreadsheets keep 15 digits, so 0.30000000000000004 is 0.3. A whole number
// written out in full has no noise, and keeps every digit.
func denoise(stored string) (decimal.Decimal, bool) {
	const keptDigits, maxExponent = 15, 400
	if len(stored) > maxNumberBytes {
		return decimal.Zero, false
	}
	number, err := decimal.NewFromString(stored)
	if err != nil || number.Exponent() > maxExponent || number.Exponent() < -maxExponent {
		return decimal.Zero, false
	}
	extra := int32(len(number.Abs().Coefficient().String()) - keptDigits)
	if extra <= 0 || !strings.ContainsAny(stored, ".eE") {
		return number, true
	}
	return number.Round(-number.Exponent() - extra), true
}
