package console

import (
	"strconv"

	"github.com/shopspring/decimal"
)

// holdersInChart is how many holders the ownership chart names.
const holdersInChart = 6

// arc is a part of the ownership chart, which is a ring whose length is 100.
type arc struct {
	Label, Holder, Colour string
	Percent               decimal.Decimal
	Dash, Offset          string // of the SVG stroke
}

func ownershipChart(d capTableData) (arcs []arc) {
	var start decimal.Decimal
	add := func(label, holder, colour string, shares decimal.Decimal) {
		if percent := d.Share(shares); shares.IsPositive() {
			gap := decimal.Min(decimal.New(35, -2), percent.Shift(-1))
			arcs = append(arcs, arc{
				Label: label, Holder: holder, Colour: colour, Percent: percent, Dash: percent.Sub(gap).String() + " 100", Offset: start.Neg().String(),
			})
			start = start.Add(percent)
		}
	}
	pool := when(d.Diluted, d.Unallocated)
	others := d.Total.Sub(pool)
	for i, row := range d.Rows {
		if i < holdersInChart || len(d.Rows) == holdersInChart+1 {
			add(row.Name, row.ID, "c"+strconv.Itoa(i), row.Total)
			others = others.Sub(row.Total)
		}
	}
	add("Other holders", "", "c6", when(len(d.Rows) > holdersInChart+1, others))
	add("Unallocated pool", "", "pool", pool)
	return arcs
}
