package console

import (
	"strconv"

	"github.com/shopspring/decimal"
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
	pool := when(d.Diluted, d.Unallocated)
	others := d.Total.Sub(pool)
	for i, row := range d.Rows {
		if i < namedSlices || len(d.Rows) == namedSlices+1 {
			add(row.Name, row.ID, "c"+strconv.Itoa(i), row.Total)
			others = others.Sub(row.Total)
		}
	}
	add("Other holders", "", "c6", when(len(d.Rows) > namedSlices+1, others))
	add("Unallocated pool", "", "pool", pool)
	return slices
}
