package projections

import (
	"cmp"
	"context"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Class is a share class and its supply. Outstanding plus treasury is issued, and issued plus
// reserved is at most authorized.
type Class struct {
	ID                 string           `json:"id"`
	Name               string           `json:"name"`
	Type               domain.ClassType `json:"type"`
	Decimals           int32            `json:"decimals"`
	Currency           string           `json:"currency"`
	ConvertsTo         string           `json:"converts_to,omitzero"`
	ConversionRatio    domain.Ratio     `json:"conversion_ratio,omitzero"`
	ConversionRounding domain.Rounding  `json:"conversion_rounding,omitzero" jsonschema:"floor, which is the default, normal or ceiling."`
	Authorized         *decimal.Decimal `json:"authorized" jsonschema:"Null if there is no limit."`
	Issued             decimal.Decimal  `json:"issued"`
	Outstanding        decimal.Decimal  `json:"outstanding"`
	Treasury           decimal.Decimal  `json:"treasury"`
	Reserved           decimal.Decimal  `json:"reserved" jsonschema:"What live options, warrants and RSUs would deliver."`
	domain.ClassTerms
	Warning string `json:"warning,omitzero" jsonschema:"Set if too few shares are authorized for all that converts into this class, or into the one that it converts to."`
	Cursor  int64  `json:"cursor,omitzero"`
}

func (r *classRow) class(lapsed lapses, cursor int64) Class {
	c := Class{
		ID: r.id, Name: r.name, Type: domain.ClassType(r.kind), Decimals: int32(r.decimals), Currency: r.currency,
		Issued: r.issued, Outstanding: r.outstanding, Treasury: r.treasury, Reserved: r.reserved.Sub(lapsed.byClass[r.id]), Cursor: cursor,
	}
	if r.unlimited == 0 {
		c.Authorized = &r.authorized
	}
	if ratio := valueOf(r.conversionRatio); !ratio.IsZero() {
		c.ConvertsTo, c.ConversionRatio = r.convertsTo, ratio
	}
	return c
}

// lapses are the shares reserved for instruments that are past their expiry. The log frees them only
// when a command needs them, but to a reader they are free from the day after.
type lapses struct{ byClass, byPlan map[string]decimal.Decimal }

func lapsesOn(day domain.Date, claims []*claim) lapses {
	l := lapses{map[string]decimal.Decimal{}, map[string]decimal.Decimal{}}
	for _, c := range claims {
		if c.lapsedBy(day) {
			l.byClass[c.class] = l.byClass[c.class].Add(c.reserved)
			l.byPlan[c.plan] = l.byPlan[c.plan].Add(c.reserved)
		}
	}
	return l
}

func readLapses(ctx context.Context, v *eventstore.View) (lapses, error) {
	rows, err := claimTable.all(ctx, v, where("expires_on < ? AND reserved <> 0", today(v).String()))
	return lapsesOn(today(v), rows), err
}

// GetClass returns a class with its supply. The series of a round that was voided is not found.
// Its id, name and currency are returned with that error, because past entries still refer to it.
func GetClass(ctx context.Context, v *eventstore.View, q ByID) (Class, error) {
	row, err := classTable.one(ctx, v, "class", q.ID)
	if err != nil {
		return Class{}, err
	} else if row.isWithdrawn() {
		return Class{ID: row.id, Name: row.name, Currency: row.currency}, row.errWithdrawn()
	}
	lapsed, err := readLapses(ctx, v)
	if err != nil {
		return Class{}, err
	}
	class := row.class(lapsed, v.Head.Position)
	err = cmp.Or(addTerms(ctx, v, today(v), v.Head.Position, &class), addWarnings(ctx, v, lapsed, &class))
	return class, err
}

func (r *classRow) errWithdrawn() error {
	return domain.Refuse(domain.CodeNotFound, "the series %q was withdrawn when its round was voided", r.name)
}

// SearchQuery filters a list by name.
type SearchQuery struct {
	Search string `json:"q,omitzero" jsonschema:"Part of the id or the name."`
	Paging
}

const idAndName = "id || ' ' || name"

// ListClasses lists classes in order of id. It leaves out the series of a round that was voided.
func ListClasses(ctx context.Context, v *eventstore.View, q SearchQuery) (Page[Class], error) {
	rows, next, err := classTable.pageByID(ctx, v, q.Paging, notWithdrawn().containing(idAndName, q.Search))
	if err != nil {
		return Page[Class]{}, err
	}
	lapsed, err := readLapses(ctx, v)
	if err != nil {
		return Page[Class]{}, err
	}
	page := newPage(v, rows, next, func(r *classRow) Class { return r.class(lapsed, v.Head.Position) })
	classes := make([]*Class, len(page.Items))
	for i := range page.Items {
		classes[i] = &page.Items[i]
	}
	return page, cmp.Or(addTerms(ctx, v, today(v), v.Head.Position, classes...), addWarnings(ctx, v, lapsed, classes...))
}

// Plan is an equity plan and its pool, in shares.
type Plan struct {
	ID        string          `json:"id"`
	Name      string          `json:"name"`
	Class     string          `json:"class"`
	Pool      decimal.Decimal `json:"pool"`
	Granted   decimal.Decimal `json:"granted"`
	Available decimal.Decimal `json:"available"`
	Cursor    int64           `json:"cursor,omitzero"`
}

func (r *planRow) plan(lapsed lapses, cursor int64) Plan {
	granted := r.granted.Sub(lapsed.byPlan[r.id])
	return Plan{ID: r.id, Name: r.name, Class: r.class, Pool: r.pool, Granted: granted, Available: r.pool.Sub(granted), Cursor: cursor}
}

// GetPlan returns a plan.
func GetPlan(ctx context.Context, v *eventstore.View, q ByID) (Plan, error) {
	row, err := planTable.one(ctx, v, "plan", q.ID)
	if err != nil {
		return Plan{}, err
	}
	lapsed, err := readLapses(ctx, v)
	return row.plan(lapsed, v.Head.Position), err
}

// ListPlans lists plans in order of id.
func ListPlans(ctx context.Context, v *eventstore.View, q SearchQuery) (Page[Plan], error) {
	rows, next, err := planTable.pageByID(ctx, v, q.Paging, filter{}.containing(idAndName, q.Search))
	if err != nil {
		return Page[Plan]{}, err
	}
	lapsed, err := readLapses(ctx, v)
	return newPage(v, rows, next, func(r *planRow) Plan { return r.plan(lapsed, v.Head.Position) }), err
}
