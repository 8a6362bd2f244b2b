package domain

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// Limits on vesting terms.
const (
	MaxVestingMonths = 1200
	MaxTranches      = 4000

	fractionalDecimals = 10
)

// Allocation says how units that do not divide evenly are spread over the
// periods. These are the seven types of the Open Cap Format.
type Allocation string

// The allocations, with what each makes of 18 shares in 4 periods.
const (
	CumulativeRounding         Allocation = "cumulative_rounding"            // 5 4 5 4
	CumulativeRoundDown        Allocation = "cumulative_round_down"          // 4 5 4 5
	FrontLoaded                Allocation = "front_loaded"                   // 5 5 4 4
	BackLoaded                 Allocation = "back_loaded"                    // 4 4 5 5
	FrontLoadedToSingleTranche Allocation = "front_loaded_to_single_tranche" // 6 4 4 4
	BackLoadedToSingleTranche  Allocation = "back_loaded_to_single_tranche"  // 4 4 4 6
	Fractional                 Allocation = "fractional"                     // 4.5 each
)

var allocations = []Allocation{
	CumulativeRounding, CumulativeRoundDown, FrontLoaded, BackLoaded,
	FrontLoadedToSingleTranche, BackLoadedToSingleTranche, Fractional,
}

// Vesting says when units vest: by equal periods if Months is set, and else on
// the dates of Tranches. Units that the tranches leave out vest only when a
// command says so, which is how vesting on an event is kept.
type Vesting struct {
	// Start is the day that the months count from. It defaults to the award's date.
	Start Date `json:"start,omitzero"`
	// Months is the whole length, cliff included.
	Months int `json:"months,omitzero"`
	// EveryMonths is the length of a period. It defaults to 1.
	EveryMonths int `json:"every_months,omitzero"`
	// CliffMonths holds back the periods that end sooner until that many months have passed.
	CliffMonths int `json:"cliff_months,omitzero"`
	// DayOfMonth defaults to the day of Start. In a month too short for it, units
	// vest on the last day; so 31 means every month's end.
	DayOfMonth int `json:"day_of_month,omitzero"`
	// Allocation defaults to [CumulativeRoundDown].
	Allocation Allocation `json:"allocation,omitzero"`
	Tranches   []Tranche  `json:"tranches,omitempty"`
	// Pauses, in date order, each put off every later vesting day by their length.
	Pauses []Pause `json:"pauses,omitempty"`
}

// Check refuses terms that make no sense for an award of so many units.
func (v Vesting) Check(units decimal.Decimal) error {
	if v.Months == 0 {
		return cmp.Or(v.checkTranches(units), v.checkPauses())
	}
	return cmp.Or(v.checkPeriods(), v.checkPauses())
}

func (v Vesting) checkPeriods() error {
	switch {
	case len(v.Tranches) > 0:
		return Refuse(CodeInvalid, "vesting takes months or tranches, not both")
	case v.Months < 0 || v.Months > MaxVestingMonths:
		return Refuse(CodeInvalid, "vesting.months must be from 1 to %d, not %d", MaxVestingMonths, v.Months)
	case v.EveryMonths < 0 || v.Months%cmp.Or(v.EveryMonths, 1) != 0:
		return Refuse(CodeInvalid, "vesting.every_months must divide the %d months evenly, which %d does not", v.Months, v.EveryMonths)
	case v.CliffMonths < 0 || v.CliffMonths > v.Months:
		return Refuse(CodeInvalid, "vesting.cliff_months must be from 0 to the %d months in all, not %d", v.Months, v.CliffMonths)
	case v.DayOfMonth < 0 || v.DayOfMonth > 31:
		return Refuse(CodeInvalid, "vesting.day_of_month must be from 1 to 31, not %d", v.DayOfMonth)
	case v.Allocation != "" && !slices.Contains(allocations, v.Allocation):
		return Refuse(CodeInvalid, "vesting.allocation must be one of %v, not %s", allocations, excerpt(string(v.Allocation)))
	case !v.Start.IsZero() && v.dateAfter(v.Months).Time().Year() > 9999:
		return Refuse(CodeInvalid, "vesting from %s for %d months would end after the year 9999", v.Start, v.Months)
	}
	return nil
}

func (v Vesting) checkTranches(units decimal.Decimal) error {
	if v.EveryMonths != 0 || v.CliffMonths != 0 || v.DayOfMonth != 0 || v.Allocation != "" {
		return Refuse(CodeInvalid, "vesting.months is required: it is the whole length, such as 48")
	}
	if len(v.Tranches) > MaxTranches {
		return Refuse(CodeInvalid, "vesting has %d tranches; the limit is %d", len(v.Tranches), MaxTranches)
	}
	var total decimal.Decimal
	for i, tranche := range v.Tranches {
		if tranche.Date.IsZero() {
			return Refuse(CodeInvalid, "vesting.tranches[%d].date is required", i)
		}
		if err := CheckNotNegative("a vesting tranche's units", tranche.Units); err != nil {
			return err
		}
		total = total.Add(tranche.Units)
	}
	if total.GreaterThan(units) {
		return Refuse(CodeInvalid, "the vesting tranches add up to %s, more than the %s units awarded", total, units)
	}
	return nil
}

