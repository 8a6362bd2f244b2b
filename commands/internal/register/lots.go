package register

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// StartEntry dates an entry of so many shares of a class.
func (r *Register) StartEntry(e *domain.ShareEntry) (Class, error) {
	e.Date = r.Day()
	class, err := r.Class(e.Class)
	if err != nil {
		return class, err
	}
	return class, class.CheckUnits("units", e.Units)
}

// TakeLots adds to an entry the moves that take its units from its holder.
func (r *Register) TakeLots(e *domain.ShareEntry, unvested domain.UnvestedRule) (domain.Drawn, error) {
	holding, err := r.Holding(e.Class, e.Holder)
	if err != nil {
		return domain.Drawn{}, err
	}
	drawn, err := holding.Take(domain.Draw{
		Units: e.Units, Date: e.Date, Lots: e.NamedLots, Unvested: unvested, BalanceLot: e.BalanceLot,
	})
	e.Lots = append(e.Lots, drawn.Moves...)
	return drawn, err
}

// GiveLot adds to an entry the move that makes a new lot. Unless the lot says
// otherwise, it has the entry's id and date.
func (r *Register) GiveLot(e *domain.ShareEntry, class, holder string, lot domain.Lot) error {
	lot.ID, lot.Acquired = cmp.Or(lot.ID, r.EntryID()), cmp.Or(lot.Acquired, e.Date)
	if lot.Acquired.After(e.Date) {
		return domain.Refuse(domain.CodeInvalid, "acquired %s is after the effective date, %s", lot.Acquired, e.Date)
	}
	if lot.ID == e.BalanceLot {
		return domain.Refuse(domain.CodeInvalid, "lot_id and balance_lot_id are both %q", lot.ID)
	}
	holding, err := r.Holding(class, holder)
	if err != nil {
		return err
	}
	move, err := holding.Add(lot)
	e.Lots = append(e.Lots, move)
	return err
}

// SellingRule says what a holder's own sale or conversion does with restricted stock.
func SellingRule(includeUnvested bool) domain.UnvestedRule {
	if includeUnvested {
		return domain.VestedFirst
	}
	return domain.VestedOnly
}

// TakingRule says what a buyback or a cancellation does with restricted stock. With no choice, a lot's unvested shares go first.
func TakingRule(take domain.Take) domain.UnvestedRule {
	switch take {
	case domain.TakeVested:
		return domain.VestedOnly
	case domain.TakeUnvested:
		return domain.UnvestedOnly
	}
	return domain.UnvestedFirst
}

// VestingFrom returns checked terms that have a start, or nil for none.
func VestingFrom(terms *domain.Vesting, awarded domain.Date, units decimal.Decimal) (*domain.Vesting, error) {
	if terms == nil {
		return nil, nil //nolint:nilnil // No terms is not an error.
	}
	started := *terms
	if started.Months != 0 {
		started.Start = cmp.Or(started.Start, awarded)
	}
	return &started, started.Check(units)
}

// ReceivedLot returns the move that made the receiver's lot, which comes last.
func ReceivedLot(e domain.ShareEntry) domain.LotMove {
	if last := len(e.Lots) - 1; last >= 0 && e.Lots[last].Units.IsPositive() && e.Lots[last].ID != e.BalanceLot {
		return e.Lots[last]
	}
	return domain.LotMove{}
}
