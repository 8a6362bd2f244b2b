package wallet

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// legsPerEvent is as many as [domain.PageLegs] puts on a page.
const legsPerEvent = 200

// Flow is the legs of an entry in one currency.
type Flow struct {
	Currency string
	Legs     []domain.Leg
}

// Flows is the legs of an entry by currency, in order of first mention.
type Flows []Flow

// Add adds legs in a currency.
func (f *Flows) Add(currency string, legs ...domain.Leg) {
	i := slices.IndexFunc(*f, func(flow Flow) bool { return flow.Currency == currency })
	if i < 0 {
		i, *f = len(*f), append(*f, Flow{Currency: currency})
	}
	(*f)[i].Legs = append((*f)[i].Legs, legs...)
}

// Net returns the flows with one leg for each wallet, and without what comes to zero.
func (f Flows) Net() (net Flows) {
	for _, flow := range f {
		if legs := domain.NetLegs(flow.Legs); len(legs) > 0 {
			net = append(net, Flow{flow.Currency, legs})
		}
	}
	return net
}

// CheckBalanced refuses legs that do not add up to zero in each currency.
func (f Flows) CheckBalanced() error {
	for _, flow := range f {
		var sum domain.Money
		for _, leg := range flow.Legs {
			sum = sum.Add(leg.Amount)
		}
		if sum.Sign() != 0 {
			return domain.Refuse(domain.CodeUnbalanced, "the legs in %s add up to %s, and must add up to zero", flow.Currency, sum)
		}
	}
	return nil
}

// Unchanged is [Unchanged] for every wallet of the flows.
func (f Flows) Unchanged(u *eventstore.Unit, cursor *int64) error {
	for _, flow := range f {
		if err := Unchanged(u, cursor, LegWallets(flow.Legs)...); err != nil {
			return err
		}
	}
	return nil
}

// Check is [CheckLegs] for each currency.
func (f Flows) Check(u *eventstore.Unit) error {
	for _, flow := range f {
		if err := CheckLegs(u, flow.Currency, flow.Legs); err != nil {
			return err
		}
	}
	return nil
}

// Emit emits netted flows, as one event for each currency, or several if it has many legs.
func (f Flows) Emit(u *eventstore.Unit, event func(page Flow) eventstore.Payload) (err error) {
	for _, flow := range f {
		pages := [][]domain.Leg{flow.Legs}
		if len(flow.Legs) > legsPerEvent {
			if pages, err = domain.PageLegs(flow.Legs); err != nil {
				return err
			}
		}
		for _, legs := range pages {
			if err := u.Emit(event(Flow{flow.Currency, legs})); err != nil {
				return err
			}
		}
	}
	return nil
}
