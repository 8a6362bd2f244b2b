package domain

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"
)

// DayCount is how a note counts the years between two days.
type DayCount string

// The day counts.
const (
	Actual365 DayCount = "actual/365"
	Thirty360 DayCount = "30/360" // the bond basis
)

// days returns the days between two dates, and how many make a year.
func (c DayCount) days(from, to Date) (days, inYear int) {
	if c != Thirty360 {
		return to.DaysSince(from), 365
	}
	y1, m1, d1 := from.Time().Date()
	y2, m2, d2 := to.Time().Date()
	if d1 = min(d1, 30); d1 == 30 {
		d2 = min(d2, 30)
	}
	return 360*(y2-y1) + 30*int(m2-m1) + d2 - d1, 360
}

func (c DayCount) years(from, to Date) Ratio {
	days, inYear := c.days(from, to)
	return NewRatio(int64(days), int64(inYear))
}

// Compounding is how often a note's interest starts to earn interest itself.
type Compounding string

// The choices. A note that names none has simple interest.
const (
	CompoundNever        Compounding = "simple"
	CompoundDaily        Compounding = "daily"
	CompoundMonthly      Compounding = "monthly"
	CompoundQuarterly    Compounding = "quarterly"
	CompoundSemiAnnually Compounding = "semi_annual"
	CompoundAnnually     Compounding = "annual"
)

var compoundings = []Compounding{CompoundNever, CompoundDaily, CompoundMonthly, CompoundQuarterly, CompoundSemiAnnually, CompoundAnnually}

// Check refuses an unknown choice.
func (c Compounding) Check() error {
	if c != "" && !slices.Contains(compoundings, c) {
		return Refuse(CodeInvalid, "compounding must be one of %v, not %s", compoundings, excerpt(string(c)))
	}
	return nil
}

// CheckMaturity refuses a note that falls due before it is issued.
func (t InstrumentTerms) CheckMaturity() error {
	if issued := cmp.Or(t.InterestFrom, t.Date); !t.MaturesOn.IsZero() && t.MaturesOn.Before(issued) {
		return Refuse(CodeInvalid, "matures_on %s is before the investment, on %s", t.MaturesOn, issued)
	}
	return nil
}

var monthsInPeriod = map[Compounding]int{CompoundMonthly: 1, CompoundQuarterly: 3, CompoundSemiAnnually: 6, CompoundAnnually: 12}

// Accrual is the interest that a note had earned when its terms changed.
type Accrual struct {
	On Date `json:"on"`
	// PerUnit is for one unit of principal.
	PerUnit Ratio `json:"per_unit"`
}

// Interest returns what so much of a note's principal has accrued by a day.
func (t InstrumentTerms) Interest(principal decimal.Decimal, day Date) Money {
	return Cost(t.interestPerUnit(day), principal, t.Scale)
}

// accruedBy returns what terms that replace these on a day start from.
func (t InstrumentTerms) accruedBy(day Date) *Accrual {
	return &Accrual{On: day, PerUnit: RatioOf(t.interestPerUnit(day).RoundUp(growthDecimals))}
}

// interestPerUnit compounds at the end of each whole period. Days beyond the last earn simple interest.
func (t InstrumentTerms) interestPerUnit(day Date) Ratio {
	start := Accrual{On: cmp.Or(t.InterestFrom, t.Date)}
	if t.Accrued != nil {
		start = *t.Accrued
	}
	one := NewRatio(1, 1)
	var growth Ratio
	if months, periodic := monthsInPeriod[t.Compounding]; periodic {
		periods := max(0, monthsBetween(start.On, day, 0)/months)
		rest := t.InterestRate.Mul(t.DayCount.years(addMonths(start.On, periods*months, 0), day))
		growth = compound(t.InterestRate.Mul(NewRatio(int64(months), 12)), periods).Mul(one.Add(rest))
	} else if t.Compounding == CompoundDaily {
		days, inYear := t.DayCount.days(start.On, day)
		growth = compound(t.InterestRate.Div(NewRatio(int64(inYear), 1)), days)
	} else {
		return start.PerUnit.Add(t.InterestRate.Mul(t.DayCount.years(start.On, day)))
	}
	return one.Add(start.PerUnit).Mul(growth).Sub(one)
}

// growthDecimals bounds the work of a power, whose exact value can have millions of digits.
// It is far beyond the last cent of the largest principal.
const growthDecimals = 60

// compound returns (1 + rate) to the power of periods. It rounds up, so that
// interest of exactly half a cent is not taken for less.
func compound(rate Ratio, periods int) Ratio {
	growth, base := decimal.NewFromInt(1), NewRatio(1, 1).Add(rate).RoundUp(growthDecimals)
	for ; periods > 0; periods /= 2 {
		if periods%2 == 1 {
			growth = growth.Mul(base).RoundUp(growthDecimals)
		}
		base = base.Mul(base).RoundUp(growthDecimals)
	}
	return RatioOf(growth)
}
