package register

import (
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ExpiryCommand is the command that an expiry is recorded under, whoever asked for it.
const ExpiryCommand = "expire_instrument"

// expiryReply is what that command replies.
type expiryReply struct {
	EffectiveDate domain.Date     `json:"effective_date"`
	Units         decimal.Decimal `json:"units"`
}

// Expiry returns the entry that ends the units left of an instrument, on the day after its expiry.
func Expiry(i domain.Instrument) domain.ShareEntry {
	e := domain.ShareEntry{
		Kind: domain.KindExpiry, Date: i.Terms.ExpiresOn.AddDays(1), Class: i.Class, Holder: i.Holder, Instrument: i.ID,
		Plan: i.Terms.Plan, Units: i.Outstanding(),
	}
	move := i.Move()
	move.Expired = e.Units
	SetInstrumentMoves(&e, i.Terms, true, i.WithReserve(move))
	return e
}

// recordExpiry writes an expiry as an entry of its own, so that voiding the
// command that needed the room does not undo it.
func recordExpiry(u *eventstore.Unit, e domain.ShareEntry) error {
	_, err := u.Once(eventstore.Entry{Command: ExpiryCommand}, func() (jsontext.Value, error) {
		if err := u.Emit(e); err != nil {
			return nil, err
		}
		return json.Marshal(expiryReply{e.Date, e.Units})
	})
	return err
}

// makeRoom records the expiries that could let an entry in. It leaves out the
// entry's own instrument, on whose present state the entry was drafted.
func makeRoom(u *eventstore.Unit, e domain.ShareEntry) error {
	for _, class := range e.Classes() {
		lapsed, err := lapsedInstruments(u, class, e.Date)
		if err != nil {
			return err
		}
		for _, id := range slices.DeleteFunc(lapsed, func(id string) bool { return id == e.Instrument }) {
			i, err := LoadInstrument(u, id)
			if err != nil {
				return err
			}
			if err := recordExpiry(u, Expiry(i.Instrument)); err != nil {
				return err
			}
		}
	}
	return nil
}

// lapsedInstruments returns those that still have units, and are past their
// Expiry on a day or on that of the class's latest change in supply.
func lapsedInstruments(u *eventstore.Unit, class string, day domain.Date) ([]string, error) {
	instruments := map[string]domain.Instrument{}
	fold := registerFold[domain.Date]{entry: func(latest domain.Date, e domain.ShareEntry, _ mark) domain.Date {
		applyToInstruments(instruments, class, e)
		return laterOf(latest, e.Date)
	}}
	latest, err := eventstore.Project(u, eventstore.Projector[domain.Date]{Query: supplyQuery(class), Apply: fold.apply})
	return lapsedAmong(instruments, laterOf(day, latest)), err
}

func applyToInstruments(instruments map[string]domain.Instrument, class string, e domain.ShareEntry) {
	for _, move := range e.Instruments {
		if move.Class == class {
			instruments[move.Instrument] = instruments[move.Instrument].Apply(move)
		}
	}
}

func lapsedAmong(instruments map[string]domain.Instrument, day domain.Date) (ids []string) {
	for id, i := range instruments {
		if i.LapsedBy(day) && i.Outstanding().IsPositive() {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}
