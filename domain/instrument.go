package domain

import "github.com/shopspring/decimal"

// InstrumentType is what kind of right to shares an instrument is.
type InstrumentType string

// The types of instrument.
const (
	InstrumentOption  InstrumentType = "option"
	InstrumentWarrant InstrumentType = "warrant"
	InstrumentRSU     InstrumentType = "rsu"
	InstrumentSAFE    InstrumentType = "safe"
	InstrumentNote    InstrumentType = "note"
)

// IsConvertible reports whether t is a SAFE or a note. The units of those are
// money invested; they reserve no shares, and splits leave them alone.
func (t InstrumentType) IsConvertible() bool { return t == InstrumentSAFE || t == InstrumentNote }

// InstrumentStatus is where an instrument stands.
type InstrumentStatus string

// The statuses. An instrument with no units left has that of how they went: a
// mixture counts as the first of transferred, expired, exercised and forfeited.
const (
	StatusActive      InstrumentStatus = "active"
	StatusExercised   InstrumentStatus = "exercised"
	StatusConverted   InstrumentStatus = "converted"
	StatusForfeited   InstrumentStatus = "forfeited"
	StatusExpired     InstrumentStatus = "expired"
	StatusTransferred InstrumentStatus = "transferred"
	StatusVoided      InstrumentStatus = "voided"
)

// InstrumentTerms are what was agreed for an instrument. A [TermsChange] replaces them from its day on.
type InstrumentTerms struct {
	Type     InstrumentType `json:"type"`
	Plan     string         `json:"plan,omitzero"`
	Date     Date           `json:"granted_on"`
	Currency string         `json:"currency"`
	Scale    int32          `json:"scale"`    // of the currency
	Decimals int32          `json:"decimals"` // of its units: the class's, or for a convertible the currency's
	// ExpiresOn is the last day on which it can be exercised. A termination brings it forward.
	ExpiresOn Date `json:"expires_on,omitzero"`
	// Vesting is nil if every unit is vested from the grant.
	Vesting *Vesting `json:"vesting,omitzero"`
	// EarlyExercise lets unvested units be exercised, for restricted stock.
	EarlyExercise bool `json:"early_exercise,omitzero"`
	// Rescheduled is set if Vesting has replaced an earlier schedule.
	Rescheduled *Rescheduling `json:"rescheduled,omitzero"`
	// VestingEnded is the last day on which the schedule vests anything, if it has been stopped.
	VestingEnded Date `json:"vesting_ended,omitzero"`

	// TerminationWindows say how long a leaver has to exercise, by their reason for
	// leaving. ExerciseWindowDays is for any other reason.
	TerminationWindows *TerminationWindows `json:"termination_windows,omitzero"`
	ExerciseWindowDays *int                `json:"exercise_window_days,omitzero"`
	// TerminatedOn is the holder's last day of service, if they have left.
	TerminatedOn Date `json:"terminated_on,omitzero"`

	ValuationCap Money    `json:"valuation_cap,omitzero"`
	Discount     Ratio    `json:"discount,omitzero"`      // 0.20 converts at 80% of the round's price
	InterestRate Ratio    `json:"interest_rate,omitzero"` // for a year
	DayCount     DayCount `json:"day_count,omitzero"`
	// InterestFrom is set if interest runs from before Date, as on a transferred note.
	InterestFrom Date        `json:"interest_from,omitzero"`
	Compounding  Compounding `json:"compounding,omitzero"`
	// Accrued is set if the terms of interest have changed since the note was issued.
	Accrued *Accrual `json:"accrued,omitzero"`
	// MaturesOn is the day that it falls due. Interest runs on until it converts.
	MaturesOn Date `json:"matures_on,omitzero"`
	ConvertibleTerms
}

// Instrument is the sum of an instrument's moves.
type Instrument struct {
	ID, Holder, Class string
	Terms             InstrumentTerms

	Granted, Exercised, Forfeited, Expired, Transferred decimal.Decimal
	// Reserved is the shares that the units outstanding would deliver, with any that are [Instrument.Carried].
	Reserved    decimal.Decimal
	Accelerated []Tranche
	Ratio       Ratio // shares for one unit
	Strike      Ratio // the price of one share
	// LaterSplits is the product of the splits that left Ratio alone because no
	// units were left. It is zero if there were none.
	LaterSplits Ratio
}

