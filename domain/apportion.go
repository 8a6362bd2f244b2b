package domain

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Apportion divides total in proportion to weights, which must add up to more
// than zero. Each part is rounded down, and the cents left over go to the
// largest remainders, the earlier first, so that the parts add up to total.
func Apportion(total Money, weights []decimal.Decimal) []Money {
	sum := decimal.Sum(decimal.Zero, weights...)
	parts := make([]Money, len(weights))
	remainders := make([]decimal.Decimal, len(weights))
	order := make([]int, len(weights))
	left := total
	for i, weight := range weights {
		part, remainder := total.Decimal().Mul(weight).QuoRem(sum, total.Scale())
		parts[i], remainders[i], order[i] = NewMoney(part, total.Scale()), remainder, i
		left = left.Sub(parts[i])
	}
	slices.SortStableFunc(order, func(a, b int) int { return remainders[b].Cmp(remainders[a]) })
	cent := NewMoney(decimal.New(1, -total.Scale()), total.Scale())
	for _, i := range order[:left.Decimal().Shift(total.Scale()).IntPart()] {
		parts[i] = parts[i].Add(cent)
	}
	return parts
}
