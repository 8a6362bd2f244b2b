package console

import (
	"fmt"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

// namedSlices is how many holders the ownership chart names.
const namedSlices = 6

// slice is an arc of a ring whose length is 100.
type slice struct {
	Label, Holder, Colour string
	Shares, Percent       decimal.Decimal
	Dash, Offset          string
}

func ownershipChart(d capTableData) (slices []slice) {
	var start decimal.Decimal
	add := func(label, holder, colour string, shares decimal.Decimal) {
		if percent := d.Share(shares); shares.IsPositive() {
			gap := decimal.Min(decimal.New(35, -2), percent.Shift(-1))
			slices = append(slices, slice{label, holder, colour, shares, percent, percent.Sub(gap).String() + " 100", start.Neg().String()})
			start = start.Add(percent)
		}
	}
	var others decimal.Decimal
	for i, row := range d.Rows {
		if i < namedSlices || len(d.Rows) == namedSlices+1 {
			add(row.Name, row.ID, "c"+strconv.Itoa(i), row.Total)
		} else {
			others = others.Add(row.Total)
		}
	}
	add(figure(len(d.Rows)-namedSlices)+" other holders", "", "c6", others)
	if d.Diluted {
		add("Unallocated pool", "", "pool", d.Unallocated)
	}
	return slices
}

// The plot of the vesting chart, in its own units.
const plotWidth, plotHeight = 1000, 200

// vestingChart is the steps by which an instrument vests.
type vestingChart struct {
	Planned, Vested string // SVG paths
	From, To        domain.Date
	Total           decimal.Decimal
}

func chartVesting(i projections.Instrument, today domain.Date) *vestingChart {
	if i.Vesting == nil || len(i.Schedule) == 0 {
		return nil
	}
	c := &vestingChart{From: i.Date, To: i.Schedule[len(i.Schedule)-1].Date}
	if first := i.Schedule[0].Date; first.Before(c.From) {
		c.From = first
	}
	for _, tranche := range i.Schedule {
		c.Total = c.Total.Add(tranche.Units)
	}
	// A little room after the last step, so that it can be seen.
	days := max(1, c.To.DaysSince(c.From)) * 21 / 20
	x := func(d domain.Date) int { return min(max(0, d.DaysSince(c.From)*plotWidth/(days+1)), plotWidth) }
	area := func(until domain.Date) string {
		path, vested := fmt.Sprint("M0 ", plotHeight), decimal.Zero
		for _, tranche := range i.Schedule {
			if !tranche.Date.After(until) {
				vested = vested.Add(tranche.Units)
				path += fmt.Sprint("H", x(tranche.Date), "V", plotHeight-vested.Mul(decimal.NewFromInt(plotHeight)).DivRound(c.Total, 0).IntPart())
			}
		}
		return path + fmt.Sprint("H", x(until), "V", plotHeight, "Z")
	}
	if !i.ExpiresOn.IsZero() && i.ExpiresOn.Before(today) {
		today = i.ExpiresOn
	}
	c.Planned, c.Vested = area(c.From.AddDays(days+1)), area(today)
	return c
}
