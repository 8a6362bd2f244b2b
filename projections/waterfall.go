package projections

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
)

// WaterfallQuery says which exit.
type WaterfallQuery struct {
	Amount *decimal.Decimal `json:"amount" jsonschema:"What is left for the holders, after debts and costs."`
	AsOf   domain.Date      `json:"as_of,omitzero" jsonschema:"The day of the exit. The default is today."`
	Round  *financing.Round `json:"round,omitzero" jsonschema:"A round to suppose closed on that day, as JSON."`
	Chart  bool             `json:"chart,omitzero" jsonschema:"Also give the classes' proceeds at other exit values."`
}

// Waterfall is who gets what at an exit.
type Waterfall struct {
	AsOf     domain.Date `json:"as_of"`
	Currency string      `json:"currency"`
	financing.Proceeds
	Breakpoints []financing.Breakpoint `json:"breakpoints"`
	Chart       []financing.Proceeds   `json:"chart,omitempty" jsonschema:"From nothing to beyond the last breakpoint and the amount. It has no holders."`
	Cursor      int64                  `json:"cursor"`
}

// GetWaterfall shares out an exit value.
func GetWaterfall(ctx context.Context, v *eventstore.View, q WaterfallQuery) (Waterfall, error) {
	if q.Amount == nil {
		return Waterfall{}, domain.Refuse(domain.CodeInvalid, "amount, the exit value, is required")
	}
	company, err := readCompany(ctx, v, cmp.Or(q.AsOf, today(v)))
	if err == nil && q.Round != nil {
		_, company, err = company.Raise(*q.Round)
	}
	if err != nil {
		return Waterfall{}, err
	}
	waterfall, err := company.Waterfall()
	if err != nil {
		return Waterfall{}, err
	}
	w := Waterfall{AsOf: company.Day, Currency: waterfall.Currency().Code, Breakpoints: waterfall.Breakpoints(), Cursor: v.Head.Position}
	if w.Proceeds, err = waterfall.Pay(*q.Amount); err == nil && q.Chart {
		w.Chart = chartOf(waterfall, w)
	}
	return w, err
}

// chartBreakpoints bounds those that a chart passes through exactly.
const chartBreakpoints = 60

// chartOf works out the proceeds on both sides of each breakpoint, between which they are straight lines.
func chartOf(waterfall *financing.Waterfall, w Waterfall) (chart []financing.Proceeds) {
	scale := waterfall.Currency().Scale
	cent, end := decimal.New(1, -scale), w.Amount.Decimal()
	amounts := []decimal.Decimal{decimal.Zero, end}
	for i, b := range w.Breakpoints {
		end = decimal.Max(end, b.Amount.Decimal())
		if i%(1+len(w.Breakpoints)/chartBreakpoints) == 0 {
			amounts = append(amounts, b.Amount.Decimal().Sub(cent), b.Amount.Decimal().Add(cent))
		}
	}
	amounts = append(amounts, end.Mul(decimal.New(125, -2)).Truncate(scale))
	slices.SortFunc(amounts, decimal.Decimal.Cmp)
	for _, amount := range slices.CompactFunc(amounts, decimal.Decimal.Equal) {
		if proceeds, err := waterfall.PayClasses(amount); err == nil { // a value that is refused has no point
			chart = append(chart, proceeds)
		}
	}
	return chart
}

// readCompany returns the register at the end of a day, as a round or an exit needs it.
func readCompany(ctx context.Context, v *eventstore.View, day domain.Date) (c financing.Company, err error) {
	r, err := registerAt(ctx, v, day, v.Head.Position, true)
	if err != nil {
		return c, err
	}
	c.Day = day
	if c.Classes, err = readCompanyClasses(ctx, v, r.classes, day); err != nil {
		return c, err
	}
	for _, h := range r.holdings {
		if h.units.IsPositive() {
			c.Holdings = append(c.Holdings, financing.Holding{Holder: h.holder, Class: h.class, Shares: h.units})
		}
	}
	for _, row := range r.instruments {
		if i := row.instrument(nil); i.Status(day) == domain.StatusActive {
			c.Instruments = append(c.Instruments, i)
		}
	}
	lapsed := lapsesOn(day, r.claims)
	for _, row := range r.plans {
		c.Pools = append(c.Pools, financing.Pool{Plan: row.id, Class: row.class, Unissued: row.plan(lapsed, 0).Available})
	}
	return c, nil
}

func readCompanyClasses(ctx context.Context, v *eventstore.View, rows []*classRow, day domain.Date) (classes []financing.Class, err error) {
	histories, err := readTerms(ctx, v, mapped(rows, func(r *classRow) string { return r.id }), v.Head.Position, true)
	if err != nil {
		return nil, err
	}
	for _, r := range rows {
		class := financing.Class{
			ClassDefined: domain.ClassDefined{
				ClassID: r.id, Name: r.name, Type: domain.ClassType(r.kind), Decimals: int32(r.decimals), Currency: r.currency, Scale: int32(r.scale),
			},
			ClassTerms: histories[r.id].Terms(r.id, day), ConvertsTo: r.convertsTo, ConversionRatio: valueOf(r.conversionRatio), Withdrawn: r.isWithdrawn(),
		}
		if histories[r.id].Accrues(r.id, day) {
			first, err := firstIssued(ctx, v, r.id)
			if err != nil {
				return nil, err
			}
			class.UnpaidDividend = histories[r.id].UnpaidDividend(r.id, cmp.Or(first, day), day)
		}
		classes = append(classes, class)
	}
	return classes, nil
}

// firstIssued returns the first day at whose end a class had shares outstanding, if it has had any.
func firstIssued(ctx context.Context, v *eventstore.View, class string) (domain.Date, error) {
	var day string
	err := v.QueryRow(ctx, `SELECT coalesce(min(effective_date), '') FROM (
		SELECT effective_date FROM tallystick.share_movement_rows WHERE ledger = $1 AND generation = $2 AND class = $3
		GROUP BY effective_date HAVING sum(units) > 0) AS days`, v.Ledger.ID, v.Generation(holdingsName), class).Scan(&day)
	if err != nil || day == "" {
		return domain.Date{}, err
	}
	return domain.ParseDate("a movement's date", day)
}
