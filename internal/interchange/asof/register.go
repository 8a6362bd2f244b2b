package asof

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Register is what was held at the end of a day.
type Register struct {
	Day         domain.Date
	Holders     map[string]string // id to name
	Classes     []*Class          // oldest first, as are plans and instruments
	Plans       []*Plan
	Lots        []*Lot               // by holder, class and age
	Instruments []*domain.Instrument // the live ones

	classes     map[string]*Class
	plans       map[string]*Plan
	lots        map[lotKey]*Lot
	instruments map[string]*domain.Instrument
}

// Class is a class with its supply and its conversion.
type Class struct {
	domain.ClassDefined
	domain.Supply
	ConvertsTo string
	Ratio      domain.Ratio
	// TreasurySince is the last day on which the treasury changed.
	TreasurySince domain.Date
}

// Plan is a plan with its pool.
type Plan struct {
	domain.PlanDefined
	domain.Pool
}

// Lot is a lot that still has shares.
type Lot struct {
	Holder, Class string
	domain.Lot
}

type lotKey struct {
	holder, class string
	seq           int64
}

// Class returns the class with an id, or nil.
func (r *Register) Class(id string) *Class { return r.classes[id] }

// Take reads the register at the end of a day.
func Take(ctx context.Context, view *eventstore.View, day domain.Date) (*Register, error) {
	r := &Register{
		Day: day, Holders: map[string]string{}, classes: map[string]*Class{}, plans: map[string]*Plan{},
		lots: map[lotKey]*Lot{}, instruments: map[string]*domain.Instrument{},
	}
	definitions := eventstore.Fold(
		eventstore.On(func(r *Register, e domain.HolderRegistered) *Register { r.Holders[e.HolderID] = e.Name; return r }),
		eventstore.On(func(r *Register, e domain.HolderUpdated) *Register { r.Holders[e.HolderID] = e.Name; return r }),
		eventstore.On((*Register).defineClass),
		eventstore.On((*Register).definePlan),
	).Over()
	for e, err := range view.Read(ctx, definitions.Query, eventstore.ReadOptions{}) {
		if err == nil {
			_, err = definitions.Apply(r, e)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := EachEntry(ctx, view, day, func(_ eventstore.Event, e domain.ShareEntry) error { r.apply(e); return nil }); err != nil {
		return nil, err
	}
	r.keepLive()
	return r, nil
}

// EachEntry visits the share entries dated up to a day, in the order they were recorded.
func EachEntry(ctx context.Context, view *eventstore.View, day domain.Date, visit func(eventstore.Event, domain.ShareEntry) error) error {
	for event, err := range view.Read(ctx, eventstore.Query{{Types: domain.ShareEntryTypes()}}, eventstore.ReadOptions{}) {
		if err != nil {
			return err
		}
		entry, err := eventstore.Decode[domain.ShareEntry](event)
		if err == nil && !entry.Date.After(day) {
			err = visit(event, entry)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Register) defineClass(e domain.ClassDefined) *Register {
	r.classes[e.ClassID] = &Class{ClassDefined: e}
	r.Classes = append(r.Classes, r.classes[e.ClassID])
	return r
}

func (r *Register) definePlan(e domain.PlanDefined) *Register {
	r.plans[e.PlanID] = &Plan{PlanDefined: e}
	r.Plans = append(r.Plans, r.plans[e.PlanID])
	return r
}

func (r *Register) apply(e domain.ShareEntry) {
	if e.ClassName != "" {
		r.classes[e.Class].Name = e.ClassName
	}
	for _, m := range e.Lots {
		key := lotKey{m.Holder, m.Class, m.Seq}
		lot := cmp.Or(r.lots[key], &Lot{Holder: m.Holder, Class: m.Class})
		lot.Seq, lot.ID, lot.Acquired = m.Seq, cmp.Or(m.ID, lot.ID), cmp.Or(m.Acquired, lot.Acquired)
		lot.Units, lot.Cost = lot.Units.Add(m.Units), lot.Cost.Add(m.Cost)
		r.lots[key] = lot
	}
	for _, m := range e.Supply {
		class := r.classes[m.Class]
		if class.Supply = class.Apply(m); !m.Treasury.IsZero() && e.Date.After(class.TreasurySince) {
			class.TreasurySince = e.Date
		}
	}
	for _, m := range e.Conversions {
		r.classes[m.Class].ConvertsTo, r.classes[m.Class].Ratio = m.Into, m.Ratio.To
	}
	for _, m := range e.Plans {
		plan := r.plans[m.Plan]
		plan.Name, plan.Pool = cmp.Or(m.Name, plan.Name), plan.Apply(m)
	}
	for _, m := range e.Instruments {
		if r.instruments[m.Instrument] == nil {
			r.instruments[m.Instrument] = &domain.Instrument{}
			r.Instruments = append(r.Instruments, r.instruments[m.Instrument])
		}
		*r.instruments[m.Instrument] = r.instruments[m.Instrument].Apply(m)
	}
}

// keepLive drops what is used up. An instrument that has lapsed gives its
// shares back at once, though no entry may have recorded that yet.
func (r *Register) keepLive() {
	r.Lots = slices.DeleteFunc(slices.Collect(maps.Values(r.lots)), func(lot *Lot) bool { return lot.Units.IsZero() })
	slices.SortFunc(r.Lots, func(a, b *Lot) int {
		return cmp.Or(cmp.Compare(a.Holder, b.Holder), cmp.Compare(a.Class, b.Class), a.Acquired.Compare(b.Acquired), cmp.Compare(a.Seq, b.Seq))
	})
	r.Instruments = slices.DeleteFunc(r.Instruments, func(i *domain.Instrument) bool {
		if i.Status(r.Day) == domain.StatusActive {
			return false
		}
		if class := r.classes[i.Class]; class != nil {
			class.Reserved = class.Reserved.Sub(i.Reserved)
		}
		if plan := r.plans[i.Terms.Plan]; plan != nil {
			plan.Granted = plan.Granted.Sub(i.Reserved)
		}
		return true
	})
	// A class with no authorized shares is a series whose round was voided, or is yet to come.
	r.Classes = slices.DeleteFunc(r.Classes, func(c *Class) bool {
		return c.Authorized.IsZero() && !c.Unlimited && c.Issued.IsZero() && c.Reserved.IsZero()
	})
	r.lots, r.instruments = nil, nil
}

// Size returns the shares that an instrument would deliver, or for a convertible the money invested.
func Size(i *domain.Instrument) decimal.Decimal {
	if i.Terms.Type.IsConvertible() {
		return i.Outstanding()
	}
	return i.Reserved
}
