package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// AccelerateInstrument vests units on a date: ahead of their schedule, or because
// the event that they waited for has happened. The schedule then ends sooner.
// Shares that were exercised early vest with their units.
type AccelerateInstrument struct {
	AccelerationID string `json:"acceleration_id,omitzero" command:"id"`
	Instrument     string `json:"instrument"`
	// Units defaults to all that are unvested.
	Units *decimal.Decimal `json:"units,omitempty"`
	// Shares gives the size in shares of the day instead, which after a split are not units.
	Shares        *decimal.Decimal `json:"shares,omitempty"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
}

func (AccelerateInstrument) name() string { return "accelerate_instrument" }

func (c AccelerateInstrument) validate() error {
	return cmp.Or(domain.CheckID("instrument", c.Instrument), checkSize(c.Units, c.Shares))
}

func (c AccelerateInstrument) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enterOnInstrument(u, c, c.EffectiveDate, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c AccelerateInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindAcceleration, Date: r.Day(), Reference: c.AccelerationID, Instrument: c.Instrument,
		Units: valueOr(c.Units, decimal.Zero), Shares: valueOr(c.Shares, decimal.Zero), Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	unvested := i.Unvested(e.Date)
	if err := i.CheckActive(e.Date); err != nil {
		if unvested = i.ExercisedUnvested(e.Date); unvested.IsZero() {
			return e, err
		}
	}
	if err := i.SetUnits(&e, unvested); err != nil {
		return e, err
	}
	if e.Units.IsZero() || e.Units.GreaterThan(unvested) {
		return e, domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has only %s unvested units to vest on %s", i.ID, unvested, e.Date)
	}
	move := i.Move()
	move.Accelerated = []domain.Tranche{{Date: e.Date, Units: e.Units}}
	e.Instruments = []domain.InstrumentMove{move}
	e.Lots, err = r.FollowEarlyExercises(i, move)
	return e, err
}

func redraftAcceleration(e domain.ShareEntry) AccelerateInstrument {
	return AccelerateInstrument{Instrument: e.Instrument, Units: statedUnits(e), Shares: sizeInShares(e)}
}
