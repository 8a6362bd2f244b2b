package projections

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type classRow struct {
	id, name, kind, currency, convertsTo                string
	decimals, scale, unlimited                          int64
	conversionRatio                                     *domain.Ratio
	authorized, issued, outstanding, treasury, reserved decimal.Decimal
}

var classTable = newTable(table[classRow]{name: "class_rows", projection: supplyName, columns: []column[classRow]{
	col("id", text, key, func(r *classRow) *string { return &r.id }),
	col("name", text, ifSet, func(r *classRow) *string { return &r.name }),
	col("type", text, ifSet, func(r *classRow) *string { return &r.kind }),
	col("decimals", integer, ifSet, func(r *classRow) *int64 { return &r.decimals }),
	col("currency", text, ifSet, func(r *classRow) *string { return &r.currency }),
	col("scale", integer, ifSet, func(r *classRow) *int64 { return &r.scale }),
	col("converts_to", text, ifSet, func(r *classRow) *string { return &r.convertsTo }),
	col("conversion_ratio", ratio, ifSet, func(r *classRow) **domain.Ratio { return &r.conversionRatio }),
	col("unlimited", integer, sum, func(r *classRow) *int64 { return &r.unlimited }),
	col("authorized", units, sum, func(r *classRow) *decimal.Decimal { return &r.authorized }),
	col("issued", units, sum, func(r *classRow) *decimal.Decimal { return &r.issued }),
	col("outstanding", units, sum, func(r *classRow) *decimal.Decimal { return &r.outstanding }),
	col("treasury", units, sum, func(r *classRow) *decimal.Decimal { return &r.treasury }),
	col("reserved", units, sum, func(r *classRow) *decimal.Decimal { return &r.reserved }),
}})

// isWithdrawn reports whether the class is a series whose round was voided. Any other class has authorized shares.
func (r *classRow) isWithdrawn() bool { return r.authorized.IsZero() && r.unlimited == 0 }

// notWithdrawn selects the other classes.
func notWithdrawn() filter { return where("(authorized <> 0 OR unlimited <> 0)") }

// money gives an amount of the class's currency its scale.
func (r *classRow) money(m domain.Money) domain.Money {
	return domain.NewMoney(m.Decimal(), int32(r.scale))
}

type planRow struct {
	id, name, class string
	pool, granted   decimal.Decimal
}

var planTable = newTable(table[planRow]{name: "plan_rows", projection: supplyName, columns: []column[planRow]{
	col("id", text, key, func(r *planRow) *string { return &r.id }),
	col("name", text, ifSet, func(r *planRow) *string { return &r.name }),
	col("class", text, ifSet, func(r *planRow) *string { return &r.class }),
	col("pool", units, sum, func(r *planRow) *decimal.Decimal { return &r.pool }),
	col("granted", units, sum, func(r *planRow) *decimal.Decimal { return &r.granted }),
}})

type supplyModel struct {
	classes *rows[classRow]
	plans   *rows[planRow]
}

func newSupplyModel(whole bool) *supplyModel {
	return &supplyModel{classTable.newRows(whole), planTable.newRows(whole)}
}

func (m *supplyModel) tables() []rowSet { return []rowSet{m.classes, m.plans} }

func (m *supplyModel) apply(e eventstore.Event) error {
	switch {
	case is[domain.ClassDefined](e):
		return with(e, func(c domain.ClassDefined) {
			m.classes.add(classRow{id: c.ClassID, name: c.Name, kind: string(c.Type), currency: c.Currency, decimals: int64(c.Decimals), scale: int64(c.Scale)})
		})
	case is[domain.PlanDefined](e):
		return with(e, func(p domain.PlanDefined) { m.plans.add(planRow{id: p.PlanID, name: p.Name, class: p.Class}) })
	}
	return with(e, m.addEntry)
}

func (m *supplyModel) addEntry(entry domain.ShareEntry) {
	if entry.ClassName != "" {
		m.classes.add(classRow{id: entry.Class, name: entry.ClassName})
	}
	for _, move := range entry.Supply {
		m.classes.add(classRow{
			id: move.Class, unlimited: int64(move.Unlimited), authorized: move.Authorized, issued: move.Issued,
			outstanding: move.Issued.Sub(move.Treasury), treasury: move.Treasury, reserved: move.Reserved,
		})
	}
	for _, move := range entry.Conversions {
		m.classes.add(classRow{id: move.Class, convertsTo: move.Into, conversionRatio: &move.Ratio.To})
	}
	for _, move := range entry.Plans {
		m.plans.add(planRow{id: move.Plan, name: move.Name, pool: move.Pool, granted: move.Granted})
	}
}
