package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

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
	e, err := enterOnInstrument(u, c, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c ForfeitInstrument) draft(u *eventstore.Unit) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindForfeiture, Date: c.EffectiveDate, Reference: c.ForfeitureID, Instrument: c.Instrument,
		Units: valueOr(c.Units, decimal.Zero), Description: c.Description,
	}
	i, err := startInstrumentEntry(u, &e)
	if err != nil {
		return e, err
	}
	if err := i.checkUnitsLeft(); err != nil {
		return e, err
	}
	if e.Units = valueOr(c.Units, i.Outstanding()); c.Unvested {
		e.Units = decimal.Min(e.Units, i.Unvested(e.Date).RoundUp(i.Terms.Decimals))
	}
	if e.Units.IsZero() {
		return e, domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has no unvested units on %s", i.ID, e.Date)
	}
	move := i.Move()
	move.Forfeited = e.Units
	setInstrumentMoves(&e, i.Terms, !c.Retire, i.WithReserve(move))
	return e, i.checkHas(e.Units)
}

func (i datedInstrument) checkHas(units decimal.Decimal) error {
	if units.GreaterThan(i.Outstanding()) {
		return domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has %s units left, and %s are needed", i.ID, i.Outstanding(), units)
	}
	return nil
}
