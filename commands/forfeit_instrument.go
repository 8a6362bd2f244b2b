package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ForfeitInstrument ends units of an instrument, those that would vest last
// first. Their shares are no longer reserved, and go back to the plan's pool.
type ForfeitInstrument struct {
	ForfeitureID string `json:"forfeiture_id,omitzero" command:"id"`
	Instrument   string `json:"instrument"`
	// Units defaults to all that are left, or with Unvested to those not vested, as when someone leaves.
	Units    *decimal.Decimal `json:"units,omitempty"`
	Unvested bool             `json:"unvested,omitzero"`
	// Retire keeps the shares out of the pool.
	Retire        bool        `json:"retire,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (ForfeitInstrument) name() string { return "forfeit_instrument" }

func (c ForfeitInstrument) validate() error {
	if c.Units != nil && c.Unvested {
		return domain.Refuse(domain.CodeInvalid, "give units or unvested, but not both")
	}
	return cmp.Or(domain.CheckID("instrument", c.Instrument), checkOptionalUnits(c.Units))
}

func (c ForfeitInstrument) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enterOnInstrument(u, c, c.EffectiveDate, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c ForfeitInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindForfeiture, Date: r.Day(), Reference: c.ForfeitureID, Instrument: c.Instrument,
		Units: valueOr(c.Units, decimal.Zero), Extent: extentOf(c.Units), Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	if err := i.CheckUnitsLeft(); err != nil {
		return e, err
	}
	if e.Units = valueOr(c.Units, i.Outstanding()); c.Unvested {
		e.Units, e.Extent = decimal.Min(e.Units, i.Unvested(e.Date).RoundUp(i.Terms.Decimals)), domain.ExtentUnvested
	}
	if e.Units.IsZero() {
		return e, domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has no unvested units on %s", i.ID, e.Date)
	}
	move := i.Move()
	move.Forfeited = e.Units
	register.SetInstrumentMoves(&e, i.Terms, !c.Retire, i.WithReserve(move))
	return e, i.CheckHas(e.Units)
}

func redraftForfeiture(e domain.ShareEntry) ForfeitInstrument {
	retired := len(e.Plans) > 0 && !e.Plans[0].Granted.Equal(e.Plans[0].Reserved)
	return ForfeitInstrument{
		Instrument: e.Instrument, Units: statedUnits(e), Unvested: e.Extent == domain.ExtentUnvested, Retire: retired,
	}
}
