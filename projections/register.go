package projections

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// register is the rows that a cap table is made of, each list in order of key.
type register struct {
	classes  []*classRow
	plans    []*planRow
	holdings []*holdingRow
	claims   []*claim
	// instruments are the claims' whole rows, one for one. They are nil if they were left in the table.
	instruments   []*instrumentRow
	accelerations []*accelerationRow
}

// claim is as much of an instrument with units outstanding as the totals need. It is several times
// quicker to read than the whole row, whose terms are JSON.
type claim struct {
	id, holder, class, kind, plan string
	expiresOn                     domain.Date
	reserved                      decimal.Decimal
}

var claimTable = newTable(table[claim]{name: instrumentTable.name, projection: instrumentsName, columns: []column[claim]{
	col("id", text, key, func(c *claim) *string { return &c.id }),
	col("holder", text, ifSet, func(c *claim) *string { return &c.holder }),
	col("class", text, ifSet, func(c *claim) *string { return &c.class }),
	col("type", text, ifSet, func(c *claim) *string { return &c.kind }),
	col("plan", text, ifSet, func(c *claim) *string { return &c.plan }),
	col("expires_on", date, ifSet, func(c *claim) *domain.Date { return &c.expiresOn }),
	col("reserved", units, sum, func(c *claim) *decimal.Decimal { return &c.reserved }),
}})

func (r *instrumentRow) claim() *claim {
	terms := valueOf(r.terms)
	return &claim{
		id: r.id, holder: r.holder, class: r.class, kind: string(terms.Type), plan: terms.Plan,
		expiresOn: terms.ExpiresOn, reserved: r.reserved,
	}
}

func (c *claim) lapsedBy(day domain.Date) bool {
	return !c.expiresOn.IsZero() && day.After(c.expiresOn)
}

// registerAt returns the sum of the entries that were effective by a day and recorded by a position.
// Unless withInstruments is set, it may leave the instruments' rows in their table.
func registerAt(ctx context.Context, v *eventstore.View, day domain.Date, position int64, withInstruments bool) (register, error) {
	if !day.Before(today(v)) {
		if changed, err := recordedAfter(ctx, v, min(position, v.Checkpoint(supplyName)), supplyProjection.types); err != nil {
			return register{}, err
		} else if !changed {
			return readRegister(ctx, v, withInstruments)
		}
	}
	return replayRegister(ctx, v, day, position)
}

// recordedAfter reports whether the log has an event of one of some types after a position.
func recordedAfter(ctx context.Context, v *eventstore.View, position int64, types []string) (bool, error) {
	if position < v.Head.Position {
		for _, err := range v.Read(ctx, eventstore.OfType(types...), eventstore.ReadOptions{From: position + 1, Limit: 1}) {
			return true, err
		}
	}
	return false, nil
}

// readRegister reads the register as it is now.
func readRegister(ctx context.Context, v *eventstore.View, withInstruments bool) (r register, err error) {
	byID, outstanding := filter{}.orderBy("id"), where("units_outstanding > 0").orderBy("id")
	r.classes, err = classTable.all(ctx, v, byID)
	if err == nil {
		r.plans, err = planTable.all(ctx, v, byID)
	}
	if err == nil {
		r.holdings, err = holdingTable.all(ctx, v, where("units <> 0").orderBy("class", "holder"))
	}
	if err != nil {
		return r, err
	}
	if !withInstruments {
		r.claims, err = claimTable.all(ctx, v, outstanding)
		return r, err
	}
	if r.instruments, err = instrumentTable.all(ctx, v, outstanding); err == nil {
		r.claims = mapped(r.instruments, (*instrumentRow).claim)
		r.accelerations, err = accelerationTable.all(ctx, v, filter{})
	}
	return r, err
}

// replayRegister works the register out from the log.
func replayRegister(ctx context.Context, v *eventstore.View, day domain.Date, position int64) (register, error) {
	supply, instruments, holdings := newSupplyModel(true), newInstrumentModel(true), holdingTable.newRows(true)
	err := eachThrough(ctx, v, position, supplyProjection.types, func(e eventstore.Event) error {
		if !slices.Contains(shareEntryTypes, e.Type) {
			return supply.apply(e)
		}
		return with(e, func(entry domain.ShareEntry) {
			if entry.Date.After(day) {
				return
			}
			for _, move := range entry.Lots {
				holdings.add(holdingRow{class: move.Class, holder: move.Holder, units: move.Units, cost: move.Cost})
			}
			supply.addEntry(entry)
			instruments.addEntry(entry)
		})
	})
	outstanding := slices.DeleteFunc(instruments.instruments.sorted(), func(r *instrumentRow) bool { return !r.outstanding.IsPositive() })
	return register{
		classes: supply.classes.sorted(), plans: supply.plans.sorted(), holdings: holdings.sorted(),
		claims: mapped(outstanding, (*instrumentRow).claim), instruments: outstanding, accelerations: instruments.accelerations.sorted(),
	}, err
}

// eachThrough visits the events of some types, as far as a position.
func eachThrough(ctx context.Context, v *eventstore.View, position int64, types []string, visit func(eventstore.Event) error) error {
	for e, err := range v.Read(ctx, eventstore.OfType(types...), eventstore.ReadOptions{}) {
		if err != nil || e.Position > position {
			return err
		}
		if err := visit(e); err != nil {
			return err
		}
	}
	return nil
}

// instrumentsWhere returns the instruments of the claims that pass a test, in order of id.
func (r register) instrumentsWhere(ctx context.Context, v *eventstore.View, passes func(*claim) bool) ([]domain.Instrument, error) {
	var ids []string
	var rows []*instrumentRow
	for i, c := range r.claims {
		switch {
		case !passes(c):
		case r.instruments == nil:
			ids = append(ids, c.id)
		default:
			rows = append(rows, r.instruments[i])
		}
	}
	if len(ids) == 0 {
		return instrumentsOf(rows, r.accelerations), nil
	}
	rows, err := instrumentTable.all(ctx, v, among("id", ids))
	if err != nil {
		return nil, err
	}
	return completeInstruments(ctx, v, rows...)
}

var (
	// nameTable is the first two columns of holderTable: the id and the name.
	nameTable   = newTable(table[holderRow]{name: holderTable.name, projection: holdersName, columns: holderTable.columns[:2]})
	holderTypes = typesOf(domain.HolderRegistered{}, domain.HolderUpdated{})
)

// readNames returns the holders' names by their ids, as recorded by a position.
func readNames(ctx context.Context, v *eventstore.View, position int64) (map[string]string, error) {
	names := map[string]string{}
	changed, err := recordedAfter(ctx, v, min(position, v.Checkpoint(holdersName)), holderTypes)
	switch {
	case err != nil:
		return nil, err
	case changed:
		return names, eachThrough(ctx, v, position, holderTypes, func(e eventstore.Event) error {
			return with(e, func(h domain.Holder) { names[h.HolderID] = h.Name })
		})
	}
	return names, nameTable.each(ctx, v, filter{}, func(h *holderRow) error {
		names[h.id] = h.name
		return nil
	})
}
