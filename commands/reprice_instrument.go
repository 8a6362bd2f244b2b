package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// RepriceInstrument sets the exercise price, per share, of an instrument's remaining units.
type RepriceInstrument struct {
	RepricingID   string        `json:"repricing_id,omitzero" command:"id"`
	Instrument    string        `json:"instrument"`
	ExercisePrice *domain.Ratio `json:"exercise_price"`
	EffectiveDate domain.Date   `json:"effective_date,omitzero"`
	Description   string        `json:"description,omitzero"`
	Cursor        *int64        `json:"cursor,omitzero"`
}

func (RepriceInstrument) name() string { return "reprice_instrument" }

func (c RepriceInstrument) validate() error {
	if c.ExercisePrice == nil {
		return domain.Refuse(domain.CodeInvalid, "exercise_price is required")
	}
	return cmp.Or(domain.CheckID("instrument", c.Instrument), checkSign("exercise_price", *c.ExercisePrice))
}

func (c RepriceInstrument) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enterOnInstrument(u, c, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c RepriceInstrument) draft(u *eventstore.Unit) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindRepricing, Date: c.EffectiveDate, Reference: c.RepricingID, Instrument: c.Instrument,
		Price: c.ExercisePrice, Description: c.Description,
	}
	i, err := startInstrumentEntry(u, &e)
	if err != nil {
		return e, err
	}
	if i.Terms.Type.IsConvertible() {
		return e, domain.Refuse(domain.CodeInvalid, "instrument %q is a %s, which has no exercise price", i.ID, i.Terms.Type)
	}
	if err := cmp.Or(i.checkActive(e.Date), i.checkPricedBy(e.Date), checkPriceUnusedAfter(u, i, e.Date)); err != nil {
		return e, err
	}
	move := i.Move()
	move.Strike = &domain.RatioChange{From: i.Strike, To: *c.ExercisePrice}
	e.Units, e.Instruments = i.Outstanding(), []domain.InstrumentMove{move}
	return e, nil
}

// checkPriceUnusedAfter refuses a day after which the old price was charged or passed on.
func checkPriceUnusedAfter(u *eventstore.Unit, i datedInstrument, day domain.Date) error {
	if !day.Before(i.latest) {
		return nil
	}
	types := domain.ShareEntryTypes(domain.KindExercise, domain.KindInstrumentTransfer, domain.KindVoid)
	later, err := entriesAfter(u, tagged(types, domain.InstrumentTag(i.ID)), day)
	if err != nil || len(later) == 0 {
		return err
	}
	return later[0].mark.checkNotBefore(day)
}
