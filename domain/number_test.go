package domain_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

var numbersOutOfRange = []string{
	"1e1000000000", "0e1000000000", "1e-1000000000", "1e99999999999999999999", "1e30", "-1e30", "1e-19",
	"1" + strings.Repeat("0", 30), strings.Repeat("9", 1<<20), "0." + strings.Repeat("0", 1<<20),
}

type amountField struct {
	Amount decimal.Decimal `json:"amount"`
}

func TestNumbersAreReadExactly(t *testing.T) {
	largest := strings.Repeat("9", 30) + "." + strings.Repeat("9", 18)
	for text, want := range map[string]string{
		`9007199254740993`: "9007199254740993", `"0.10"`: "0.1", `15e-1`: "1.5", `"\u0031"`: "1", `null`: "0",
		`1.0000000000000000000000`: "1", `-0`: "0", largest: largest,
	} {
		var got amountField
		if err := json.Unmarshal([]byte(`{"amount":`+text+`}`), &got, domain.SafeNumbers()); err != nil || got.Amount.String() != want {
			t.Errorf("%s: got %s, %v; want %s", text, got.Amount, err, want)
		}
	}
}

func TestBadNumbersAreRefusedByName(t *testing.T) {
	texts := []string{`""`, `"ten"`, `"NaN"`, `"1,000"`, `" 1"`, `"0x10"`, `"1_000_000_000_000_000_000"`}
	for _, text := range numbersOutOfRange {
		texts = append(texts, text, `"`+text+`"`)
	}
	for _, text := range texts {
		err := json.Unmarshal([]byte(`{"amount":`+text+`}`), new(amountField), domain.SafeNumbers())
		refusal, ok := errors.AsType[*domain.Error](err)
		if !ok || refusal.Code != domain.CodeInvalid || !strings.HasPrefix(refusal.Detail, "amount ") || len(refusal.Detail) > 200 {
			t.Errorf("%.40s: got %.300v, want a short refusal that names the field", text, err)
		}
	}
}

func TestAValueOfAnotherKindIsMalformedAndNotARefusal(t *testing.T) {
	for _, text := range []string{`true`, `[1]`, `{}`} {
		err := json.Unmarshal([]byte(`{"amount":`+text+`}`), new(amountField), domain.SafeNumbers())
		if err == nil || domain.CodeOf(err) != "" {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestChecksAreSafeOnAnyDecimal(t *testing.T) {
	checks := []func(string, decimal.Decimal) error{domain.CheckNumber, domain.CheckPositive, domain.CheckNotNegative}
	for _, check := range checks {
		for _, coefficient := range []int64{-1, 0, 1} {
			for _, exponent := range []int32{math.MinInt32, -1e9, 1e9, math.MaxInt32} {
				if err := check("n", decimal.New(coefficient, exponent)); !errors.Is(err, domain.CodeInvalid) {
					t.Errorf("%de%d: got %v", coefficient, exponent, err)
				}
			}
		}
	}
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range append(numbersOutOfRange[:8:8], "1.50", "-.5", "15E-1", "", "1e", "−1") {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := domain.ParseNumber("n", text)
		if err != nil {
			if !errors.Is(err, domain.CodeInvalid) {
				t.Fatalf("got %v, want a refusal", err)
			}
			return
		}
		whole, fraction, _ := strings.Cut(d.Abs().String(), ".")
		if len(whole) > domain.MaxDigits || len(fraction) > domain.MaxDecimals {
			t.Fatalf("%s passed the limits", d)
		}
		if again, err := domain.ParseNumber("n", d.String()); err != nil || !again.Equal(d) {
			t.Fatalf("%s came back as %s, %v", d, again, err)
		}
	})
}

func TestIDsAndText(t *testing.T) {
	tests := []struct {
		value    string
		id, text bool
	}{
		{`a "b" \ , {c}: 'd' NULL é/日`, true, true},
		{strings.Repeat("x", 255), true, true},
		{strings.Repeat("x", 256), false, true},
		{strings.Repeat("x", 4096), false, true},
		{strings.Repeat("x", 4097), false, false},
		{"", false, true}, {"  ", false, true}, {"..", false, true}, {"two\nlines", false, true},
		{"a\x00b", false, false},
		{"a lone surrogate \xed\xa0\x80", false, false},
	}
	for _, test := range tests {
		if err := domain.CheckID("id", test.value); (err == nil) != test.id {
			t.Errorf("CheckID(%.40q) = %v", test.value, err)
		}
		if err := domain.CheckText("memo", test.value); (err == nil) != test.text {
			t.Errorf("CheckText(%.40q) = %v", test.value, err)
		}
	}
}