// Apply returns the instrument after a move.
func (i Instrument) Apply(m InstrumentMove) Instrument {
	if m.Terms != nil {
		i.ID, i.Holder, i.Class, i.Terms = m.Instrument, m.Holder, m.Class, *m.Terms
	}
	if m.Change != nil {
		i.Terms = m.Change.To
	}
	i.Granted, i.Exercised = i.Granted.Add(m.Granted), i.Exercised.Add(m.Exercised)
	i.Forfeited, i.Expired = i.Forfeited.Add(m.Forfeited), i.Expired.Add(m.Expired)
	i.Transferred, i.Reserved = i.Transferred.Add(m.Transferred), i.Reserved.Add(m.Reserved)
	if len(m.Accelerated) > 0 {
		i.Accelerated = mergeTranches(i.Accelerated, m.Accelerated)
	}
	if m.Ratio != nil {
		i.Ratio = m.Ratio.To
	}
	if m.Strike != nil {
		i.Strike = m.Strike.To
	}
	return i
}

// Move returns a move of this instrument that changes nothing yet.
func (i Instrument) Move() InstrumentMove {
	return InstrumentMove{Instrument: i.ID, Holder: i.Holder, Class: i.Class}
}

// WithReserve returns m with the change in reserved shares that follows from it.
func (i Instrument) WithReserve(m InstrumentMove) InstrumentMove {
	if after := i.Apply(m); !after.Terms.Type.IsConvertible() {
		m.Reserved = i.reservedAfter(after).Sub(i.Reserved)
	}
	return m
}

// Outstanding returns the units that are left, even if they are past their expiry.
func (i Instrument) Outstanding() decimal.Decimal {
	return less(i.Granted, i.Forfeited, i.Transferred, i.Exercised, i.Expired)
}

// kept returns the units that the holder has not given up. Those given up are the last to vest.
func (i Instrument) kept() decimal.Decimal { return less(i.Granted, i.Forfeited, i.Transferred) }

// less takes parts from some units. Most parts are zero, and subtracting zero is not free.
func less(units decimal.Decimal, parts ...decimal.Decimal) decimal.Decimal {
	for _, part := range parts {
		if !part.IsZero() {
			units = units.Sub(part)
		}
	}
	return units
}

// LapsedBy reports whether a day is past the instrument's expiry.
func (i Instrument) LapsedBy(day Date) bool {
	return !i.Terms.ExpiresOn.IsZero() && day.After(i.Terms.ExpiresOn)
}

// Status returns where the instrument stands on a day. It is expired from the
// day after its expiry, whether or not an entry has recorded that yet.
func (i Instrument) Status(day Date) InstrumentStatus {
	live := i.Outstanding().IsPositive()
	switch {
	case live && !i.LapsedBy(day):
		return StatusActive
	case live:
		return StatusExpired
	case i.Granted.IsZero():
		return StatusVoided
	case i.Transferred.IsPositive():
		return StatusTransferred
	case i.Expired.IsPositive():
		return StatusExpired
	case i.Exercised.IsZero():
		return StatusForfeited
	case i.Terms.Type.IsConvertible():
		return StatusConverted
	}
	return StatusExercised
}

// Exercisable returns the units that can be exercised on a day.
func (i Instrument) Exercisable(day Date) decimal.Decimal {
	switch {
	case i.Status(day) != StatusActive || day.Before(i.Terms.Date) || i.Terms.Type.IsConvertible():
		return decimal.Zero
	case i.Terms.EarlyExercise:
		return i.Outstanding()
	}
	return decimal.Max(decimal.Zero, i.Vested(day).Sub(i.Exercised))
}

// Check refuses a state that an entry must not leave behind at the end of a day.
func (i Instrument) Check(day Date) error {
	if i.Outstanding().IsNegative() {
		return Refuse(CodeNotExercisable, "instrument %q would be %s units short", i.ID, i.Outstanding().Neg())
	}
	if vested := i.Vested(day); !i.Terms.EarlyExercise && i.exceeds(i.Exercised, vested) {
		return Refuse(CodeNotExercisable, "instrument %q would have %s units exercised and only %s vested", i.ID, i.Exercised, vested)
	}
	return nil
}

// Changing returns the move that gives the instrument other terms.
func (i Instrument) Changing(terms InstrumentTerms) InstrumentMove {
	move := i.Move()
	move.Change = &TermsChange{From: i.Terms, To: terms}
	return move
}
