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
}

// Tranche is a number of units that vest on a day.
type Tranche struct {
	Date  Date            `json:"date"`
	Units decimal.Decimal `json:"units"`
}

func (t Tranche) negated() Tranche { return Tranche{t.Date, t.Units.Neg()} }

// Check refuses terms that make no sense for an award of so many units.
func (v Vesting) Check(units decimal.Decimal) error {
	if v.Months == 0 {
		return v.checkTranches(units)
	}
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
		return mergeTranches(v.Tranches)
	}
	every := cmp.Or(v.EveryMonths, 1)
	periods := v.Months / every
	tranches := make([]Tranche, periods)
	var before decimal.Decimal
	for i := range tranches {
		upTo := v.Allocation.cumulative(units, i+1, periods, decimals)
		tranches[i] = Tranche{v.dateAfter(max((i+1)*every, v.CliffMonths)), upTo.Sub(before)}
		before = upTo
	}
	return mergeTranches(tranches)
}

// Restrict returns the restriction of a lot of so many shares. The part of a
// share that a fractional schedule vests cannot be sold, so it is rounded down.
func (v Vesting) Restrict(units decimal.Decimal, decimals int32) Restriction {
	return Restriction{units, v.Schedule(units, decimals)}.Scaled(NewRatio(1, 1), decimals)
}

// dateAfter counts from Start each time, so that a short February does not pull later dates forward.
func (v Vesting) dateAfter(months int) Date {
	year, month, day := v.Start.Time().Date()
	month += time.Month(months)
	lastDay := NewDate(year, month+1, 0).Time().Day()
	return NewDate(year, month, min(cmp.Or(v.DayOfMonth, day), lastDay))
}

// cumulative returns the units vested once done of the periods have ended.
func (a Allocation) cumulative(units decimal.Decimal, done, periods int, decimals int32) decimal.Decimal {
	if done == periods {
		return units
	}
	k, n := decimal.NewFromInt(int64(done)), decimal.NewFromInt(int64(periods))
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
	case Fractional:
		return divideDown(units.Mul(k), n, max(decimals, fractionalDecimals))
	default:
		return divideDown(units.Mul(k), n, decimals)
	}
}

func divideDown(dividend, divisor decimal.Decimal, decimals int32) decimal.Decimal {
	quotient, _ := dividend.QuoRem(divisor, decimals)
	return quotient
}

// mergeTranches returns a new list with one tranche a day, in date order, and none that is empty.
func mergeTranches(lists ...[]Tranche) []Tranche {
	all := slices.Concat(lists...)
	slices.SortStableFunc(all, func(a, b Tranche) int { return a.Date.Compare(b.Date) })
	merged := all[:0]
	for _, tranche := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].Date == tranche.Date {
			merged[last].Units = merged[last].Units.Add(tranche.Units)
		} else {
			merged = append(merged, tranche)
		}
	}
	return slices.DeleteFunc(merged, func(t Tranche) bool { return t.Units.IsZero() })
}

func vestedBy(tranches []Tranche, day Date) (units decimal.Decimal) {
	for _, tranche := range tranches {
		if !tranche.Date.After(day) {
			units = units.Add(tranche.Units)
		}
	}
	return units
}

// mapCumulative passes the running total of a schedule through f, which must
// never fall. Rounding totals, not tranches, keeps errors from adding up.
func mapCumulative(tranches []Tranche, f func(decimal.Decimal) decimal.Decimal) []Tranche {
	var mapped []Tranche
	var total, before decimal.Decimal
	for _, tranche := range tranches {
		total = total.Add(tranche.Units)
		if upTo := f(total); !upTo.Equal(before) {
			mapped = append(mapped, Tranche{tranche.Date, upTo.Sub(before)})
			before = upTo
		}
	}
	return mapped
}

// lastOf returns the part of a schedule that vests the last n of its first total units.
func lastOf(tranches []Tranche, n, total decimal.Decimal) []Tranche {
	return mapCumulative(tranches, func(upTo decimal.Decimal) decimal.Decimal {
		return decimal.Max(decimal.Zero, decimal.Min(upTo, total).Sub(total.Sub(n)))
	})
}

// Restriction is the vesting of a lot of restricted stock. In a [LotMove] it is
// a change: units add up, and tranches, which may be below zero, are appended.
type Restriction struct {
	// Units are the shares that were ever subject to vesting, less those that left unvested.
	Units   decimal.Decimal `json:"units,omitzero"`
	Vesting []Tranche       `json:"vesting,omitempty"`
}

// IsZero reports whether r restricts nothing.
func (r Restriction) IsZero() bool { return r.Units.IsZero() && len(r.Vesting) == 0 }

// Unvested returns the shares that have not vested by the end of a day.
func (r Restriction) Unvested(day Date) decimal.Decimal {
	if r.IsZero() {
		return decimal.Zero
	}
	return decimal.Max(decimal.Zero, r.Units.Sub(vestedBy(r.Vesting, day)))
}

// Add returns the sum of two restrictions.
func (r Restriction) Add(other Restriction) Restriction {
	if other.IsZero() {
		return r
	}
	return Restriction{r.Units.Add(other.Units), mergeTranches(r.Vesting, other.Vesting)}
}

// Scaled returns r for shares that have been multiplied by ratio, rounded down.
func (r Restriction) Scaled(ratio Ratio, decimals int32) Restriction {
	if r.IsZero() {
		return r
	}
	scale := func(units decimal.Decimal) decimal.Decimal { return ratio.Times(units).RoundDown(decimals) }
	return Restriction{scale(r.Units), mapCumulative(r.Vesting, scale)}
}

// last returns the restriction of the n shares that vest last.
func (r Restriction) last(n decimal.Decimal) Restriction {
	return Restriction{n, lastOf(r.Vesting, n, r.Units)}
}

func (r Restriction) negated() Restriction {
	return Restriction{r.Units.Neg(), negateAll(r.Vesting, Tranche.negated)}
}
