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
	// Units defaults to all that are left, or with Unvested to those not vested.
	Units *decimal.Decimal `json:"units,omitempty"`
	// Shares gives the size in shares of the day instead, which after a split are not units.
	Shares *decimal.Decimal `json:"shares,omitempty"`
	// Unvested also stops the vesting of shares that were exercised early.
	Unvested bool `json:"unvested,omitzero"`
	// Retire keeps the shares out of the pool.
	Retire        bool        `json:"retire,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (ForfeitInstrument) name() string { return "forfeit_instrument" }

func (c ForfeitInstrument) validate() error {
	if c.Unvested && (c.Units != nil || c.Shares != nil) {
		return domain.Refuse(domain.CodeInvalid, "give a number of units or shares, or unvested, but not both")
	}
	return cmp.Or(domain.CheckID("instrument", c.Instrument), checkSize(c.Units, c.Shares))
}

func (c ForfeitInstrument) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enterOnInstrument(u, c, c.EffectiveDate, c.Cursor, c.Instrument)
	return shareResult(e), err
}

func (c ForfeitInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindForfeiture, Date: r.Day(), Reference: c.ForfeitureID, Instrument: c.Instrument,
		Units: valueOr(c.Units, decimal.Zero), Shares: valueOr(c.Shares, decimal.Zero), Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	move := i.Move()
	if c.Unvested {
		move, err = stopVesting(r, &e, i)
	} else {
		err = cmp.Or(i.CheckUnitsLeft(), i.SetUnits(&e, i.Outstanding()))
	}
	if err != nil {
		return e, err
	}
	move.Forfeited = e.Units
	register.SetInstrumentMoves(&e, i.Terms, !c.Retire, i.WithReserve(move))
	return e, i.CheckHas(e.Units)
}

// stopVesting gives a forfeiture the unvested units. Those that were exercised early cannot
// be forfeited, so for them it ends the schedule, of the instrument and of their lots.
func stopVesting(r *register.Register, e *domain.ShareEntry, i register.Instrument) (move domain.InstrumentMove, err error) {
	e.Units, e.Extent = i.Forfeitable(e.Date), domain.ExtentUnvested
	if terms := i.Terms; terms.VestingEnded.IsZero() && i.ExercisedUnvested(e.Date).IsPositive() {
		terms.VestingEnded = e.Date
		move = i.Changing(terms)
		e.Lots, err = r.FollowEarlyExercises(i, move)
		return move, err
	}
	if e.Units.IsZero() {
		err = cmp.Or(i.CheckUnitsLeft(), domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has no unvested units on %s", i.ID, e.Date))
	}
	return i.Move(), err
}

func redraftForfeiture(e domain.ShareEntry) ForfeitInstrument {
	retired := len(e.Plans) > 0 && !e.Plans[0].Granted.Equal(e.Plans[0].Reserved)
	return ForfeitInstrument{
		Instrument: e.Instrument, Units: statedUnits(e), Shares: sizeInShares(e), Unvested: e.Extent == domain.ExtentUnvested, Retire: retired,
	}
}
