package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// UpdateInstrument changes the terms that it sets, from a day on. Earlier days keep
// the old terms. Shares that were exercised early follow the new vesting.
type UpdateInstrument struct {
	ChangeID string `json:"change_id,omitzero" command:"id"`
	ID       string `json:"id"`
	domain.TermsPatch
	// EffectiveDate defaults to today, or to the day of an expiry or a pause that is past. A change that only
	// supplies the timing which a SAFE's cap lacks says what it was all along, and defaults to the SAFE's own date.
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// TermsResult is an instrument's terms as the command left them on its day.
type TermsResult struct {
	ID            string      `json:"id"`
	EffectiveDate domain.Date `json:"effective_date"`
	domain.InstrumentTerms
}

func (UpdateInstrument) name() string { return "update_instrument" }

func (c UpdateInstrument) validate() error {
	if c.TermsPatch == (domain.TermsPatch{}) {
		return domain.Refuse(domain.CodeInvalid, "give at least one term to change, such as expires_on, vesting, pause or matures_on")
	}
	return cmp.Or(
		domain.CheckID("id", c.ID), valueOr(c.TerminationWindows, nil).Check(), domain.CheckExerciseWindow(c.ExerciseWindowDays),
		domain.CheckNotNegative("valuation_cap", valueOr(c.ValuationCap, decimal.Zero)), checkRate("discount", valueOr(c.Discount, domain.Ratio{})),
		checkRate("interest_rate", valueOr(c.InterestRate, domain.Ratio{})), c.Compounding.Check(),
	)
}

func (c UpdateInstrument) decide(u *eventstore.Unit) (TermsResult, error) {
	i, err := register.LoadInstrument(u, c.ID)
	if err != nil {
		return TermsResult{}, err
	}
	if latest := c.LatestDay(i.Terms); latest.Before(register.Today(u)) {
		c.EffectiveDate = cmp.Or(c.EffectiveDate, latest)
	}
	if c.onlySuppliesTiming(i.Terms) {
		c.EffectiveDate = cmp.Or(c.EffectiveDate, i.Terms.Date)
	}
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, i.Query())
	if err != nil {
		return TermsResult{}, err
	}
	return TermsResult{c.ID, e.Date, e.Instruments[0].Change.To}, nil
}

func (c UpdateInstrument) onlySuppliesTiming(terms domain.InstrumentTerms) bool {
	lacks := terms.Type == domain.InstrumentSAFE && terms.ValuationCap.Sign() > 0 && terms.Timing == ""
	return lacks && c.TermsPatch == domain.TermsPatch{ConvertibleTerms: domain.ConvertibleTerms{Timing: c.Timing}}
}

func (c UpdateInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindTermsChange, Reference: c.ChangeID, Instrument: c.ID, Patch: &c.TermsPatch, Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	if !c.ExpiresOn.IsZero() && i.LapsedBy(e.Date) {
		return e, domain.Refuse(domain.CodeNotExercisable,
			"instrument %q expired after %s; to extend it, give an effective_date on or before that day", i.ID, i.Terms.ExpiresOn)
	}
	stillVesting := c.ExpiresOn.IsZero() && i.ExercisedUnvested(e.Date).IsPositive()
	if err := i.CheckActive(e.Date); err != nil && !stillVesting {
		return e, err
	}
	terms, err := i.Patched(c.TermsPatch, e.Date)
	if err != nil {
		return e, err
	}
	move := i.Changing(terms)
	if err := i.Apply(move).Check(e.Date); err != nil {
		return e, err
	}
	e.Instruments = []domain.InstrumentMove{move}
	if c.Vesting != nil || c.Pause != nil {
		e.Lots, err = r.FollowEarlyExercises(i, move)
	}
	if !c.ExpiresOn.IsZero() { // it moves the day on which the class and the plan get their shares back
		register.SetInstrumentMoves(&e, terms, true, move)
	}
	return e, err
}

func redraftTermsChange(e domain.ShareEntry) UpdateInstrument {
	return UpdateInstrument{ID: e.Instrument, TermsPatch: *e.Patch}
}
