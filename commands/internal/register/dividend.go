package register

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// sharesByHolder are the shares of one class that each holder has, or changes to them.
type sharesByHolder map[string]decimal.Decimal

// count adds an entry's moves in the class of a dividend, if the entry is dated up to its record date.
func (held sharesByHolder) count(e, dividend domain.ShareEntry) {
	for _, move := range e.Lots {
		if move.Class == dividend.Class && !e.Date.After(dividend.RecordDate) {
			held[move.Holder] = held[move.Holder].Add(move.Units)
		}
	}
}

// DraftDividend gives a dividend, which has a Price for each share or else a total Amount, its payouts and totals.
func (r *Register) DraftDividend(dividend domain.ShareEntry) (domain.ShareEntry, error) {
	fold := registerFold[sharesByHolder]{entry: func(held sharesByHolder, e domain.ShareEntry, _ mark) sharesByHolder {
		held.count(e, dividend)
		return held
	}}
	held, err := eventstore.Project(r.unit, eventstore.Projector[sharesByHolder]{
		Query: tagged(lotTypes, domain.ClassTag(dividend.Class)), Initial: func() sharesByHolder { return sharesByHolder{} }, Apply: fold.apply,
	})
	if err != nil {
		return dividend, err
	}
	return shareOut(dividend, held)
}

// shareOut divides a dividend among the holders of record.
func shareOut(e domain.ShareEntry, held sharesByHolder) (domain.ShareEntry, error) {
	holders := only(slices.Sorted(maps.Keys(held)), func(id string) bool { return held[id].IsPositive() })
	if len(holders) == 0 {
		return e, domain.Refuse(domain.CodeInvalid, "nobody held shares of class %q on %s", e.Class, e.RecordDate)
	}
	units := make([]decimal.Decimal, len(holders))
	for i, holder := range holders {
		units[i] = held[holder]
	}
	amounts := domain.Apportion(*e.Amount, units)
	var total domain.Money
	e.Payouts = make([]domain.Payout, len(holders))
	for i, holder := range holders {
		if e.Price != nil {
			amounts[i] = domain.Cost(*e.Price, units[i], e.Amount.Scale())
		}
		e.Payouts[i], total = domain.Payout{Holder: holder, Units: domain.RatioOf(units[i]), Amount: amounts[i]}, total.Add(amounts[i])
	}
	if total.Sign() == 0 {
		return e, domain.Refuse(domain.CodeInvalid, "per_share %s rounds to %s for every holder", e.Price, total)
	}
	e.Units, e.Amount = decimal.Sum(decimal.Zero, units...), &total
	return e, nil
}

// laterDividends returns the dividends of a class that are dated on or after the first change.
func (r *Register) laterDividends(class string) ([]placed, error) {
	h, err := loadHistoryOfKinds(r.unit, []domain.EntryKind{domain.KindDividend}, domain.ClassTag(class))
	if err != nil {
		return nil, err
	}
	return r.between(h, point{day: r.since}, endOfTime)
}

// rederiveDividends works out again the dividends whose holders of record have changed.
// No entry reads a dividend, so they can wait until all the others are done.
func (r *Register) rederiveDividends() error {
	changes := slices.Concat(r.voids, r.recorded)
	var classes []string
	for _, c := range changes {
		for _, move := range c.entry.Lots {
			if c.at.precedes(Today(r.unit)) {
				classes = withID(classes, move.Class)
			}
		}
	}
	for _, class := range classes {
		dividends, err := r.laterDividends(class)
		if err != nil {
			return err
		}
		for _, dividend := range dividends {
			if err := r.rederiveDividend(dividend, changes); err != nil {
				return r.blame(dividend.mark, err)
			}
		}
	}
	return nil
}

// rederiveDividend replaces a dividend if some changes alter what anyone held on its record date. The void
// and the new version have the payouts of those who get something else, so other holders' statements stay as they are.
func (r *Register) rederiveDividend(dividend placed, changes []change) error {
	held := sharesByHolder{}
	for _, c := range changes {
		if c.at.compare(dividend.at) < 0 {
			held.count(c.entry, dividend.entry)
		}
	}
	if r.voided[dividend.Original] || firstChanged(held) == "" {
		return nil
	}
	old, err := LoadStanding(r.unit, dividend.Original)
	if err != nil {
		return err
	}
	for _, payout := range old.entry.Payouts {
		units, _ := payout.Units.Decimal()
		held[payout.Holder] = held[payout.Holder].Add(units)
	}
	e, err := shareOut(old.entry, held)
	if err != nil {
		return err
	}
	void := voidOf(&old.step)
	if void.Payouts, e.Payouts, err = old.changePayouts(old.entry.Payouts, e.Payouts); err != nil {
		return err
	}
	e.Corrects, e.Page, e.Rederived, void.Rederived = old.Original, 0, true, true
	r.voids, r.recorded = append(r.voids, change{dividend.at, void}), append(r.recorded, change{dividend.at, e})
	return nil
}
