package register

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Post emits an entry if every holding, instrument, supply and pool that it
// moves stays valid, on its own day and on each later one.
func (r *Register) Post(e domain.ShareEntry) error {
	u := r.unit
	if err := checkOrder(u, e); err != nil {
		return err
	}
	err := admit(u, e)
	if code := domain.CodeOf(err); code == domain.CodeExceedsAuthorized || code == domain.CodeExceedsPool {
		if err := makeRoom(u, e); err != nil {
			return err
		}
		err = admit(u, e)
	}
	if err != nil {
		return err
	}
	if lot := ReceivedLot(e); lot.Holder != "" {
		if err := GiveRole(u, lot.Holder, domain.RoleInvestor); err != nil {
			return err
		}
	}
	return u.Emit(e)
}

func admit(u *eventstore.Unit, e domain.ShareEntry) error {
	// Only the entry's own holder and class can lose shares, except in a void,
	// which returns each holding to a state that was valid.
	if len(e.Lots) > 0 && e.Kind != domain.KindVoid {
		if err := admitToHolding(u, e); err != nil {
			return err
		}
	}
	for _, move := range e.Instruments {
		if err := admitToInstrument(u, e, move); err != nil {
			return err
		}
	}
	for _, move := range e.Plans {
		if err := admitToPool(u, e, move.Plan); err != nil {
			return err
		}
	}
	for _, move := range e.Supply {
		if err := admitToSupply(u, e, move.Class); err != nil {
			return err
		}
	}
	return nil
}

func admitToHolding(u *eventstore.Unit, e domain.ShareEntry) error {
	class, holder := e.Class, e.Holder
	apply := func(units decimal.Decimal, e domain.ShareEntry) decimal.Decimal {
		for _, move := range e.Lots {
			if move.Class == class && move.Holder == holder {
				units = units.Add(move.Units)
			}
		}
		return units
	}
	h, err := projectHolding(u, class, holder)
	// Unless the entry is a back-dated debit, finding its lots was check enough.
	if err != nil || !e.Date.Before(h.Latest) || !apply(decimal.Zero, e).IsNegative() {
		return err
	}
	err = timeline[decimal.Decimal]{
		state: h.Holding.Units, latest: h.Latest, eased: h.Latest, query: LotsQuery(class, holder), apply: apply,
		check: func(units decimal.Decimal, _ domain.Date) error {
			if units.IsNegative() {
				return domain.Refuse(domain.CodeInsufficientUnits, "holder %q would be %s shares of class %q short", holder, units.Neg(), class)
			}
			return nil
		},
	}.admit(u, e)
	if err != nil {
		return err
	}
	return admitToVesting(u, e, h)
}

// admitToVesting is for a back-dated debit that takes from a lot acquired after
// its day. That lot stands in for shares the holder had then, and those must
// have been vested: on no day may more shares be unvested than are held.
func admitToVesting(u *eventstore.Unit, e domain.ShareEntry, h datedHolding) error {
	class, holder := e.Class, e.Holder
	if !slices.ContainsFunc(e.Lots, func(m domain.LotMove) bool { return m.Units.IsNegative() && m.Acquired.After(e.Date) }) {
		return nil
	}
	restricted := map[int64]domain.Restriction{} // by lot; the timeline's state, together with the units
	for lot := range h.Holding.Lots() {
		if !lot.Restriction.IsZero() {
			restricted[lot.Seq] = lot.Restriction
		}
	}
	return timeline[decimal.Decimal]{
		state: h.Holding.Units, latest: h.Latest, eased: h.Latest, query: LotsQuery(class, holder),
		apply: func(units decimal.Decimal, e domain.ShareEntry) decimal.Decimal {
			for _, move := range e.Lots {
				if move.Class != class || move.Holder != holder {
					continue
				}
				if units = units.Add(move.Units); !move.Restriction.IsZero() {
					restricted[move.Seq] = restricted[move.Seq].Add(move.Restriction)
				}
			}
			return units
		},
		check: func(vested decimal.Decimal, day domain.Date) error {
			for _, restriction := range restricted {
				vested = vested.Sub(restriction.Unvested(day))
			}
			if vested.IsNegative() {
				return domain.Refuse(domain.CodeInsufficientUnits, "holder %q would be %s vested shares of class %q short", holder, vested.Neg(), class)
			}
			return nil
		},
	}.admit(u, e)
}

