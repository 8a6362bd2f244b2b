package domain_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

func option(units int64, terms domain.InstrumentTerms) domain.Instrument {
	terms.Type = domain.InstrumentOption
	granted := decimal.NewFromInt(units)
	return domain.Instrument{ID: "o", Terms: terms, Granted: granted, Reserved: granted, Ratio: domain.NewRatio(1, 1)}
}

func randomVesting(r *rand.Rand, around domain.Date) domain.Vesting {
	every := 1 + r.IntN(3)
	v := domain.Vesting{Start: around.AddDays(r.IntN(400) - 300), EveryMonths: every, Months: every * (1 + r.IntN(70)), DayOfMonth: r.IntN(2) * r.IntN(32)}
	allocations := slices.Sorted(maps.Keys(eighteenInFour))
	v.CliffMonths, v.Allocation = r.IntN(v.Months+1)/2, allocations[r.IntN(len(allocations))]
	for day := around; r.IntN(2) == 0; {
		from := day.AddDays(1 + r.IntN(300))
		day = from.AddDays(r.IntN(100))
		v.Pauses = append(v.Pauses, domain.Pause{From: from, Through: day})
	}
	return v
}

func sumThrough(tranches []domain.Tranche, day domain.Date) (sum decimal.Decimal) {
	for _, tranche := range tranches {
		if !tranche.Date.After(day) {
			sum = sum.Add(tranche.Units)
		}
	}
	return sum
}

// daysOf returns the days on which a schedule vests, and the day before each.
func daysOf(tranches []domain.Tranche) (days []domain.Date) {
	for _, tranche := range tranches {
		days = append(days, tranche.Date.AddDays(-1), tranche.Date)
	}
	return days
}

func TestWhatHasVestedIsTheSumOfTheSchedule(t *testing.T) {
	r, granted := rand.New(rand.NewPCG(1, 2)), domain.NewDate(2021, 1, 31)
	for range 200 {
		vesting, units := randomVesting(r, granted), 1+r.Int64N(5000)
		before := option(units, domain.InstrumentTerms{Date: granted, Vesting: &vesting})
		changed, after := granted.AddDays(r.IntN(900)), before
		var err error
		if after.Terms, err = before.Patched(domain.TermsPatch{Vesting: new(randomVesting(r, granted))}, changed); err != nil {
			t.Fatal(err)
		}
		for _, i := range []domain.Instrument{before, after} {
			schedule := i.Schedule()
			for _, day := range daysOf(schedule) {
				if got, want := i.Vested(day), sumThrough(schedule, day); !got.Equal(want) {
					t.Fatalf("%+v of %d: %s have vested on %s, and the schedule has %s", i.Terms.Vesting, units, got, day, want)
				}
				if day.Before(changed) && !after.Vested(day).Equal(before.Vested(day)) {
					t.Fatalf("a change on %s changed what had vested on %s", changed, day)
				}
			}
			if total := sumThrough(schedule, domain.NewDate(2100, 1, 1)); !total.Equal(i.Granted) {
				t.Fatalf("%+v vests %s of %d", i.Terms.Vesting, total, units)
			}
		}
		listed, brief := vesting.Restrict(before.Granted, 0), vesting.RestrictBriefly(before.Granted, 0)
		for range r.IntN(8) {
			split := domain.ClassSplit{RatioFrom: decimal.NewFromInt(1 + r.Int64N(7)), RatioTo: decimal.NewFromInt(2 + r.Int64N(7))}
			listed, brief = afterSplit(listed, split), afterSplit(brief, split)
		}
		for _, day := range daysOf(listed.Vesting) {
			if got, want := brief.Unvested(day), listed.Unvested(day); !got.Equal(want) {
				t.Fatalf("%+v of %d: its rule leaves %s unvested on %s, and its tranches %s", vesting, units, got, day, want)
			}
		}
	}
}

