package spelling

import (
	"regexp"
	"slices"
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
	number := ScanNumber(text)
	if !number.Valid() || number.Percent {
		return decimal.Zero, domain.Refuse(domain.CodeInvalid, "%s must be a number, not %s", field, intake.Quote(text))
	}
	return domain.ParseNumber(field, number.Read(intake.DecimalPoint))
}

// Number is a number's text with its decoration taken off.
type Number struct {
	// The number in plain digits if the decimal mark is a point, and if it is
	// a comma. A reading that makes no sense is empty.
	ByPoint, ByComma string
	Currency         string // a code, or "" if there is none or several use the sign
	Money            bool   // it has a currency's sign or code
	Percent          bool
}

// Valid reports whether there is any reading.
func (n Number) Valid() bool { return n.ByPoint != "" || n.ByComma != "" }

// Ambiguous reports whether there are two readings that differ.
func (n Number) Ambiguous() bool {
	return n.ByPoint != "" && n.ByComma != "" && n.ByPoint != n.ByComma
}

// Proves returns the decimal mark that the number's writer must have used, if any.
func (n Number) Proves() intake.DecimalMark {
	switch {
	case n.ByPoint != "" && n.ByComma == "":
		return intake.DecimalPoint
	case n.ByComma != "" && n.ByPoint == "":
		return intake.DecimalComma
	}
	return ""
}

// Read returns the number's only reading, or the one by mark if it has two.
func (n Number) Read(mark intake.DecimalMark) string {
	if n.ByPoint == "" || mark == intake.DecimalComma && n.ByComma != "" {
		return n.ByComma
	}
	return n.ByPoint
}

// ScanNumber reads a number with any usual separators, sign, currency and unit. Other text is not [Number.Valid].
func ScanNumber(text string) Number {
	if len(text) > maxNumberBytes {
		return Number{}
	}
	if IsDigits(text) {
		return Number{ByPoint: text, ByComma: text}
	}
	before, digits, exponent, after := cutNumber(text)
	if digits == "" {
		return Number{}
	}
	if strings.HasPrefix(after, "-") && strings.ContainsAny(digits[len(digits)-1:], ".,") {
		after = after[1:] // 100,- is a round hundred
	}
	number, sign, ok := readDecoration(before, after)
	if !ok {
		return Number{}
	}
	if plain, ok := ungroup(digits, "."); ok {
		number.ByPoint = sign + plain + exponent
	}
	if plain, ok := ungroup(digits, ","); ok {
		number.ByComma = sign + plain + exponent
	}
	return number
}

var (
	// A number is digits and separators, perhaps an exponent, and decoration on either side.
	numberParts = regexp.MustCompile(`^([^0-9]*?)([.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)([eE][+-]?[0-9]+)?([^0-9]*)$`)
	lookalikes  = strings.NewReplacer("−", "-", "–", "-", "’", "'", "Fr.", "CHF", "kr.", "kr", "Rs.", "INR")
)

// cutNumber cuts text into the parts of a number. If it is none, there are no digits.
func cutNumber(text string) (before, digits, exponent, after string) {
	if !strings.ContainsFunc(text, unicode.IsDigit) || strings.ContainsFunc(text, func(r rune) bool { return unicode.Is(unicode.No, r) }) {
		return "", "", "", "" // folding would turn a footnote mark, as in 100², into a digit
	}
	if !isPlain(text) || strings.ContainsAny(text, "rs") {
		text = lookalikes.Replace(norm.NFKC.String(Clean(text)))
	}
	parts := numberParts.FindStringSubmatch(text)
	if parts == nil {
		return "", "", "", ""
	}
	return parts[1], parts[2], parts[3], parts[4]
}

var (
	currencySigns = map[string]string{
		"$": "", "¥": "", "kr": "", "円": "JPY", "€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₪": "ILS",
		"₺": "TRY", "₦": "NGN", "₱": "PHP", "฿": "THB", "₫": "VND", "zł": "PLN", "kč": "CZK", "us$": "USD", "r$": "BRL",
		"a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "s$": "SGD", "hk$": "HKD", "nz$": "NZD",
	}
	unitWords = strings.Fields("shares share shs sh units unit options x /share /sh per each")
)

// readDecoration reads what stands before and after the digits. A word that it
// does not know, such as the "k" of "5k" or "about", makes the text no number.
func readDecoration(before, after string) (number Number, sign string, ok bool) {
	if strings.Contains(before, "(") && strings.Contains(after, ")") {
		before, after = strings.Replace(before, "(", "-", 1), strings.Replace(after, ")", "", 1)
	}
	rest := before + " " + after
	if strings.Contains(rest, "-") {
		sign = "-"
	}
	number.Percent = strings.Contains(after, "%")
	for _, mark := range []string{"-", "+", "%"} {
		rest = strings.Replace(rest, mark, " ", 1)
	}
	for word := range strings.FieldsSeq(strings.ToLower(rest)) {
		if code, known := CurrencyOf(word); known {
			number.Currency, number.Money = max(number.Currency, code), true
		} else if !IsUnit(word) {
			return Number{}, "", false
		}
	}
	return number, sign, true
}

// CurrencyOf returns the code that a sign or a code stands for: "" for a sign that many currencies use.
func CurrencyOf(word string) (code string, known bool) {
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
	if fraction != "" && !IsDigits(fraction) {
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
	if !IsDigits(strings.Join(groups, "")) || first == "" || first[0] == '0' || len(first) > 3 || len(last) != 3 {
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

// IsDigits reports whether text is one or more ASCII digits.
func IsDigits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}

// Plain returns a number's digits so that reading them needs no option:
// 1.234, which could be a thousand and more, gets a zero at its end.
func Plain(digits string) string {
	if ScanNumber(digits).Ambiguous() {
		return digits + "0"
	}
	return digits
}

var coinSuffix = regexp.MustCompile(`^([0-9.,]+) ?(p|pence|c|¢|cents?)$`)

// ScanCoins reads "1p" and "50¢", as a number of hundredths.
func ScanCoins(text string) (Number, bool) {
	parts := coinSuffix.FindStringSubmatch(text)
	if parts == nil {
		return Number{}, false
	}
	number := ScanNumber(parts[1])
	if parts[2][0] == 'p' {
		number.Currency = "GBP"
	}
	return number, true
}

// IsUnit reports whether a word in lower case is one that may follow a number, as "shares" and "each" do.
func IsUnit(word string) bool { return slices.Contains(unitWords, word) }
