package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/register"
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
	e, err := enterOnInstrument(u, c, c.EffectiveDate, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c RepriceInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindRepricing, Date: r.Day(), Reference: c.RepricingID, Instrument: c.Instrument,
		Price: c.ExercisePrice, Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	if i.Terms.Type.IsConvertible() {
		return e, domain.Refuse(domain.CodeInvalid, "instrument %q is a %s, which has no exercise price", i.ID, i.Terms.Type)
	}
	if err := i.CheckActive(e.Date); err != nil {
		return e, err
	}
	move := i.Move()
	move.Strike = &domain.RatioChange{From: i.Strike, To: *c.ExercisePrice}
	e.Units, e.Instruments = i.Outstanding(), []domain.InstrumentMove{move}
	return e, nil
}

func redraftRepricing(e domain.ShareEntry) RepriceInstrument {
	return RepriceInstrument{Instrument: e.Instrument, ExercisePrice: e.Price}
}
