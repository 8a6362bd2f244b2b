package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// holdingsOf returns a holder's holdings that have shares, in order of class.
func (r *Register) holdingsOf(holder string) (holdings []domain.Holding, err error) {
	ever, err := r.everHeld(holder)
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

// instrumentsOf returns the instruments that have been granted to a holder, in order of id.
func (r *Register) instrumentsOf(holder string) (instruments []Instrument, err error) {
	ever, err := r.everHeld(holder)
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

func (r *Register) everHeld(holder string) (possessions, error) {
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
	p, err := eventstore.Project(r.unit, eventstore.Projector[possessions]{Query: HolderEntriesQuery(holder), Apply: fold.apply})
	for _, c := range r.recorded {
		p = fold.entry(p, c.entry, mark{})
	}
	return p, err
}

// withID adds an id to a sorted list that lacks it.
func withID(ids []string, id string) []string {
	at, found := slices.BinarySearch(ids, id)
	if found {
		return ids
	}
	return slices.Insert(ids, at, id)
}
