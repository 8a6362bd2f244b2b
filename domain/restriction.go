package domain

import (
	"cmp"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"
)

// maxListedPeriods is the longest schedule that an issuance records tranche by
// tranche. A longer one is recorded as a [VestingRule].
const maxListedPeriods = 60

// These keep a rule short enough to be the key of a row.
const (
	maxPausesInRule = 20
	maxSplitsInRule = 5
)

// Restriction is the vesting of a lot of restricted stock. In a [LotMove] it is
// a change: units add up, and tranches, which may be below zero, are appended.
type Restriction struct {
	// Units are the shares that were ever subject to vesting, less those that left unvested.
	Units decimal.Decimal `json:"units,omitzero"`
	// Vesting and Rules together say when they vest. [Restriction.Tranches] lists both.
	Vesting []Tranche     `json:"vesting,omitempty"`
	Rules   []VestingRule `json:"rules,omitempty"`
}

// VestingRule stands for the tranches of a long schedule, so that recording it
// and asking what has vested cost the same however many there are.
type VestingRule struct {
	Terms    Vesting         `json:"terms"`
	Units    decimal.Decimal `json:"units"`
	Decimals int32           `json:"decimals"`
	// Splits multiply what the terms have vested, one after another, each rounding down.
	Splits []Ratio `json:"splits,omitempty"`
	// Times is 1 where the tranches are added, and -1 where they are taken away.
	Times int64 `json:"times,omitzero"`
}

// Key spells the rule without its Times, as JSON. Rules with one key add up.
func (r VestingRule) Key() string {
	r.Times = 0
	key, _ := json.Marshal(r) // its dates have been checked
	return string(key)
}

// shares turns units that the terms have vested into shares. The part of a share
// that a fractional schedule vests cannot be sold, so it is rounded down.
func (r VestingRule) shares(vested decimal.Decimal) decimal.Decimal {
	vested = vested.Truncate(r.Decimals)
	for _, split := range r.Splits {
		vested = divideDown(vested.Mul(split.Num()), split.Denom(), r.Decimals)
	}
	return vested.Mul(decimal.NewFromInt(r.Times))
}

func (r VestingRule) tranches() []Tranche {
	return mapCumulative(r.Terms.Schedule(r.Units, r.Decimals), r.shares)
}

func (r VestingRule) negated() VestingRule {
	r.Times = -r.Times
	return r
}

// Restrict returns the restriction of a lot of so many shares, with every tranche listed.
func (v Vesting) Restrict(units decimal.Decimal, decimals int32) Restriction {
	return Restriction{Units: units, Vesting: v.rule(units, decimals).tranches()}
}

// RestrictBriefly is [Vesting.Restrict], but leaves a long schedule as its rule.
func (v Vesting) RestrictBriefly(units decimal.Decimal, decimals int32) Restriction {
	if v.Months/cmp.Or(v.EveryMonths, 1) <= maxListedPeriods || len(v.Pauses) > maxPausesInRule {
		return v.Restrict(units, decimals)
	}
	return Restriction{Units: units, Rules: []VestingRule{v.rule(units, decimals)}}
}

func (v Vesting) rule(units decimal.Decimal, decimals int32) VestingRule {
	return VestingRule{Terms: v, Units: units, Decimals: decimals, Times: 1}
}

// IsZero reports whether r restricts nothing.
func (r Restriction) IsZero() bool { return r.Units.IsZero() && len(r.Vesting)+len(r.Rules) == 0 }

// Tranches returns all of the schedule. The caller must not change it.
func (r Restriction) Tranches() []Tranche {
	if len(r.Rules) == 0 {
		return r.Vesting
	}
	lists := [][]Tranche{r.Vesting}
	for _, rule := range r.Rules {
		lists = append(lists, rule.tranches())
	}
	return mergeTranches(lists...)
}

// Unvested returns the shares that have not vested by the end of a day.
func (r Restriction) Unvested(day Date) decimal.Decimal {
	if r.IsZero() {
		return decimal.Zero
	}
	unvested := r.Units.Sub(vestedBy(r.Vesting, day))
	for _, rule := range r.Rules {
		unvested = unvested.Sub(rule.shares(rule.Terms.vestedBy(day, rule.Units, rule.Decimals)))
	}
	return decimal.Max(decimal.Zero, unvested)
}

// Add returns the sum of two restrictions.
func (r Restriction) Add(other Restriction) Restriction {
	if other.IsZero() {
		return r
	}
	return Restriction{r.Units.Add(other.Units), mergeTranches(r.Vesting, other.Vesting), mergeRules(r.Rules, other.Rules)}
}

func mergeRules(rules, more []VestingRule) []VestingRule {
	if len(rules) == 0 {
		return more
	}
	merged := slices.Clone(rules)
	for _, rule := range more {
		key := rule.Key()
		if at := slices.IndexFunc(merged, func(r VestingRule) bool { return r.Key() == key }); at >= 0 {
			merged[at].Times += rule.Times
		} else {
			merged = append(merged, rule)
		}
	}
	return slices.DeleteFunc(merged, func(r VestingRule) bool { return r.Times == 0 })
}

// Scaled returns r for shares that have been multiplied by ratio, rounded down.
func (r Restriction) Scaled(ratio Ratio, decimals int32) Restriction {
	numerator, denominator := ratio.Num(), ratio.Denom()
	return r.mapped(func(units decimal.Decimal) decimal.Decimal {
		return divideDown(units.Mul(numerator), denominator, decimals)
	})
}

// split is [Restriction.Scaled] within one class. A schedule that is just one rule stays a rule.
func (r Restriction) split(ratio Ratio, decimals int32) Restriction {
	if len(r.Vesting) > 0 || len(r.Rules) != 1 || r.Rules[0].Times != 1 || len(r.Rules[0].Splits) == maxSplitsInRule {
		return r.Scaled(ratio, decimals)
	}
	rule := r.Rules[0]
	rule.Splits = append(slices.Clip(rule.Splits), ratio)
	return Restriction{Units: ratio.Times(r.Units).RoundDown(decimals), Rules: []VestingRule{rule}}
}

// mapped passes the units, and the running total of the schedule, through f.
func (r Restriction) mapped(f func(decimal.Decimal) decimal.Decimal) Restriction {
	if r.IsZero() {
		return r
	}
	return Restriction{Units: f(r.Units), Vesting: mapCumulative(r.Tranches(), f)}
}

// last returns the restriction of the n shares that vest last.
func (r Restriction) last(n decimal.Decimal) Restriction {
	return Restriction{Units: n, Vesting: lastOf(r.Tranches(), n, r.Units)}
}

// rescheduled returns the change that puts other tranches in the place of those after a day.
func (r Restriction) rescheduled(day Date, future []Tranche) Restriction {
	wanted := Restriction{Units: r.Units, Vesting: mergeTranches(tranchesThrough(r.Tranches(), day), future)}
	return wanted.Add(r.negated())
}

func (r Restriction) negated() Restriction {
	return Restriction{r.Units.Neg(), negateAll(r.Vesting, Tranche.negated), negateAll(r.Rules, VestingRule.negated)}
}

// Schedule returns when the lot's shares vest. Those whose vesting began before
// the lot was acquired vest on that day.
func (l Lot) Schedule() []Tranche { return notBefore(l.Restriction.Tranches(), l.Acquired) }
