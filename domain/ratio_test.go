package domain_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

func TestRatioJSON(t *testing.T) {
	for in, want := range map[string]string{
		`0.10`: `"0.1"`, `"0.10"`: `"0.1"`, `"1/3"`: `"1/3"`, `"2/6"`: `"1/3"`, `"0.1/7"`: `"1/70"`, `"1/-3"`: `"-1/3"`,
		`"6/3"`: `"2"`, `"1/1024"`: `"0.0009765625"`, `"0/5"`: `"0"`, `null`: `"0"`, `9007199254740993`: `"9007199254740993"`,
	} {
		var r domain.Ratio
		if err := json.Unmarshal([]byte(in), &r); err != nil {
			t.Fatalf("%s: %v", in, err)
		}
		if got, err := json.Marshal(r); err != nil || string(got) != want {
			t.Errorf("%s: got %s, %v; want %s", in, got, err, want)
		}
	}
}

func TestBadRatiosAreRefused(t *testing.T) {
	for _, text := range []string{
		"", "/", "1/", "1/0", "1/2/3", "a third", "1e1000000000", "1/1e1000000000", "0e1000000000",
		"1e30", "1/1e48", strings.Repeat("3", 1<<20),
	} {
		r, err := domain.ParseRatio("price", text)
		if err == nil {
			err = domain.CheckRatio("price", r)
		}
		if !errors.Is(err, domain.CodeInvalid) {
			t.Errorf("%.40q: got %v", text, err)
		}
	}
}

func TestRatioRounding(t *testing.T) {
	tests := []struct {
		ratio            domain.Ratio
		scale            int32
		down, up, halfUp string
	}{
		{domain.NewRatio(2, 3), 2, "0.66", "0.67", "0.67"},
		{domain.NewRatio(-2, 3), 2, "-0.66", "-0.67", "-0.67"},
		{domain.NewRatio(1, 8), 2, "0.12", "0.13", "0.13"},
		{domain.NewRatio(5, 2), 0, "2", "3", "3"},
		{domain.NewRatio(1, 3), 18, "0.333333333333333333", "0.333333333333333334", "0.333333333333333333"},
		{domain.NewRatio(1, 3).Mul(domain.NewRatio(30000, 1)), 0, "10000", "10000", "10000"},
		// Decimal.Div would round this to a half first, and then up.
		{domain.NewRatio(1, 2).Sub(domain.NewRatio(1, 1e18)), 0, "0", "1", "0"},
		{domain.Ratio{}, 2, "0", "0", "0"},
	}
	for _, test := range tests {
		r := test.ratio
		got := [3]string{r.RoundDown(test.scale).String(), r.RoundUp(test.scale).String(), r.RoundHalfUp(test.scale).String()}
		if want := [3]string{test.down, test.up, test.halfUp}; got != want {
			t.Errorf("%s to %d decimals: got %v, want %v", r, test.scale, got, want)
		}
	}
}

func FuzzParseRatio(f *testing.F) {
	for _, seed := range []string{"1/3", "0.10", "-7/0.5", "1/0", "1e1000000000/2", "1e-1200", "1e4000/1e-4000", "//"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := domain.ParseRatio("r", text)
		if err != nil {
			if !errors.Is(err, domain.CodeInvalid) {
				t.Fatalf("got %v, want a refusal", err)
			}
			return
		}
		if again, err := domain.ParseRatio("r", r.String()); err != nil || !again.Equal(r) {
			t.Fatalf("%s came back as %s, %v", r, again, err)
		}
		if down, up := r.RoundDown(2).Abs(), r.RoundUp(2).Abs(); up.Sub(down).Shift(2).IntPart() > 1 || down.GreaterThan(up) {
			t.Fatalf("%s rounds to %s and %s", r, down, up)
		}
	})
}
