package exporter

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/sheet"
	"github.com/tallystick/tallystick/projections"
)

// summary is the cap table as people draw it: a row for each holder and a column for each class.
func (s *source) summary() table {
	t := table{title: "Summary", readingOnly: true, columns: []heading{{"Holder", longText}}}
	t.note = "Fully diluted is outstanding shares as converted, plus options, warrants and RSUs, plus what is left in pools. SAFEs and notes are left out."
	column := map[string]int{}
	for _, class := range s.register.Classes {
		column[class.ClassID], t.columns = len(t.columns), append(t.columns, heading{class.Name, figure})
	}
	classesEnd := len(t.columns)
	for _, header := range sheet.SummaryHeaders() {
		t.columns = append(t.columns, heading{header, figure})
	}
	t.rows = func(ctx context.Context, write func(...value) error) error {
		owned, err := projections.GetCapTable(ctx, s.view, projections.CapTableQuery{AsOf: s.asOf})
		if err != nil {
			return err
		}
		line := func(name string, outstanding, reserved, diluted decimal.Decimal) []value {
			values := slices.Concat([]value{text(name)}, make([]value, classesEnd-1))
			return append(values, nonZero(outstanding), share(outstanding, owned.Outstanding), nonZero(reserved), nonZero(diluted), share(diluted, owned.FullyDiluted))
		}
		var reserved, pooled decimal.Decimal
		for _, holder := range owned.Holders {
			values := line(holder.Name, holder.Outstanding, holder.Reserved, holder.FullyDiluted)
			for _, stake := range holder.Holdings {
				values[column[stake.Class]] = number(stake.Units)
			}
			if err := write(values...); err != nil {
				return err
			}
			reserved = reserved.Add(holder.Reserved)
		}
		for _, plan := range owned.Plans {
			pooled = pooled.Add(plan.Available)
		}
		if pooled.IsPositive() {
			if err := write(line(sheet.SummaryPool, decimal.Zero, pooled, owned.Unallocated)...); err != nil {
				return err
			}
		}
		total := line(sheet.SummaryTotal, owned.Outstanding, reserved.Add(pooled), owned.FullyDiluted)
		for _, class := range owned.Classes {
			total[column[class.ID]] = number(class.Outstanding)
		}
		for i := range total {
			total[i].strong = true
		}
		return write(total...)
	}
	return t
}

func share(part, whole decimal.Decimal) value {
	const decimals = 2
	if part.IsZero() {
		return value{}
	}
	return value{text: part.Shift(2).DivRound(whole, decimals).StringFixed(decimals), kind: percentValue}
}
