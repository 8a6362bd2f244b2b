package financing

import (
	"slices"
	"sort"

	"github.com/tallystick/tallystick/domain"
)

// curve is the money that it takes to bring a stage of the waterfall to a level.
// In a tier of preferences the level is the part that is paid, from 0 to 1; after
// the last tier it is the price of a common share. A curve starts at zero, never
// falls, and is straight between its bends.
type curve []bend

// bend is a level at which some shares start or stop taking money.
type bend struct {
	level  domain.Ratio
	change domain.Ratio // in the slope
	reason string

	money, slope domain.Ratio // at the level, and from it on; set by [newCurve]
}

func newCurve(bends []bend) curve {
	slices.SortStableFunc(bends, func(a, b bend) int { return a.level.Cmp(b.level) })
	var last bend
	for i := range bends {
		b := &bends[i]
		b.money, b.slope = last.moneyAt(b.level), last.slope.Add(b.change)
		last = *b
	}
	return bends
}

func (b bend) moneyAt(level domain.Ratio) domain.Ratio {
	return b.money.Add(b.slope.Mul(level.Sub(b.level)))
}

// lastBend returns the last bend that is not yet past something, or the start.
func (c curve) lastBend(past func(bend) bool) bend {
	if i := sort.Search(len(c), func(i int) bool { return past(c[i]) }); i > 0 {
		return c[i-1]
	}
	return bend{}
}

// money returns what it takes to reach a level.
func (c curve) money(level domain.Ratio) domain.Ratio {
	return c.lastBend(func(b bend) bool { return b.level.Cmp(level) > 0 }).moneyAt(level)
}

// level returns the level that some money reaches, if so many more shares take
// part from the start. It reports false if nobody takes the last of the money.
func (c curve) level(money, shares domain.Ratio) (level domain.Ratio, taken bool) {
	cost := func(b bend) domain.Ratio { return b.money.Add(shares.Mul(b.level)) }
	from := c.lastBend(func(b bend) bool { return cost(b).Cmp(money) >= 0 })
	left, slope := money.Sub(cost(from)), from.slope.Add(shares)
	if slope.IsZero() {
		return from.level, left.IsZero()
	}
	return from.level.Add(left.Div(slope)), true
}
