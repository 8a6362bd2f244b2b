package commands

import (
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ExpireInstrument records that an instrument has passed its expiry, which
// frees its reserve and gives its shares back to the plan. The register does
// this itself when it needs the room, and before a split.
type ExpireInstrument struct {
	ExpiryID   string `json:"expiry_id,omitzero" command:"id"`
	Instrument string `json:"instrument"`
	Cursor     *int64 `json:"cursor,omitzero"`
}

func (ExpireInstrument) name() string { return "expire_instrument" }

func (c ExpireInstrument) validate() error { return domain.CheckID("instrument", c.Instrument) }

func (c ExpireInstrument) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enterOnInstrument(u, c, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c ExpireInstrument) draft(u *eventstore.Unit) (e domain.ShareEntry, err error) {
	i, err := loadInstrument(u, c.Instrument)
	if err != nil {
		return e, err
	}
	if !i.LapsedBy(today(u)) {
		return e, domain.Refuse(domain.CodeInvalid, "instrument %q has not passed an expiry date; to end it now, forfeit it", i.ID)
	}
	e = expiry(i.Instrument)
	e.Reference = c.ExpiryID
	return e, i.checkUnitsLeft()
}

func expiry(i domain.Instrument) domain.ShareEntry {
	e := domain.ShareEntry{
		Kind: domain.KindExpiry, Date: i.Terms.ExpiresOn.AddDays(1), Class: i.Class, Holder: i.Holder, Instrument: i.ID,
		Plan: i.Terms.Plan, Units: i.Outstanding(),
	}
	move := i.Move()
	move.Expired = e.Units
	setInstrumentMoves(&e, i.Terms, true, i.WithReserve(move))
	return e
}

// recordExpiry writes an expiry as an entry of its own, so that voiding the
// command that needed the room does not undo it.
func recordExpiry(u *eventstore.Unit, e domain.ShareEntry) error {
	_, err := u.Once(eventstore.Entry{Command: ExpireInstrument{}.name()}, func() (jsontext.Value, error) {
		if err := u.Emit(e); err != nil {
			return nil, err
		}
		return encodeResult(new(shareResult(e)))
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
			i, err := loadInstrument(u, id)
			if err != nil {
				return err
			}
			if err := recordExpiry(u, expiry(i.Instrument)); err != nil {
				return err
			}
		}
	}
	return nil
}

// lapsedInstruments returns those that still have units, and are past their
// expiry on a day or on that of the class's latest change in supply.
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