// Schedule returns the tranches, in date order, of an award of so many units of
// a class with so many decimals. The terms must have passed Check and have a Start.
func (v Vesting) Schedule(units decimal.Decimal, decimals int32) []Tranche {
	if v.Months == 0 {
		return v.postponed(mergeTranches(v.Tranches))
	}
	every := cmp.Or(v.EveryMonths, 1)
	periods := v.Months / every
	tranches := make([]Tranche, periods)
	for i, amount := range v.Allocation.byPeriod(units, periods, decimals) {
		tranches[i] = Tranche{v.dateAfter(max((i+1)*every, v.CliffMonths)), amount}
	}
	return v.postponed(mergeTranches(tranches))
}

// vestedBy returns the sum of the schedule up to a day, without listing it.
func (v Vesting) vestedBy(day Date, units decimal.Decimal, decimals int32) decimal.Decimal {
	day = v.withoutPauses(day)
	if v.Months == 0 {
		return vestedBy(v.Tranches, day)
	}
	months := monthsBetween(v.Start, day, v.DayOfMonth)
	every := cmp.Or(v.EveryMonths, 1)
	if months < max(every, v.CliffMonths) {
		return decimal.Zero
	}
	return v.Allocation.cumulative(units, min(months, v.Months)/every, v.Months/every, decimals)
}

func (v Vesting) dateAfter(months int) Date { return addMonths(v.Start, months, v.DayOfMonth) }

// addMonths returns a day so many months after start: on dayOfMonth, or if that is zero on
// start's own day, and in a month too short for it on the last day.
func addMonths(start Date, months, dayOfMonth int) Date {
	year, month, day := start.Time().Date()
	month += time.Month(months)
	lastDay := NewDate(year, month+1, 0).Time().Day()
	return NewDate(year, month, min(cmp.Or(dayOfMonth, day), lastDay))
}

// monthsBetween returns the whole months that have passed by a day, as addMonths counts them.
func monthsBetween(start, day Date, dayOfMonth int) int {
	fromYear, fromMonth, _ := start.Time().Date()
	year, month, _ := day.Time().Date()
	months := 12*(year-fromYear) + int(month-fromMonth)
	if addMonths(start, months, dayOfMonth).After(day) {
		months--
	}
	return months
}

// byPeriod returns the units that vest at the end of each period.
func (a Allocation) byPeriod(units decimal.Decimal, periods int, decimals int32) []decimal.Decimal {
	amounts := make([]decimal.Decimal, periods)
	if cmp.Or(a, CumulativeRoundDown) == CumulativeRoundDown && FitsScale(units, decimals) {
		// Nearly every schedule is of this kind, and has only two amounts. Sharing them spares a large export a fifth of its allocated bytes.
		smaller, spare := units.QuoRem(decimal.NewFromInt(int64(periods)), decimals)
		larger, spareSteps := smaller.Add(decimal.New(1, -decimals)), int(spare.Shift(decimals).IntPart())
		for i := range amounts {
			amounts[i] = smaller
			if (i+1)*spareSteps/periods > i*spareSteps/periods {
				amounts[i] = larger
			}
		}
		return amounts
	}
	var before decimal.Decimal
	for i := range amounts {
		upTo := a.cumulative(units, i+1, periods, decimals)
		amounts[i], before = upTo.Sub(before), upTo
	}
	return amounts
}

// cumulative returns the units vested once done of the periods have ended.
func (a Allocation) cumulative(units decimal.Decimal, done, periods int, decimals int32) decimal.Decimal {
	if done == periods {
		return units
	}
	k, n := decimal.NewFromInt(int64(done)), decimal.NewFromInt(int64(periods))
	if a == "" || a == CumulativeRoundDown {
		return divideDown(units.Mul(k), n, decimals)
	}
	each, spare := units.QuoRem(n, decimals)
	even, step := each.Mul(k), decimal.New(1, -decimals)
	switch a {
	case CumulativeRounding:
		return units.Mul(k).DivRound(n, decimals)
	case FrontLoaded:
		return even.Add(decimal.Min(spare, step.Mul(k)))
	case BackLoaded:
		return even.Add(decimal.Max(decimal.Zero, spare.Sub(step.Mul(n.Sub(k)))))
	case FrontLoadedToSingleTranche:
		return even.Add(spare)
	case BackLoadedToSingleTranche:
		return even
	default: // Fractional
		return divideDown(units.Mul(k), n, max(decimals, fractionalDecimals))
	}
}

func divideDown(dividend, divisor decimal.Decimal, decimals int32) decimal.Decimal {
	quotient, _ := dividend.QuoRem(divisor, decimals)
	return quotient
}
