package console

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// The plot of a vesting chart is 1000 by 1000 of its own units, and is stretched to fit.
const plotSize = 1000

// vestingChart is the steps by which shares vest.
type vestingChart struct {
	Title, Summary  string
	Planned, Vested string // SVG paths
	XTicks, YTicks  []chartTick
	Steps           []vestingStep
}

// chartTick is a label, at a percentage of the plot's width or height.
type chartTick struct{ At, Label string }

type vestingStep struct {
	Date          domain.Date
	Shares, Total decimal.Decimal
}

func (s *screen) chartAward(i q.Instrument) {
	until := s.Today()
	if !i.ExpiresOn.IsZero() && i.ExpiresOn.Before(until) {
		until = i.ExpiresOn
	}
	steps := vestingSteps(i.Schedule, sharesPerUnit(i), i.Decimals)
	s.addChart("Vesting", grouped(i.SharesVested)+" of "+grouped(i.SharesGranted)+" shares have vested", i.Date, until, steps)
}

func (s *screen) chartRestrictedStock(h q.Holding) {
	var tranches []domain.Tranche
	from := s.Today()
	for _, lot := range h.Lots {
		if tranches = append(tranches, lot.Vesting...); len(lot.Vesting) > 0 && lot.Acquired.Before(from) {
			from = lot.Acquired
		}
	}
	slices.SortStableFunc(tranches, func(a, b domain.Tranche) int { return a.Date.Compare(b.Date) })
	summary := grouped(h.Unvested) + " of " + grouped(h.Units) + " shares have yet to vest"
	if h.Unvested.IsZero() {
		summary = "All have vested"
	}
	s.addChart("Vesting of "+s.ClassName(h.Class), summary, from, s.Today(), vestingSteps(tranches, domain.NewRatio(1, 1), domain.MaxDecimals))
}

// vestingSteps turns tranches, in date order, into a step for each day. The running total is what is rounded.
func vestingSteps(tranches []domain.Tranche, sharesPerUnit domain.Ratio, decimals int32) (steps []vestingStep) {
	var units, before decimal.Decimal
	for i, tranche := range tranches {
		if units = units.Add(tranche.Units); i+1 == len(tranches) || tranches[i+1].Date != tranche.Date {
			total := sharesPerUnit.Times(units).RoundDown(decimals)
			steps, before = append(steps, vestingStep{tranche.Date, total.Sub(before), total}), total
		}
	}
	return steps
}

func (s *screen) addChart(title, summary string, from, vestedUntil domain.Date, steps []vestingStep) {
	if len(steps) == 0 || !steps[len(steps)-1].Total.IsPositive() {
		return
	}
	last := steps[len(steps)-1]
	if steps[0].Date.Before(from) {
		from = steps[0].Date
	}
	days := max(1, last.Date.DaysSince(from))*21/20 + 1 // a little room after the last step, so that it can be seen
	x := func(d domain.Date) int { return min(max(0, d.DaysSince(from)*plotSize/days), plotSize) }
	y := func(shares decimal.Decimal) int {
		return plotSize - int(shares.Mul(decimal.NewFromInt(plotSize)).DivRound(last.Total, 0).IntPart())
	}
	area := func(until domain.Date) string {
		path := fmt.Sprint("M0 ", plotSize)
		for _, step := range steps {
			if !step.Date.After(until) {
				path += fmt.Sprint("H", x(step.Date), "V", y(step.Total))
			}
		}
		return path + fmt.Sprint("H", x(until), "V", plotSize, "Z")
	}
	c := &vestingChart{Title: title, Summary: summary, Planned: area(from.AddDays(days)), Vested: area(vestedUntil), Steps: steps}
	tick := func(at int, label string) chartTick { return chartTick{fmt.Sprintf("%d.%d%%", at/10, at%10), label} }
	for _, quarters := range []int64{0, 1, 2, 3, 4} {
		shares := last.Total.Mul(decimal.New(25*quarters, -2)).Round(0)
		c.YTicks = append(c.YTicks, tick(y(shares), grouped(shares)))
	}
	years := last.Date.Time().Year() - from.Time().Year()
	for year := from.Time().Year() + 1; year <= last.Date.Time().Year() && years > 1; year += years/6 + 1 {
		c.XTicks = append(c.XTicks, tick(x(domain.NewDate(year, time.January, 1)), strconv.Itoa(year)))
	}
	if years <= 1 {
		c.XTicks = []chartTick{tick(0, day(from)), tick(min(x(last.Date), plotSize*9/10), day(last.Date))}
	}
	s.Charts = append(s.Charts, c)
}
