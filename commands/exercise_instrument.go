package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ExerciseInstrument turns vested units of an option or a warrant into shares,
// or settles those of an RSU. With no id it takes one from its inputs and date.
type ExerciseInstrument struct {
	ExerciseID string          `json:"exercise_id,omitzero" command:"id,derived"`
	Instrument string          `json:"instrument"`
	Units      decimal.Decimal `json:"units,omitzero"`
	// Shares, with no Units, is how many shares of the day to exercise, before any are withheld.
	//
	// With Units it states the shares issued, as another register recorded them, instead of working them out.
	// They cannot be more than the units deliver, except of a warrant outside any plan, whose units may be an estimate.
	Shares *decimal.Decimal `json:"shares,omitempty"`
	// Method defaults to cash. A cashless exercise takes WithholdingRate, which defaults to 0.40.
	// A net one takes FairValue, per share, and WithholdingRate if a part of the gain is kept for tax.
	Method          domain.ExerciseMethod `json:"method,omitzero"`
	WithholdingRate *domain.Ratio         `json:"withholding_rate,omitempty"`
	FairValue       domain.Ratio          `json:"fair_value,omitzero"`
	// ExercisePrice, per share, overrides the instrument's for this exercise alone.
	ExercisePrice *domain.Ratio `json:"exercise_price,omitempty"`
	// LotID defaults to the entry's id.
	LotID string `json:"lot_id,omitzero"`
	// PayTo, the company's wallet, is paid the cost from PayFrom or else the holder's wallet.
	PayFrom       string      `json:"pay_from,omitzero"`
	PayTo         string      `json:"pay_to,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// ExerciseResult says what an exercise gave, and what the holder paid for it.
type ExerciseResult struct {
	EffectiveDate  domain.Date     `json:"effective_date"`
	SharesIssued   decimal.Decimal `json:"shares_issued"`
	SharesWithheld decimal.Decimal `json:"shares_withheld"`
	// SharesWithheldForTax is the part of SharesWithheld that a net exercise kept for tax.
	SharesWithheldForTax decimal.Decimal `json:"shares_withheld_for_tax,omitzero"`
	Cost                 domain.Money    `json:"cost"`
	LotID                string          `json:"lot_id,omitzero"`
}

func (ExerciseInstrument) name() string { return "exercise_instrument" }

func (c ExerciseInstrument) validate() error {
	size := domain.CheckPositive("units", c.Units)
	if c.Units.IsZero() && c.Shares != nil {
		size = domain.CheckPositive("shares", *c.Shares)
	}
	switch {
	case c.WithholdingRate != nil && c.Method != domain.ExerciseCashless && c.Method != domain.ExerciseNet:
		return domain.Refuse(domain.CodeInvalid, "withholding_rate is for the method cashless or net")
	case c.Method == domain.ExerciseNet && c.FairValue.IsZero() && !c.statesResult():
		return domain.Refuse(domain.CodeInvalid, "fair_value, per share, is required for the method net")
	}
	return cmp.Or(
		domain.CheckID("instrument", c.Instrument), size, checkSign("exercise_price", valueOr(c.ExercisePrice, domain.Ratio{})),
		checkOneOf("method", cmp.Or(c.Method, domain.ExerciseCash), domain.ExerciseCash, domain.ExerciseCashless, domain.ExerciseNet),
		checkRate("withholding_rate", valueOr(c.WithholdingRate, domain.Ratio{})), checkSign("fair_value", c.FairValue),
		domain.CheckNotNegative("shares", valueOr(c.Shares, decimal.Zero)),
		checkOptionalID("lot_id", c.LotID), checkWalletIDs(c.PayFrom, c.PayTo),
	)
}

// statesResult reports whether Shares is what was issued, and not what is exercised.
func (c ExerciseInstrument) statesResult() bool { return c.Shares != nil && !c.Units.IsZero() }

func (c ExerciseInstrument) withDefaults(eventstore.LedgerInfo) Command[ExerciseResult] {
	if c.Method = cmp.Or(c.Method, domain.ExerciseCash); c.Method == domain.ExerciseCashless && !c.statesResult() {
		c.WithholdingRate = cmp.Or(c.WithholdingRate, new(domain.DefaultWithholdingRate()))
	}
	return c
}

func (c ExerciseInstrument) decide(u *eventstore.Unit) (ExerciseResult, error) {
	e, err := enterOnInstrument(u, c, c.EffectiveDate, c.Cursor, c.Instrument)
	if err != nil {
		return ExerciseResult{}, err
	}
	return ExerciseResult{
		EffectiveDate: e.Date, SharesIssued: e.Settlement.Shares, SharesWithheld: e.Settlement.Withheld,
		SharesWithheldForTax: e.Settlement.WithheldForTax, Cost: *e.Amount, LotID: register.ReceivedLot(e).ID,
	}, nil
}

func (c ExerciseInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindExercise, Date: r.Day(), Reference: c.ExerciseID, Instrument: c.Instrument,
		Units: c.Units, Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	if err := c.setUnits(&e, i); err != nil {
		return e, err
	}
	gross := e.Shares
	if gross.IsZero() {
		gross = i.Delivers(e.Units)
	}
	settlement, cost, err := i.ExerciseFor(e.Units, gross, domain.Settlement{
		Method: c.Method, WithholdingRate: valueOr(c.WithholdingRate, domain.Ratio{}), FairValue: c.FairValue,
		Shares: valueOr(c.Shares, decimal.Zero), Stated: c.statesResult(), ExercisePrice: c.ExercisePrice,
	})
	if err != nil {
		return e, err
	}
	e.Settlement, e.Price, e.Amount = &settlement, cmp.Or(c.ExercisePrice, &i.Strike), &cost

	register.SetInstrumentMoves(&e, i.Terms, false, i.Exercising(e.Units, decimal.Max(gross, settlement.Shares)))
	e.Supply[0].Issued = settlement.Shares
	if settlement.Shares.IsPositive() {
		lot := domain.Lot{ID: c.LotID, Units: settlement.Shares, Cost: cost, Restriction: i.EarlyRestriction(e.Units, e.Date)}
		if err := r.GiveLot(&e, i.Class, i.Holder, lot); err != nil {
			return e, err
		}
	}
	err = setPayment(r.Unit(), &e, party{c.PayFrom, i.Holder}, party{wallet: c.PayTo})
	return e, err
}

// setUnits gives the entry the units to exercise, if they can be on its day.
func (c ExerciseInstrument) setUnits(e *domain.ShareEntry, i register.Instrument) (err error) {
	day := e.Date
	switch {
	case i.Terms.Type.IsConvertible():
		return domain.Refuse(domain.CodeNotExercisable, "instrument %q is a %s, which is converted and not exercised", i.ID, i.Terms.Type)
	case c.Shares != nil && !domain.FitsScale(*c.Shares, i.Terms.Decimals):
		return domain.Refuse(domain.CodeInvalid, "shares %s has too many decimals: class %q has %d", c.Shares, i.Class, i.Terms.Decimals)
	}
	if err := i.CheckActive(day); err != nil {
		return err
	}
	exercisable := i.Exercisable(day)
	if c.Units.IsZero() {
		if e.Shares = *c.Shares; e.Shares.GreaterThan(i.Delivers(exercisable)) {
			return domain.Refuse(domain.CodeNotExercisable, "instrument %q has %s shares exercisable on %s, of %s outstanding, and %s are asked for (only %s vested)",
				i.ID, i.Delivers(exercisable), day, i.Reserved, e.Shares, i.Shares(i.Vested(day)))
		}
		e.Units, err = i.UnitsToExercise(e.Shares, exercisable)
		return err
	}
	if c.Units.GreaterThan(exercisable) {
		return domain.Refuse(domain.CodeNotExercisable, "instrument %q has %s units exercisable on %s, of %s outstanding, and %s are asked for (only %s vested)",
			i.ID, exercisable, day, i.Outstanding(), c.Units, i.Vested(day))
	}
	return nil
}

func redraftExercise(e domain.ShareEntry) ExerciseInstrument {
	settled, paid := e.Settlement, valueOr(e.Payment, domain.Payment{})
	c := ExerciseInstrument{
		Instrument: e.Instrument, Units: e.Units, Method: settled.Method, FairValue: settled.FairValue, ExercisePrice: settled.ExercisePrice,
		LotID: register.ReceivedLot(e).ID, PayFrom: paid.From, PayTo: paid.To,
	}
	if settled.Method != domain.ExerciseCash {
		c.WithholdingRate = &settled.WithholdingRate
	}
	if settled.Stated {
		c.Shares = &settled.Shares
	} else if !e.Shares.IsZero() {
		c.Units, c.Shares = decimal.Zero, &e.Shares
	}
	return c
}
