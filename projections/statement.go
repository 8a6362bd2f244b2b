package projections

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ShareMovement is one change of a holding, or a payment on it.
type ShareMovement struct {
	Recorded
	Kind          domain.EntryKind `json:"kind"`
	EffectiveDate domain.Date      `json:"effective_date"`
	Class         string           `json:"class"`
	Units         decimal.Decimal  `json:"units" jsonschema:"Below zero if shares left the holding."`
	Cost          domain.Money     `json:"cost" jsonschema:"The change in the holding's cost."`
	Payout        domain.Money     `json:"payout,omitzero" jsonschema:"A dividend, or cash in lieu of a fraction."`
	Counterparty  string           `json:"counterparty,omitzero"`
	Instrument    string           `json:"instrument,omitzero"`
	Corrects      string           `json:"corrects,omitzero"`
	Description   string           `json:"description,omitzero"`
}

// Statement is a holder's shares at both ends of a period, and a page of the movements between, in
// the order they were recorded.
type Statement struct {
	Holder   Holder  `json:"holder"`
	Opening  []Stake `json:"opening" jsonschema:"Before the day from."`
	Holdings []Stake `json:"holdings" jsonschema:"At the end of the day to, or now."`
	Page[ShareMovement]
}

// StatementQuery names a holder and a period of effective dates, both ends included.
type StatementQuery struct {
	ID        string      `json:"id"`
	From      domain.Date `json:"from,omitzero"`
	To        domain.Date `json:"to,omitzero"`
	Backwards bool        `json:"backwards,omitzero" jsonschema:"Newest first."`
	Paging
}

// GetStatement returns a holder's statement.
func GetStatement(ctx context.Context, v *eventstore.View, q StatementQuery) (s Statement, err error) {
	if s.Holder, err = GetHolder(ctx, v, ByID{q.ID}); err != nil {
		return s, err
	}
	if !q.From.IsZero() {
		s.Opening, _, err = stakesOn(ctx, v, q.ID, q.From.AddDays(-1))
	}
	var classes map[string]*classRow
	if err == nil {
		s.Holdings, classes, err = stakesOn(ctx, v, q.ID, q.To)
	}
	if err == nil {
		s.Page, err = q.movements(ctx, v, classes)
	}
	return s, err
}

// stakesOn returns what a holder had at the end of a day, or has now if that is zero; and every class.
func stakesOn(ctx context.Context, v *eventstore.View, holder string, day domain.Date) (stakes []Stake, _ map[string]*classRow, err error) {
	classes, err := classTable.all(ctx, v, filter{})
	if err != nil {
		return nil, nil, err
	}
	held := holdingTable.newRows(true)
	if day.IsZero() {
		f := among("class", mapped(classes, func(c *classRow) string { return c.id })).and("holder = ?", holder)
		err = holdingTable.each(ctx, v, f, func(r *holdingRow) error { held.add(*r); return nil })
	} else {
		err = shareMovementTable.each(ctx, v, where("holder = ? AND effective_date <= ?", holder, day.String()), func(m *shareMovementRow) error {
			held.add(holdingRow{class: m.class, holder: m.holder, units: m.units, cost: m.cost})
			return nil
		})
	}
	classOf := classTable.indexed(classes)
	rows := slices.DeleteFunc(held.sorted(), func(r *holdingRow) bool { return r.units.IsZero() })
	return mapped(rows, func(r *holdingRow) Stake { return r.stake(cmp.Or(classOf[r.class], &classRow{})) }), classOf, err
}

func (q StatementQuery) movements(ctx context.Context, v *eventstore.View, classes map[string]*classRow) (page Page[ShareMovement], err error) {
	f, err := q.filter()
	if err != nil {
		return page, err
	}
	rows, next, err := shareMovementTable.page(ctx, v, q.Paging, f, func(r *shareMovementRow) string {
		return encodeToken(strconv.FormatInt(r.position, 10), r.class)
	})
	if err != nil {
		return page, err
	}
	// The page of a split has a thousand other holders' moves.
	events, err := eventsAt(ctx, v, mapped(rows, func(r *shareMovementRow) int64 { return r.position }), `data::jsonb - '{lots,payouts}'::text[]`)
	page = newPage(v, rows, next, func(r *shareMovementRow) ShareMovement {
		entry, failure := eventstore.Decode[domain.ShareEntry](events[r.position])
		err = cmp.Or(err, failure)
		m := ShareMovement{
			Recorded: recorded(events[r.position]), Kind: entry.Kind, EffectiveDate: r.date, Class: r.class, Units: r.units,
			Cost: cmp.Or(classes[r.class], &classRow{}).money(r.cost), Counterparty: entry.To,
			Instrument: entry.Instrument, Corrects: entry.Corrects, Description: entry.Description,
		}
		if entry.To == q.ID {
			m.Counterparty = entry.Holder
		}
		if r.payout.Sign() != 0 {
			m.Payout = r.payout
		}
		return m
	})
	return page, err
}

func (q StatementQuery) filter() (filter, error) {
	f := where("holder = ?", q.ID).andSet("effective_date >= ?", q.From.String()).andSet("effective_date <= ?", q.To.String())
	beyond, direction := ">", ""
	if q.Backwards {
		beyond, direction = "<", " DESC"
	}
	if q.After != "" {
		digits, class, err := q.pair()
		position, malformed := strconv.ParseInt(digits, 10, 64)
		if err != nil || malformed != nil {
			return f, q.refuse()
		}
		f = f.and("(position, class) "+beyond+" (?, ?)", position, class)
	}
	return f.orderBy("position"+direction, "class"+direction), nil
}
