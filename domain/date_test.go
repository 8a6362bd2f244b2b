package domain_test

import (
	"errors"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

func TestDateOfUsesUTC(t *testing.T) {
	dubai := time.FixedZone("", 4*60*60)
	if got := domain.DateOf(time.Date(2024, 3, 1, 2, 0, 0, 0, dubai)); got != domain.NewDate(2024, 2, 29) {
		t.Errorf("got %s", got)
	}
	if got := domain.DateOf(time.Date(1969, 12, 31, 23, 0, 0, 0, time.UTC)); got.String() != "1969-12-31" {
		t.Errorf("got %s", got)
	}
}

func TestDateArithmetic(t *testing.T) {
	start, end := domain.NewDate(2024, 2, 28), domain.NewDate(2024, 3, 1)
	if start.AddDays(2) != end || end.DaysSince(start) != 2 || !start.Before(end) || !end.After(start) || start.Compare(end) != -1 {
		t.Errorf("%s is not two days before %s", start, end)
	}
	if first := domain.NewDate(1, 1, 1); first.IsZero() || !(domain.Date{}).Before(first) {
		t.Error("no date must differ from the first day, and sort before it")
	}
}

func TestDateJSON(t *testing.T) {
	for in, want := range map[string]string{`"2024-02-29"`: `"2024-02-29"`, `null`: `null`, `""`: `null`} {
		var d domain.Date
		err := json.Unmarshal([]byte(in), &d)
		if got, _ := json.Marshal(d); err != nil || string(got) != want {
			t.Errorf("%s: got %s, %v", in, got, err)
		}
	}
	for _, in := range []string{`"2023-02-29"`, `"0000-12-31"`, `"2024-2-9"`, `"01/02/2024"`, `"2024-02-01T00:00:00Z"`} {
		if err := json.Unmarshal([]byte(in), new(domain.Date)); !errors.Is(err, domain.CodeInvalid) {
			t.Errorf("%s: got %v", in, err)
		}
	}
	if data, err := json.Marshal(domain.NewDate(10000, 1, 1)); err == nil {
		t.Errorf("wrote %s, which cannot be read back", data)
	}
}

func FuzzParseDate(f *testing.F) {
	for _, seed := range []string{"2024-02-29", "0001-01-01", "9999-12-31", "0000-01-01", "2023-02-29", "+024-01-01", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := domain.ParseDate("day", text)
		if err != nil && !errors.Is(err, domain.CodeInvalid) {
			t.Fatalf("got %v, want a refusal", err)
		}
		if err == nil && (d.IsZero() || d.String() != text) {
			t.Fatalf("%q was read as %q", text, d)
		}
	})
}
