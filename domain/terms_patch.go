package domain

import (
	"cmp"

	"github.com/shopspring/decimal"
)

// TermsPatch asks for a change of an instrument's terms. What it leaves out stays as it is.
type TermsPatch struct {
	// ExpiresOn is the last day to exercise. For a leaver it replaces the end of their window.
	ExpiresOn Date `json:"expires_on,omitzero"`
	// Vesting replaces the schedule, and defaults to its start. What has vested stays vested.
	Vesting *Vesting `json:"vesting,omitzero"`
	// Pause adds a leave of absence, or gives another end to the one that starts on the same day.
	Pause              *Pause              `json:"pause,omitzero"`
	EarlyExercise      *bool               `json:"early_exercise,omitzero"`
	TerminationWindows *TerminationWindows `json:"termination_windows,omitzero"`
	ExerciseWindowDays *int                `json:"exercise_window_days,omitzero"`

	// The terms of a SAFE or a note. A cap or a discount of zero removes it.
	MaturesOn    Date             `json:"matures_on,omitzero"`
	ValuationCap *decimal.Decimal `json:"valuation_cap,omitempty"`
	Discount     *Ratio           `json:"discount,omitempty"`
	// InterestRate and Compounding apply from the day of the change. Interest earned before it stands.
	InterestRate *Ratio      `json:"interest_rate,omitempty"`
	Compounding  Compounding `json:"compounding,omitzero"`
	ConvertibleTerms
}

func (p TermsPatch) changesAward() bool {
	return !p.ExpiresOn.IsZero() || p.changesVesting() || p.EarlyExercise != nil || p.changesWindows()
}

func (p TermsPatch) changesVesting() bool { return p.Vesting != nil || p.Pause != nil }

func (p TermsPatch) changesWindows() bool {
	return p.TerminationWindows != nil || p.ExerciseWindowDays != nil
}

func (p TermsPatch) changesInvestment() bool {
	return !p.MaturesOn.IsZero() || p.ValuationCap != nil || p.Discount != nil || p.changesInterest() || p.ConvertibleTerms != ConvertibleTerms{}
}

func (p TermsPatch) changesInterest() bool { return p.InterestRate != nil || p.Compounding != "" }

// LatestDay returns the last day that the patch can be dated without rewriting the past: the
// new expiry, or the first day that a pause changes. It is zero if any day will do.
func (p TermsPatch) LatestDay(terms InstrumentTerms) Date {
	if p.Pause == nil || terms.Vesting == nil {
		return p.ExpiresOn
	}
	if _, first := terms.Vesting.withPause(*p.Pause); p.ExpiresOn.IsZero() || first.Before(p.ExpiresOn) {
		return first
	}
	return p.ExpiresOn
}

// Patched returns the terms that the instrument has after a patch of a day.
func (i Instrument) Patched(p TermsPatch, day Date) (InstrumentTerms, error) {
	var problem string
	switch convertible := i.Terms.Type.IsConvertible(); {
	case convertible && p.changesAward():
		problem = "expires_on, vesting, pause, early_exercise and exercise windows are for options, warrants and RSUs"
	case !convertible && p.changesInvestment():
		problem = "matures_on, valuation_cap and the other terms of an investment are for SAFEs and notes"
	case i.Terms.Type != InstrumentNote && p.changesInterest():
		problem = "interest_rate and compounding are for notes"
	case convertible:
		return p.investment(i.Terms, day)
	default:
		return p.award(i, day)
	}
	return i.Terms, Refuse(CodeInvalid, "%s; the type of instrument %q is %s", problem, i.ID, i.Terms.Type)
}

func (p TermsPatch) award(i Instrument, day Date) (terms InstrumentTerms, err error) {
	switch latest := p.LatestDay(i.Terms); {
	case !latest.IsZero() && day.After(latest):
		return terms, Refuse(CodeInvalid, "this changes instrument %q from %s, so its effective_date cannot be later, as %s is", i.ID, latest, day)
	case p.changesVesting() && !i.Terms.VestingEnded.IsZero():
		return terms, Refuse(CodeInvalid, "the vesting of instrument %q ended on %s", i.ID, i.Terms.VestingEnded)
	case p.changesWindows() && !i.Terms.TerminatedOn.IsZero():
		return terms, Refuse(CodeInvalid, "the holder of instrument %q left on %s; to give them more time, change expires_on", i.ID, i.Terms.TerminatedOn)
	}
	if p.changesVesting() {
		if i.Terms, err = p.vesting(i, day); err != nil {
			return terms, err
		}
	}
	terms = i.Terms
	terms.ExpiresOn = cmp.Or(p.ExpiresOn, terms.ExpiresOn)
	terms.EarlyExercise = *cmp.Or(p.EarlyExercise, &terms.EarlyExercise)
	terms.TerminationWindows = cmp.Or(p.TerminationWindows, terms.TerminationWindows)
	terms.ExerciseWindowDays = cmp.Or(p.ExerciseWindowDays, terms.ExerciseWindowDays)
	return terms, nil
}

func (p TermsPatch) vesting(i Instrument, day Date) (InstrumentTerms, error) {
	terms := i.Terms
	if p.Vesting != nil {
		vesting := *p.Vesting
		if vesting.Months != 0 {
			vesting.Start = cmp.Or(vesting.Start, cmp.Or(terms.Vesting, &Vesting{}).Start, terms.Date)
		}
		if err := vesting.Check(i.Granted); err != nil {
			return terms, err
		}
		terms = i.reschedule(vesting, day)
	}
	if terms.Vesting == nil {
		return terms, Refuse(CodeInvalid, "instrument %q has no vesting to pause", i.ID)
	}
	if p.Pause != nil {
		paused, _ := terms.Vesting.withPause(*p.Pause)
		terms.Vesting = &paused
	}
	return terms, terms.Vesting.checkPauses()
}

func (p TermsPatch) investment(terms InstrumentTerms, day Date) (_ InstrumentTerms, err error) {
	if p.changesInterest() {
		terms.Accrued = terms.accruedBy(day)
		terms.InterestRate, terms.Compounding = *cmp.Or(p.InterestRate, &terms.InterestRate), cmp.Or(p.Compounding, terms.Compounding)
	}
	if p.ValuationCap != nil {
		currency := Currency{Code: terms.Currency, Scale: terms.Scale}
		if terms.ValuationCap, err = currency.Amount("valuation_cap", *p.ValuationCap); p.ValuationCap.IsZero() {
			terms.ValuationCap = Money{}
		}
	}
	terms.MaturesOn, terms.Discount = cmp.Or(p.MaturesOn, terms.MaturesOn), *cmp.Or(p.Discount, &terms.Discount)
	terms.ConvertibleTerms = terms.With(p.ConvertibleTerms)
	return terms, cmp.Or(err, terms.CheckMaturity(), terms.CheckFor(terms.Type, terms.ValuationCap))
}
