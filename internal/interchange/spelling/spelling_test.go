package spelling

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
)

func ExampleParseNumber() {
	for _, typed := range []string{"1,250,000", "$0.40", "1.234,50 €", "5k"} {
		fmt.Println(ParseNumber("units", typed))
	}
	// Output:
	// 1250000 <nil>
	// 0.4 <nil>
	// 1234.5 <nil>
	// 0 invalid: units must be a number, not "5k"
}

func TestParseNumber(t *testing.T) {
	for typed, want := range map[string]string{
		"1,234": "1234", "1.234": "1.234", "0,125": "0.125", "1234,567": "1234.567", "4.000.000": "4000000",
		"1 234,5": "1234.5", "1\u202f234\u00a0567": "1234567", "1'234.50": "1234.5", "1’234": "1234", "12,34,567": "1234567",
		"USD 5": "5", "5EUR": "5", "US$ 1,000.10": "1000.1", "100,-": "100", "Fr. 12.50": "12.5", ".5": "0.5", "$.25": "0.25",
		"(40)": "-40", "-$3": "-3", "$(3.10)": "-3.1", "3-": "-3", "−2": "-2", "+7": "7", "１２３": "123", "1E-04": "0.0001",
		"1,25E+06": "1250000", "500 shares": "500", " 12 ": "12", "9007199254740993": "9007199254740993", "$1.25/share": "1.25",
	} {
		got, err := ParseNumber("n", typed)
		if err != nil || got.String() != want {
			t.Errorf("%q: got %s, %v; want %q", typed, got, err, want)
		}
	}
	for _, typed := range []string{"", "-", "abc", "5k", "1.5m", "about 5", "1,2,3", "1,23,4", "12 34", "1.2.3", "1,000.000,5", "10%",
		"NaN", "1e1000000000", "100²", "--5", "2024-01-15", "1/2", "(5", strings.Repeat("9", 31)} {
		if got, err := ParseNumber("n", typed); domain.CodeOf(err) != domain.CodeInvalid {
			t.Errorf("%q: got %s, %v; want a refusal", typed, got, err)
		}
	}
}

var serialZero = domain.NewDate(1899, 12, 30)

func TestDateSpellings(t *testing.T) {
	for _, text := range []string{
		"2024-03-28", "2024/3/28", "2024.03.28", "28/03/2024", "3/28/2024", "28.3.24", "03-28-24", "28 Mar 2024", "28-MAR-24",
		"March 28, 2024", "Thursday, March 28th, 2024", "Mar. 28 2024", "28. März 2024", "28 de marzo de 2024", "28Mar2024",
		"2024年3月28日", "20240328", "45379", "45379.75", "2024-03-28T23:30:00-08:00", "2024-03-28T00:00:00.000Z",
		"3/28/2024 4:05 PM", "2024-03-28 00:00:00 UTC", "２０２４/０３/２８",
	} {
		date := ScanDate(text, serialZero)
		if date.Ambiguous() || date.DayFirst.String() != "2024-03-28" && date.MonthFirst.String() != "2024-03-28" {
			t.Errorf("%q: got %+v", text, date)
		}
	}
	for _, text := range []string{"2023-02-29", "31/31/2024", "March 2024", "2024", "soon", "Q1 2024", "28 ju 2024", "1/2/345", "0"} {
		if date := ScanDate(text, serialZero); date.Valid() {
			t.Errorf("%q was read as %s", text, date.DayFirst)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1,234.5", "(€ 1.000,-)", "1e9", "12,34,567", "１ ０００"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		number, err := ParseNumber("n", text)
		if err != nil {
			return
		}
		again := ScanNumber(Plain(number.String()))
		if back, err := ParseNumber("n", again.ByPoint); again.Ambiguous() || err != nil || !back.Equal(number) {
			t.Errorf("%q is %s, which reads back as %+v", text, number, again)
		}
	})
}

func FuzzDate(f *testing.F) {
	for _, seed := range []string{"03/04/2024", "1st May 24", "45000.5", "2024年3月28日 10:00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		date := ScanDate(text, serialZero)
		for _, day := range []domain.Date{date.DayFirst, date.MonthFirst} {
			if !day.IsZero() && ScanDate(day.String(), serialZero) != certainly(day) {
				t.Errorf("%q is %s, which does not read back", text, day)
			}
		}
	})
}
