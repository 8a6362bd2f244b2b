package console

import (
	"fmt"
	"html/template"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

var formats = template.FuncMap{
	"n":       figure,
	"signed":  signed,
	"percent": func(d decimal.Decimal) string { return d.StringFixed(2) + "%" },
	"rate":    func(r domain.Ratio) string { return r.Mul(domain.NewRatio(100, 1)).String() + "%" },
	"price":   price,
	"day":     day,
	"when":    func(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") },
	"words":   words,
}

// figure groups the digits of a number, with a true minus sign. It keeps every decimal.
func figure(number any) string {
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

type signedNumber interface{ Sign() int }

// signed shows a change, and nothing if there was none.
func signed(change signedNumber) string {
	switch change.Sign() {
	case 0:
		return ""
	case 1:
		return "+" + figure(change)
	}
	return figure(change)
}

// price shows an exact price with at least two decimals, and beside a fraction about how much it is.
func price(exact any) string {
	ratio, err := domain.ParseRatio("price", fmt.Sprint(exact))
	if err != nil {
		return fmt.Sprint(exact)
	}
	if d, ends := ratio.Decimal(); ends {
		return figure(d.StringFixed(max(2, int32(len(d.Sub(d.Truncate(0)).String())-2))))
	}
	return figure(ratio.RoundHalfUp(6)) + " (" + ratio.String() + ")"
}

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
