package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// startEntry dates an entry of so many shares of a class.
func startEntry(u *eventstore.Unit, e *domain.ShareEntry) (class shareClass, err error) {
	if class, e.Date, err = classOn(u, e.Class, e.Date); err != nil {
		return class, err
	}
	return class, class.checkUnits("units", e.Units)
}

// takeLots adds to an entry the moves that take its units from its holder.
func takeLots(u *eventstore.Unit, e *domain.ShareEntry, unvested domain.UnvestedRule) (domain.Drawn, error) {
	holding, err := loadHolding(u, e.Class, e.Holder)
	if err != nil {
		return domain.Drawn{}, err
	}
	drawn, err := holding.Take(domain.Draw{
		Units: e.Units, Date: e.Date, Lots: e.NamedLots, Unvested: unvested, BalanceLot: e.BalanceLot,
	})
	e.Lots = append(e.Lots, drawn.Moves...)
	return drawn, err
}

// giveLot adds to an entry the move that makes a new lot. Unless the lot says
// otherwise, it has the entry's id and date.
func giveLot(u *eventstore.Unit, e *domain.ShareEntry, class, holder string, lot domain.Lot) error {
	lot.ID, lot.Acquired = cmp.Or(lot.ID, u.EntryID()), cmp.Or(lot.Acquired, e.Date)
	if lot.Acquired.After(e.Date) {
		return domain.Refuse(domain.CodeInvalid, "acquired %s is after the effective date, %s", lot.Acquired, e.Date)
	}
	if lot.ID == e.BalanceLot {
		return domain.Refuse(domain.CodeInvalid, "lot_id and balance_lot_id are both %q", lot.ID)
	}
	holding, err := loadHolding(u, class, holder)
	if err != nil {
		return err
	}
	move, err := holding.Add(lot)
	e.Lots = append(e.Lots, move)
	return err
}

func sellingRule(includeUnvested bool) domain.UnvestedRule {
	if includeUnvested {
		return domain.VestedFirst
	}
	return domain.VestedOnly
}

// vestingFrom returns checked terms that have a start, or nil for none.
func vestingFrom(terms *domain.Vesting, awarded domain.Date, units decimal.Decimal) (*domain.Vesting, error) {
	if terms == nil {
		return nil, nil //nolint:nilnil // No terms is not an error.
	}
	started := *terms
	if started.Months != 0 {
		started.Start = cmp.Or(started.Start, awarded)
	}
	return &started, started.Check(units)
}
