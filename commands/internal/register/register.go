package register

import (
	"cmp"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Register is the share register as it stands on one day. An entry is drafted on it and posted to it.
type Register struct {
	unit *eventstore.Unit
	day  domain.Date
}

// On returns the register at the end of a day, which cannot be in the future. No day means today.
func On(u *eventstore.Unit, day domain.Date) (*Register, error) {
	day, err := EffectiveDate(u, day)
	return &Register{unit: u, day: day}, err
}

// Unit returns the unit of work, for reading what has no date, such as holders and wallets.
func (r *Register) Unit() *eventstore.Unit { return r.unit }

// Day returns the day on which the register stands.
func (r *Register) Day() domain.Date { return r.day }

// EntryID returns the id of the entry that is being drafted.
func (r *Register) EntryID() string { return r.unit.EntryID() }

// Class returns the terms of a class.
func (r *Register) Class(id string) (Class, error) {
	class, err := LoadClass(r.unit, id)
	return class, cmp.Or(err, class.split.checkNotBefore(r.day))
}

// Supply returns the shares of a class that are authorized, issued and reserved.
func (r *Register) Supply(class string) (domain.Supply, error) {
	supply, err := loadSupply(r.unit, class)
	return supply.Supply, err
}

// Plan is an equity plan's pool, and the class of its shares.
type Plan struct {
	Class string
	Pool  domain.Pool
}

// Plan returns a plan.
func (r *Register) Plan(id string) (Plan, error) { return LoadPlan(r.unit, id) }

// LoadPlan returns a plan as it stands after all its entries.
func LoadPlan(u *eventstore.Unit, id string) (Plan, error) {
	plan, err := loadPlan(u, id)
	return Plan{plan.Class, plan.Pool}, err
}

// Holding returns the holding, perhaps empty, of a holder who exists.
func (r *Register) Holding(class, holder string) (domain.Holding, error) {
	if _, err := LoadHolder(r.unit, holder); err != nil {
		return domain.Holding{}, err
	}
	h, err := projectHolding(r.unit, class, holder)
	return h.Holding, err
}

// Instrument returns an instrument.
func (r *Register) Instrument(id string) (Instrument, error) {
	i, err := LoadInstrument(r.unit, id)
	if err == nil && !i.Terms.Type.IsConvertible() {
		_, err = r.Class(i.Class)
	}
	if err != nil || !r.day.Before(i.latest) {
		return i, err
	}
	later, err := entriesAfter(r.unit, InstrumentEntriesQuery(id), r.day)
	for _, next := range slices.Backward(later) {
		i.Instrument = applyInstrument(i.Instrument, id, next.entry.Negated())
	}
	return i, err
}

// HoldingsOf returns a holder's holdings that have shares, in order of class.
func (r *Register) HoldingsOf(holder string) (holdings []domain.Holding, err error) {
	ever, err := everHeld(r.unit, holder)
	if err != nil {
		return nil, err
	}
	for _, class := range ever.classes {
		holding, err := r.Holding(class, holder)
		if err != nil {
			return nil, err
		}
		if holding.Units.IsPositive() {
			holdings = append(holdings, holding)
		}
	}
	return holdings, nil
}

// InstrumentsOf returns the instruments that have been granted to a holder, in order of id.
func (r *Register) InstrumentsOf(holder string) (instruments []Instrument, err error) {
	ever, err := everHeld(r.unit, holder)
	if err != nil {
		return nil, err
	}
	for _, id := range ever.instruments {
		i, err := r.Instrument(id)
		if err != nil {
			return nil, err
		}
		if i.Holder == holder && i.Granted.IsPositive() {
			instruments = append(instruments, i)
		}
	}
	return instruments, nil
}

// possessions are the classes and the instruments that a holder has had at any time, in order of id.
type possessions struct{ classes, instruments []string }

func everHeld(u *eventstore.Unit, holder string) (possessions, error) {
	fold := registerFold[possessions]{entry: func(p possessions, e domain.ShareEntry, _ mark) possessions {
		for _, move := range e.Lots {
			if move.Holder == holder {
				p.classes = withID(p.classes, move.Class)
			}
		}
		for _, move := range e.Instruments {
			if move.Holder == holder {
				p.instruments = withID(p.instruments, move.Instrument)
			}
		}
		return p
	}}
	return eventstore.Project(u, eventstore.Projector[possessions]{Query: tagged(shareEntryTypes, domain.HolderTag(holder)), Apply: fold.apply})
}

// withID adds an id to a sorted list that lacks it.
func withID(ids []string, id string) []string {
	at, found := slices.BinarySearch(ids, id)
	if found {
		return ids
	}
	return slices.Insert(ids, at, id)
}

// HoldersOfRecord returns who had shares of a class at the end of a day, in order of id, and how many.
func (r *Register) HoldersOfRecord(class string, day domain.Date) (holders []string, units []decimal.Decimal, err error) {
	type balances = map[string]decimal.Decimal
	fold := registerFold[balances]{entry: func(held balances, e domain.ShareEntry, _ mark) balances {
		for _, move := range e.Lots {
			if move.Class == class && !e.Date.After(day) {
				held[move.Holder] = held[move.Holder].Add(move.Units)
			}
		}
		return held
	}}
	types := slices.Concat(lotTypes, domain.ShareEntryTypes(domain.KindSplit, domain.KindConsolidation))
	held, err := eventstore.Project(r.unit, eventstore.Projector[balances]{
		Query: tagged(types, domain.ClassTag(class)), Initial: func() balances { return balances{} }, Apply: fold.apply,
	})
	for _, holder := range slices.Sorted(maps.Keys(held)) {
		if held[holder].IsPositive() {
			holders, units = append(holders, holder), append(units, held[holder])
		}
	}
	return holders, units, err
}
