package domain

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Tranche is a number of units that vest on a day.
type Tranche struct {
	Date  Date            `json:"date"`
	Units decimal.Decimal `json:"units"`
}

func (t Tranche) negated() Tranche { return Tranche{t.Date, t.Units.Neg()} }

// mergeTranches returns a new list with one tranche a day, in date order, and none that is empty.
func mergeTranches(lists ...[]Tranche) []Tranche {
	all := slices.Concat(lists...)
	slices.SortFunc(all, func(a, b Tranche) int { return a.Date.Compare(b.Date) })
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

// tranchesThrough returns a new list of the tranches up to the end of a day.
func tranchesThrough(tranches []Tranche, day Date) []Tranche {
	return slices.DeleteFunc(slices.Clone(tranches), func(t Tranche) bool { return t.Date.After(day) })
}

// notBefore returns a schedule in which what would vest before a day vests on it.
func notBefore(tranches []Tranche, day Date) []Tranche {
	moved := slices.Clone(tranches)
	for i := range moved {
		if moved[i].Date.Before(day) {
			moved[i].Date = day
		}
	}
	return mergeTranches(moved)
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
	skipped := total.Sub(n)
	return mapCumulative(tranches, func(upTo decimal.Decimal) decimal.Decimal {
		return decimal.Max(decimal.Zero, decimal.Min(upTo, total).Sub(skipped))
	})
}
