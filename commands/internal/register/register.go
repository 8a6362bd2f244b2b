package register

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Register is the share register as it stands at one point in the order of its entries. An entry is drafted
// on it and posted to it, once: to see what that did, ask [On] for another.
type Register struct {
	unit    *eventstore.Unit
	at      point
	entryID string // of the entry that is being drafted

	// What has been read.
	tracks map[account]*track
	places map[string]int64 // by the id under which an entry was first recorded
	// unwound are the holdings that were read as they are now, while mayNotWind was set. See [Draft].
	unwound    map[account]datedHolding
	mayNotWind bool

	replay
}

// On returns the register at the end of a day, which cannot be in the future. No day means today.
func On(u *eventstore.Unit, day domain.Date) (*Register, error) {
	day, err := EffectiveDate(u, day)
	return at(u, day), err
}

// FromTheBeginning returns the register before any day, for terms that have always held.
func FromTheBeginning(u *eventstore.Unit) *Register { return at(u, domain.Date{}) }

func at(u *eventstore.Unit, day domain.Date) *Register {
	return &Register{unit: u, at: point{day, endOfDay}, entryID: u.EntryID(), replay: replay{since: day}}
}

// Unit returns the unit of work, for reading what has no date, such as holders and wallets.
func (r *Register) Unit() *eventstore.Unit { return r.unit }

// Day returns the day on which the register stands.
func (r *Register) Day() domain.Date { return r.at.day }

// EntryID returns the id of the entry that is being drafted.
func (r *Register) EntryID() string { return r.entryID }

// Class returns the terms of a class.
func (r *Register) Class(id string) (Class, error) {
	t, err := r.open(termsOf(id))
	if err != nil {
		return Class{}, err
	}
	return t.class, nil
}

// Supply returns the shares of a class that are authorized, issued and reserved.
func (r *Register) Supply(class string) (domain.Supply, error) {
	t, err := r.totalsOf(supplyOf(class))
	return t.supply(), err
}

// Plan is an equity plan's pool, and the class of its shares.
type Plan struct {
	Class string
	Pool  domain.Pool
}

// Plan returns a plan.
func (r *Register) Plan(id string) (Plan, error) {
	plan, err := LoadPlan(r.unit, id)
	if err != nil {
		return plan, err
	}
	t, err := r.totalsOf(poolOf(id))
	return Plan{plan.Class, t.pool()}, err
}

// LoadPlan returns a plan as it stands after all its entries.
func LoadPlan(u *eventstore.Unit, id string) (Plan, error) {
	plan, err := loadTotals(u, poolOf(id))
	return Plan{plan.Class, plan.Now.pool()}, err
}

// PlanMoves returns the move that grants shares of a class from a plan, or
// below zero gives them back; and none if there is no plan.
func (r *Register) PlanMoves(id, class string, shares decimal.Decimal) ([]domain.PlanMove, error) {
	if id == "" {
		return nil, nil
	}
	plan, err := LoadPlan(r.unit, id)
	if err == nil && plan.Class != class {
		err = domain.Refuse(domain.CodeInvalid, "plan %q awards shares of class %q, not of %q", id, plan.Class, class)
	}
	return []domain.PlanMove{{Plan: id, Granted: shares}}, err
}

// Holding returns the holding, perhaps empty, of a holder who exists.
func (r *Register) Holding(class, holder string) (domain.Holding, error) {
	if _, err := LoadHolder(r.unit, holder); err != nil {
		return domain.Holding{}, err
	}
	a := holdingOf(class, holder)
	if r.mayNotWind {
		h, err := loadHolding(r.unit, class, holder)
		if err != nil || !r.at.day.Before(h.Settled) {
			put(&r.unwound, a, h)
			return h.Holding, err
		}
	}
	t, err := r.open(a)
	if err != nil {
		return domain.Holding{}, err
	}
	return t.holding, nil
}

// Instrument returns an instrument. Before its grant, it has its terms and no units.
func (r *Register) Instrument(id string) (Instrument, error) {
	t, err := r.open(instrumentOf(id))
	if err != nil {
		return Instrument{}, err
	}
	i := Instrument{Instrument: t.instrument, latest: r.at.day}
	if i.Granted.IsPositive() && i.Outstanding().IsZero() && !i.Terms.Type.IsConvertible() {
		i.LaterSplits, err = r.splitsSinceSpent(i)
	}
	return i, cmp.Or(err, i.checkFound(id))
}

// splitsSinceSpent returns the product of the splits that passed an instrument by because it had no units left.
func (r *Register) splitsSinceSpent(i Instrument) (product domain.Ratio, err error) {
	class, err := LoadClass(r.unit, i.Class)
	if err != nil || len(class.splits)+len(r.splits) == 0 {
		return product, err
	}
	steps, err := r.passed(instrumentOf(i.ID))
	if err != nil {
		return product, err
	}
	var spent point
	for _, s := range steps {
		if !applyInstrument(domain.Instrument{}, i.ID, s.entry).Outstanding().IsZero() {
			spent = s.at
		}
	}
	return r.splitsSince(i.Class, spent)
}

// splitsSince returns the product of a class's splits between a point and where r stands, or zero if there are none.
func (r *Register) splitsSince(id string, since point) (product domain.Ratio, err error) {
	class, err := LoadClass(r.unit, id)
	if err != nil {
		return product, err
	}
	for _, s := range slices.Concat(class.splits, r.splits) {
		at, err := r.pointOf(s.mark)
		if err != nil {
			return product, err
		}
		if s.rule.Class == id && !r.undoneSplits[s.Original] && at.compare(since) > 0 && at.compare(r.at) < 0 {
			product = cmp.Or(product, domain.NewRatio(1, 1)).Mul(s.rule.Ratio())
		}
	}
	return product, nil
}
