package register

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// StartInstrumentEntry dates an entry on an instrument, and gives it the instrument's holder, class and plan.
func (r *Register) StartInstrumentEntry(e *domain.ShareEntry) (Instrument, error) {
	i, err := r.Instrument(e.Instrument)
	if err != nil {
		return i, err
	}
	e.Date, e.Holder, e.Class, e.Plan = r.Day(), i.Holder, i.Class, i.Terms.Plan
	switch {
	case e.Date.Before(i.Terms.Date):
		return i, domain.Refuse(domain.CodeNotExercisable, "instrument %q was granted on %s, after %s", i.ID, i.Terms.Date, e.Date)
	case i.Terms.Type.IsConvertible() && !e.Shares.IsZero():
		return i, domain.Refuse(domain.CodeInvalid, "instrument %q is a %s, whose units are money, so it has no shares to count", i.ID, i.Terms.Type)
	}
	return i, i.CheckUnits(e.Units)
}

// SetUnits works out the units of an entry that did not state them: from its
// shares if it has any, and else all that are available to it.
func (i Instrument) SetUnits(e *domain.ShareEntry, available decimal.Decimal) (err error) {
	switch {
	case e.Shares.GreaterThan(i.Shares(available)):
		return domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has %s shares for this %s on %s, and %s are asked for",
			i.ID, i.Shares(available), e.Kind, e.Date, e.Shares)
	case !e.Shares.IsZero():
		e.Units, err = i.UnitsFor(e.Shares, available)
	case e.Units.IsZero():
		e.Units, e.Extent = available, domain.ExtentAll
	}
	return err
}

// CheckActive refuses an instrument that is past its expiry on a day, or has nothing left.
func (i Instrument) CheckActive(day domain.Date) error {
	if i.LapsedBy(day) {
		return domain.Refuse(domain.CodeNotExercisable, "instrument %q expired after %s", i.ID, i.Terms.ExpiresOn)
	}
	return i.CheckUnitsLeft()
}

// CheckUnitsLeft refuses an instrument that has nothing left.
func (i Instrument) CheckUnitsLeft() error {
	if !i.Outstanding().IsPositive() {
		return domain.Refuse(domain.CodeNotExercisable, "instrument %q has no units left: it is %s", i.ID, i.Status(i.latest))
	}
	return nil
}

// CheckHas refuses more units than are left.
func (i Instrument) CheckHas(units decimal.Decimal) error {
	if units.GreaterThan(i.Outstanding()) {
		return domain.Refuse(domain.CodeInsufficientUnits, "instrument %q has %s units left, and %s are needed", i.ID, i.Outstanding(), units)
	}
	return nil
}

// SetInstrumentMoves gives an entry its instrument moves, with what follows
// from them for the class and the plan. Unless pooled, shares that are no longer
// reserved do not go back to the pool.
func SetInstrumentMoves(e *domain.ShareEntry, terms domain.InstrumentTerms, pooled bool, moves ...domain.InstrumentMove) {
	e.Instruments = moves
	if terms.Type.IsConvertible() {
		return
	}
	var reserved decimal.Decimal
	for _, move := range moves {
		reserved = reserved.Add(move.Reserved)
	}
	e.Supply = []domain.SupplyMove{{Class: e.Class, Reserved: reserved}}
	if terms.Plan == "" {
		return
	}
	e.Plans = []domain.PlanMove{{Plan: terms.Plan, Reserved: reserved}}
	if pooled {
		e.Plans[0].Granted = reserved
	}
}

// NewInstrument returns the move that creates an instrument.
func NewInstrument(i domain.Instrument) domain.InstrumentMove {
	move := i.Move()
	move.Terms, move.Granted = &i.Terms, i.Granted
	move.Ratio, move.Strike = &domain.RatioChange{To: i.Ratio}, &domain.RatioChange{To: i.Strike}
	return domain.Instrument{}.WithReserve(move)
}

// AddInstrumentMove adds a move to an entry that is on several instruments, with what follows from
// it for the class and the plan. Shares that are no longer reserved go back to the pool.
func AddInstrumentMove(e *domain.ShareEntry, plan string, move domain.InstrumentMove) {
	e.Instruments = append(e.Instruments, move)
	at := slices.IndexFunc(e.Supply, func(m domain.SupplyMove) bool { return m.Class == move.Class })
	if at < 0 {
		at, e.Supply = len(e.Supply), append(e.Supply, domain.SupplyMove{Class: move.Class})
	}
	e.Supply[at].Reserved = e.Supply[at].Reserved.Add(move.Reserved)
	if plan == "" {
		return
	}
	if at = slices.IndexFunc(e.Plans, func(m domain.PlanMove) bool { return m.Plan == plan }); at < 0 {
		at, e.Plans = len(e.Plans), append(e.Plans, domain.PlanMove{Plan: plan})
	}
	e.Plans[at].Reserved = e.Plans[at].Reserved.Add(move.Reserved)
	e.Plans[at].Granted = e.Plans[at].Reserved
}

// TermsForTransfer returns the terms of a new instrument that is given, on a day,
// the units of this one that vest last.
func (i Instrument) TermsForTransfer(units decimal.Decimal, day domain.Date) domain.InstrumentTerms {
	terms := i.Terms
	terms.Date, terms.InterestFrom = day, domain.Date{}
	// The tranches say all that pauses, other schedules and the end of vesting have done.
	terms.Vesting, terms.Rescheduled, terms.VestingEnded = i.LastToVest(units), nil, domain.Date{}
	if !terms.InterestRate.IsZero() || terms.MFN != nil { // an MFN clause also counts from the first issue
		terms.InterestFrom = cmp.Or(i.Terms.InterestFrom, i.Terms.Date)
	}
	if terms.FixedPercentage != nil && i.Granted.IsPositive() { // it is for the whole principal
		terms.FixedPercentage = new(terms.FixedPercentage.Times(units).Div(domain.RatioOf(i.Granted)))
	}
	return terms
}
