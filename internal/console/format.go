package console

import (
	"fmt"
	"html/template"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

var formats = template.FuncMap{
	"n":       grouped,
	"money":   money,
	"percent": func(d decimal.Decimal) string { return d.StringFixed(2) + "%" },
	"day":     day,
	"when":    instant,
	"words":   words,
}

// grouped shows a number with commas between its thousands, and a true minus sign. It keeps every decimal.
func grouped(number any) string {
	text := fmt.Sprint(number)
	digits, negative := strings.CutPrefix(text, "-")
	whole := len(digits) - len(strings.TrimLeft(digits, "0123456789"))
	for i := whole - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if negative {
		return "−" + digits
	}
	return digits
}

func money(amount domain.Money, currency string) string { return grouped(amount) + " " + currency }

func rate(r domain.Ratio) string { return approximately(r.Mul(domain.NewRatio(100, 1))) + "%" }

// approximately shows a number as a decimal: exactly if that ends soon enough, and else after ≈.
func approximately(exact domain.Ratio) string {
	if d, ends := exact.Decimal(); ends && domain.FitsScale(d, 10) {
		return grouped(d)
	}
	decimals := int32(6)
	for exact.RoundDown(decimals-3).IsZero() && decimals < domain.MaxDecimals { // a tiny price keeps its digits
		decimals++
	}
	return "≈" + grouped(exact.RoundHalfUp(decimals))
}

// price shows a price, which may be spelt as a fraction, with at least two decimals.
func price(exact any) string {
	whole, decimals, _ := strings.Cut(approximately(ratio(fmt.Sprint(exact))), ".")
	return whole + "." + decimals + "00"[min(len(decimals), 2):]
}

func instant(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") }

func day(d domain.Date) string {
	if d.IsZero() {
		return ""
	}
	return d.Time().Format("2 Jan 2006")
}

// words turns a name such as round_down into "Round down".
func words(name any) string {
	text := fmt.Sprint(name)
	if text == string(domain.InstrumentRSU) || text == string(domain.InstrumentSAFE) {
		return strings.ToUpper(text)
	}
	return capitalised(strings.ReplaceAll(text, "_", " "))
}

func capitalised(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

func sentence(detail string) string { return capitalised(strings.TrimSuffix(detail, ".")) + "." }

var notInIDs = regexp.MustCompile(`[^\pL\pN]+`)

// slug turns "Ann Example" into "ann-example".
func slug(name string) string {
	return strings.Trim(notInIDs.ReplaceAllString(strings.ToLower(name), "-"), "-")
}

func byActor(actor string) string { return when(actor != "" && actor != "anonymous", " by "+actor) }

// foldedName is the same for names that differ only in case and spacing.
func foldedName(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// withSpacesShown puts an id in quotes if it has spaces that a page would hide.
func withSpacesShown(id string) string {
	if strings.Join(strings.Fields(id), " ") != id {
		return strings.ReplaceAll(strconv.Quote(id), " ", "␣")
	}
	return id
}