func admitToInstrument(u *eventstore.Unit, e domain.ShareEntry, move domain.InstrumentMove) error {
	if move.Terms != nil {
		return nil
	}
	i, err := LoadInstrument(u, move.Instrument)
	if err != nil {
		return err
	}
	return timeline[domain.Instrument]{
		state: i.Instrument, latest: i.latest, eased: i.latest, query: InstrumentEntriesQuery(i.ID), check: domain.Instrument.Check,
		apply: func(i domain.Instrument, e domain.ShareEntry) domain.Instrument {
			return applyInstrument(i, move.Instrument, e)
		},
	}.admit(u, e)
}

func admitToPool(u *eventstore.Unit, e domain.ShareEntry, id string) error {
	plan, err := loadPlan(u, id)
	if err != nil {
		return err
	}
	if applyPool(domain.Pool{}, id, e).Spent().IsNegative() {
		plan.Eased = plan.Latest // shares can come back only once spent, so every later award eases this
	}
	return timeline[domain.Pool]{
		state: plan.Pool, latest: plan.Latest, eased: plan.Eased, query: tagged(shareEntryTypes, domain.PlanTag(id)),
		apply: func(p domain.Pool, e domain.ShareEntry) domain.Pool { return applyPool(p, id, e) },
		check: func(p domain.Pool, _ domain.Date) error { return p.Check(id) },
	}.admit(u, e)
}

func admitToSupply(u *eventstore.Unit, e domain.ShareEntry, class string) error {
	supply, err := loadSupply(u, class)
	if err != nil {
		return err
	}
	return timeline[domain.Supply]{
		state: supply.Supply, latest: supply.Latest, eased: supply.Eased, query: supplyQuery(class),
		apply: func(s domain.Supply, e domain.ShareEntry) domain.Supply { return applySupply(s, class, e) },
		check: func(s domain.Supply, _ domain.Date) error { return s.Check(class) },
	}.admit(u, e)
}

// checkOrder refuses a date before an entry that changed what the figures mean.
func checkOrder(u *eventstore.Unit, e domain.ShareEntry) error {
	switch e.Kind {
	case domain.KindExercise, domain.KindInstrumentTransfer, domain.KindRepricing:
		i, err := LoadInstrument(u, e.Instrument)
		if err != nil {
			return err
		}
		if err := i.checkPricedBy(e.Date); err != nil || e.Kind != domain.KindRepricing {
			return err
		}
		types := domain.ShareEntryTypes(domain.KindExercise, domain.KindInstrumentTransfer, domain.KindVoid)
		later, err := entriesAfter(u, tagged(types, domain.InstrumentTag(i.ID)), e.Date)
		if err != nil || len(later) == 0 {
			return err
		}
		return later[0].mark.checkNotBefore(e.Date)
	case domain.KindAuthorization:
		supply, err := loadSupply(u, e.Class)
		return cmp.Or(err, supply.Authorized.checkNotBefore(e.Date))
	case domain.KindPool:
		plan, err := loadPlan(u, e.Plan)
		return cmp.Or(err, plan.Resized.checkNotBefore(e.Date))
	case domain.KindConversion, domain.KindConversionRatio:
		class, err := LoadClass(u, e.Class)
		if err != nil || e.Settlement != nil && e.Settlement.Stated {
			return err
		}
		return class.ratioSet.checkNotBefore(e.Date)
	}
	return nil
}
