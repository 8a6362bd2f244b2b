package projections

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// register is the rows that a cap table is made of, each list in order of key.
type register struct {
	classes       []*classRow
	plans         []*planRow
	holders       []*holderRow
	holdings      []*holdingRow
	instruments   []*instrumentRow
	accelerations []*accelerationRow
}

// readRegister reads the register as it is now.
func readRegister(ctx context.Context, v *eventstore.View) (r register, err error) {
	byID := filter{}.orderBy("id")
	r.classes, err = classTable.all(ctx, v, byID)
	if err == nil {
		r.plans, err = planTable.all(ctx, v, byID)
	}
	if err == nil {
		r.holders, err = holderTable.all(ctx, v, filter{})
	}
	if err == nil {
		r.holdings, err = holdingTable.all(ctx, v, where("units <> 0").orderBy("class", "holder"))
	}
	if err == nil {
		r.instruments, err = instrumentTable.all(ctx, v, where("units_outstanding <> 0").orderBy("id"))
	}
	if err == nil {
		r.accelerations, err = accelerationTable.all(ctx, v, filter{})
	}
	return r, err
}

// replayRegister sums the entries that were effective by a day and recorded by a position.
func replayRegister(ctx context.Context, v *eventstore.View, day domain.Date, position int64) (register, error) {
	supply, instruments, holders := newSupplyModel(true), newInstrumentModel(true), newHolderModel(true)
	holdings := holdingTable.newRows(true)
	replay := func(e eventstore.Event) error {
		if is[domain.HolderRegistered](e) || is[domain.HolderUpdated](e) {
			return holders.apply(e)
		} else if !slices.Contains(shareEntryTypes, e.Type) {
			return supply.apply(e)
		}
		entry, err := eventstore.Decode[domain.ShareEntry](e)
		if err != nil || entry.Date.After(day) {
			return err
		}
		for _, move := range entry.Lots {
			holdings.add(holdingRow{move.Class, move.Holder, move.Units, move.Cost})
		}
		if err := supply.apply(e); err != nil {
			return err
		}
		return instruments.apply(e)
	}

	types := slices.Concat(supplyProjection.types, typesOf(domain.HolderRegistered{}, domain.HolderUpdated{}))
	for e, err := range v.Read(ctx, eventstore.OfType(types...), eventstore.ReadOptions{}) {
		if err == nil && e.Position > position {
			break
		} else if err == nil {
			err = replay(e)
		}
		if err != nil {
			return register{}, err
		}
	}
	return register{
		supply.classes.sorted(), supply.plans.sorted(), holders.holders.sorted(),
		holdings.sorted(), instruments.instruments.sorted(), instruments.accelerations.sorted(),
	}, nil
}