// afterSplit returns what a split makes of the vesting of a lot that is all restricted.
func afterSplit(r domain.Restriction, split domain.ClassSplit) domain.Restriction {
	holding := domain.Holding{}.Apply(domain.LotMove{ID: "lot", Units: r.Units, Restriction: r})
	lot, _ := holding.Apply(holding.Split(split)...).Lot("lot")
	return lot.Restriction
}

func TestNoShareIsLostToRounding(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		i := option(1+r.Int64N(100000), domain.InstrumentTerms{Decimals: r.Int32N(3)})
		exact := domain.RatioOf(i.Granted) // the shares that are left, never rounded
		for step := 0; i.Reserved.IsPositive(); step++ {
			if step < 12 && r.IntN(3) == 0 {
				split := domain.ClassSplit{RatioFrom: decimal.NewFromInt(1 + r.Int64N(9)), RatioTo: decimal.NewFromInt(1 + r.Int64N(13))}
				i, exact = i.AfterSplit(split), exact.Mul(split.Ratio())
			} else {
				shares := i.Reserved.Mul(decimal.New(1+r.Int64N(100), -2)).RoundUp(i.Terms.Decimals)
				units, err := i.UnitsFor(shares, i.Outstanding())
				if err != nil {
					t.Fatal(err)
				}
				i, exact = i.Apply(i.WithReserve(domain.InstrumentMove{Exercised: units})), exact.Sub(domain.RatioOf(shares))
				if i.Reserved.IsZero() && !i.Outstanding().IsZero() {
					t.Fatalf("the last share left %s units", i.Outstanding())
				}
			}
			if want := exact.RoundDown(i.Terms.Decimals); !i.Reserved.Equal(want) {
				t.Fatalf("%s units at %s reserve %s shares, want %s", i.Outstanding(), i.Ratio, i.Reserved, want)
			}
		}
	}
}

func TestCompoundInterest(t *testing.T) {
	issued := domain.NewDate(2021, 1, 1)
	for _, tc := range []struct {
		compounding domain.Compounding
		dayCount    domain.DayCount
		on          domain.Date
		want        string
	}{
		{domain.CompoundNever, domain.Actual365, domain.NewDate(2023, 1, 1), "16000.00"},
		{domain.CompoundAnnually, domain.Actual365, domain.NewDate(2023, 1, 1), "16640.00"},
		{domain.CompoundAnnually, domain.Thirty360, domain.NewDate(2023, 7, 1), "21305.60"},
		{domain.CompoundSemiAnnually, domain.Actual365, domain.NewDate(2022, 1, 1), "8160.00"},
		{domain.CompoundQuarterly, domain.Actual365, domain.NewDate(2022, 1, 1), "8243.22"},
		{domain.CompoundMonthly, domain.Actual365, domain.NewDate(2022, 1, 1), "8299.95"},
		{domain.CompoundDaily, domain.Actual365, domain.NewDate(2022, 1, 1), "8327.76"},
		{domain.CompoundDaily, domain.Actual365, issued, "0.00"},
	} {
		terms := domain.InstrumentTerms{Date: issued, Scale: 2, InterestRate: domain.NewRatio(8, 100), Compounding: tc.compounding, DayCount: tc.dayCount}
		if got := terms.Interest(decimal.NewFromInt(100000), tc.on).String(); got != tc.want {
			t.Errorf("%s to %s gives %s, want %s", tc.compounding, tc.on, got, tc.want)
		}
	}
}

func BenchmarkVesting(b *testing.B) {
	start, units := domain.NewDate(2021, 1, 1), decimal.NewFromInt(48000)
	for _, months := range []int{12, 120, 1200} {
		vesting := domain.Vesting{Start: start, Months: months}
		i := option(48000, domain.InstrumentTerms{Date: start, Vesting: &vesting})
		for name, work := range map[string]func(){
			"vested":   func() { i.Vested(start.AddDays(200)) },
			"schedule": func() { i.Schedule() },
			"restrict": func() { vesting.RestrictBriefly(units, 0) },
		} {
			b.Run(fmt.Sprint(name, "/", months), func(b *testing.B) {
				for b.Loop() {
					work()
				}
			})
		}
	}
}
