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
	t.note = "Fully diluted is outstanding shares as converted, plus options, warrants and RSUs, plus what is left in pools. SAFEs and notes are not in it."
	column := map[string]int{}
	for _, class := range s.register.Classes {
		column[class.ClassID], t.columns = len(t.columns), append(t.columns, heading{class.Name, figure})
	}
	classesEnd := len(t.columns)
	for _, header := range slices.Concat(sheet.SummaryHeaders(), sheet.SummaryRights()) {
		t.columns = append(t.columns, heading{header, figure})
	}
	invested := s.investments()
	for _, currency := range invested {
		t.columns = append(t.columns, heading{sheet.SummaryInvested + currency.code, figure})
	}
	t.rows = func(ctx context.Context, write func(...value) error) error {
		owned, err := projections.GetCapTable(ctx, s.view, projections.CapTableQuery{AsOf: s.asOf, Instruments: projections.ListNone})
		if err != nil {
			return err
		}
		line := func(name string, outstanding, reserved decimal.Decimal, part projections.Ownership) []value {
			values := slices.Concat([]value{text(name)}, make([]value, classesEnd-1))
			values = append(values, nonZero(outstanding), share(outstanding, owned.Outstanding), nonZero(reserved),
				nonZero(part.FullyDiluted), share(part.FullyDiluted, owned.FullyDiluted),
				nonZero(part.AsConverted), share(part.AsConverted, owned.AsConverted), nonZero(part.Votes), share(part.Votes, owned.Votes))
			return append(values, make([]value, len(invested))...)
		}
		var pooled decimal.Decimal
		for _, holder := range owned.Holders {
			values := line(holder.Name, holder.Outstanding, holder.Reserved, holder.Ownership)
			for _, stake := range holder.Holdings {
				values[column[stake.Class]] = number(stake.Units)
			}
			for i, currency := range invested {
				if amount, has := currency.byHolder[holder.ID]; has {
					values[len(values)-len(invested)+i] = money(amount, currency.scale)
				}
			}
			if err := write(values...); err != nil {
				return err
			}
		}
		for _, plan := range owned.Plans {
			pooled = pooled.Add(plan.Available)
		}
		if pooled.IsPositive() {
			if err := write(line(sheet.SummaryPool, decimal.Zero, pooled, projections.Ownership{FullyDiluted: owned.Unallocated})...); err != nil {
				return err
			}
		}
		total := line(sheet.SummaryTotal, owned.Outstanding, owned.Reserved.Add(pooled),
			projections.Ownership{AsConverted: owned.AsConverted, Votes: owned.Votes, FullyDiluted: owned.FullyDiluted})
		for _, class := range owned.Classes {
			total[column[class.ID]] = number(class.Outstanding)
		}
		for i, currency := range invested {
			total[len(total)-len(invested)+i] = money(currency.total, currency.scale)
		}
		for i := range total {
			total[i].strong = true
		}
		return write(total...)
	}
	return t
}

// investment is the money in live SAFEs and notes of one currency.
type investment struct {
	code     string
	scale    int32
	total    decimal.Decimal
	byHolder map[string]decimal.Decimal
}

func (s *source) investments() (all []investment) {
	for _, i := range s.register.Instruments {
		if !i.Terms.Type.IsConvertible() {
			continue
		}
		at := slices.IndexFunc(all, func(in investment) bool { return in.code == i.Terms.Currency })
		if at < 0 {
			at, all = len(all), append(all, investment{code: i.Terms.Currency, scale: i.Terms.Scale, byHolder: map[string]decimal.Decimal{}})
		}
		in := &all[at]
		in.total, in.byHolder[i.Holder] = in.total.Add(i.Outstanding()), in.byHolder[i.Holder].Add(i.Outstanding())
	}
	return all
}

func share(part, whole decimal.Decimal) value {
	const decimals = 2
	if part.IsZero() {
		return value{}
	}
	return value{text: part.Shift(2).DivRound(whole, decimals).StringFixed(decimals), kind: percentValue}
}
