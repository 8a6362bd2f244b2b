package domain_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

func trancheSizes(tranches []domain.Tranche) string {
	sizes := make([]string, len(tranches))
	for i, tranche := range tranches {
		sizes[i] = tranche.Units.String()
	}
	return strings.Join(sizes, " ")
}

var eighteenInFour = map[domain.Allocation]string{
	domain.CumulativeRounding:         "5 4 5 4",
	domain.CumulativeRoundDown:        "4 5 4 5",
	domain.FrontLoaded:                "5 5 4 4",
	domain.BackLoaded:                 "4 4 5 5",
	domain.FrontLoadedToSingleTranche: "6 4 4 4",
	domain.BackLoadedToSingleTranche:  "4 4 4 6",
	domain.Fractional:                 "4.5 4.5 4.5 4.5",
}

func TestAllocations(t *testing.T) {
	for allocation, want := range eighteenInFour {
		terms := domain.Vesting{Start: domain.NewDate(2021, 1, 1), Months: 4, Allocation: allocation}
		if got := trancheSizes(terms.Schedule(decimal.NewFromInt(18), 0)); got != want {
			t.Errorf("%s gives %s, want %s", allocation, got, want)
		}
	}
}

func TestEveryScheduleVestsExactlyTheAward(t *testing.T) {
	for allocation := range eighteenInFour {
		for _, award := range []string{"1", "2", "47", "30000", "30001", "100.07"} {
			for _, months := range []int{1, 3, 7, 48} {
				units := decimal.RequireFromString(award)
				terms := domain.Vesting{Start: domain.NewDate(2021, 1, 31), Months: months, CliffMonths: months / 4, Allocation: allocation}
				left := units
				for _, tranche := range terms.Schedule(units, -units.Exponent()) {
					if left = left.Sub(tranche.Units); !tranche.Units.IsPositive() {
						t.Errorf("%+v of %s has the tranche %v", terms, award, tranche)
					}
				}
				if !left.IsZero() {
					t.Errorf("%+v of %s leaves %s", terms, award, left)
				}
			}
		}
	}
}

func TestVestingDates(t *testing.T) {
	start := domain.NewDate(2021, 1, 30)
	for _, tc := range []struct {
		terms domain.Vesting
		units int64
		want  string
	}{
		{domain.Vesting{Start: start, Months: 48, CliffMonths: 12}, 480, "[{2022-01-30 120} {2022-02-28 10} {2022-03-30 10}]"},
		{domain.Vesting{Start: start, Months: 36, EveryMonths: 12}, 30000, "[{2022-01-30 10000} {2023-01-30 10000} {2024-01-30 10000}]"},
		{domain.Vesting{Start: start.AddDays(3 * 365), Months: 3, DayOfMonth: 31}, 3, "[{2024-02-29 1} {2024-03-31 1} {2024-04-30 1}]"},
		{domain.Vesting{Start: start, Months: 12, EveryMonths: 3, CliffMonths: 4}, 4, "[{2021-05-30 1} {2021-07-30 1} {2021-10-30 1}]"},
	} {
		if got := fmt.Sprint(tc.terms.Schedule(decimal.NewFromInt(tc.units), 0)[:3]); got != tc.want {
			t.Errorf("%+v starts %s, want %s", tc.terms, got, tc.want)
		}
	}
}

func TestBadVestingIsRefused(t *testing.T) {
	for _, terms := range []domain.Vesting{
		{Months: -1}, {Months: 1201}, {Months: 48, EveryMonths: 5}, {Months: 48, EveryMonths: -1}, {Months: 12, CliffMonths: 13},
		{Months: 12, DayOfMonth: 32}, {Months: 12, Allocation: "evenly"}, {Months: 12, Start: domain.NewDate(9999, 6, 1)},
		{Months: 12, Tranches: make([]domain.Tranche, 1)}, {Tranches: make([]domain.Tranche, 1)},
		{Tranches: []domain.Tranche{{Date: domain.NewDate(2021, 1, 1), Units: decimal.NewFromInt(-1)}}},
	} {
		if err := terms.Check(decimal.NewFromInt(10)); domain.CodeOf(err) != domain.CodeInvalid {
			t.Errorf("%+v: got %v", terms, err)
		}
	}
}

func ExampleVesting_Schedule() {
	terms := domain.Vesting{Start: domain.NewDate(2021, 1, 30), Months: 48, CliffMonths: 12}
	for _, tranche := range terms.Schedule(decimal.NewFromInt(480), 0)[:3] {
		fmt.Println(tranche.Date, tranche.Units)
	}
	// Output:
	// 2022-01-30 120
	// 2022-02-28 10
	// 2022-03-30 10
}
