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

// InstrumentTerms are the parts of an instrument that only an amendment changes.
type InstrumentTerms struct {
	Type     InstrumentType `json:"type"`
	Plan     string         `json:"plan,omitzero"`
	Date     Date           `json:"granted_on"`
	Currency string         `json:"currency"`
	Scale    int32          `json:"scale"`    // of the currency
	Decimals int32          `json:"decimals"` // of its units: the class's, or for a convertible the currency's
	// ExpiresOn is the last day on which it can be exercised.
	ExpiresOn Date `json:"expires_on,omitzero"`
	// Vesting is nil if every unit is vested from the grant.
	Vesting *Vesting `json:"vesting,omitzero"`
	// EarlyExercise lets unvested units be exercised, for restricted stock.
	EarlyExercise bool `json:"early_exercise,omitzero"`

	ValuationCap Money    `json:"valuation_cap,omitzero"`
	Discount     Ratio    `json:"discount,omitzero"`      // 0.20 converts at 80% of the round's price
	InterestRate Ratio    `json:"interest_rate,omitzero"` // simple, for a year
	DayCount     DayCount `json:"day_count,omitzero"`
	// InterestFrom is set if interest runs from before Date, as on a transferred note.
	InterestFrom Date `json:"interest_from,omitzero"`
}

// Instrument is the sum of an instrument's moves.
type Instrument struct {
	ID, Holder, Class string
	Terms             InstrumentTerms

	Granted, Exercised, Forfeited, Expired, Transferred decimal.Decimal
	// Reserved is the shares that the units outstanding would deliver.
	Reserved    decimal.Decimal
	Accelerated []Tranche
	Ratio       Ratio // shares for one unit
	Strike      Ratio // the price of one share
}

// Apply returns the instrument after a move.
func (i Instrument) Apply(m InstrumentMove) Instrument {
	if m.Terms != nil {
		i.ID, i.Holder, i.Class, i.Terms = m.Instrument, m.Holder, m.Class, *m.Terms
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
		m.Reserved = after.Shares(after.Outstanding()).Sub(i.Reserved)
	}
	return m
}

// Shares returns what so many units deliver, rounded down.
func (i Instrument) Shares(units decimal.Decimal) decimal.Decimal {
	return i.Ratio.Times(units).RoundDown(i.Terms.Decimals)
}

// Outstanding returns the units that are left, even if they are past their expiry.
func (i Instrument) Outstanding() decimal.Decimal { return i.kept().Sub(i.Exercised).Sub(i.Expired) }

// kept returns the units that the holder has not given up. Those given up are the last to vest.
func (i Instrument) kept() decimal.Decimal { return i.Granted.Sub(i.Forfeited).Sub(i.Transferred) }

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

// Schedule returns when the units vest, with accelerations, and without the
// units that were forfeited or transferred.
func (i Instrument) Schedule() []Tranche {
	planned := []Tranche{{i.Terms.Date, i.Granted}}
	if i.Terms.Vesting != nil {
		planned = i.Terms.Vesting.Schedule(i.Granted, i.Terms.Decimals)
	}
	return lastOf(mergeTranches(planned, i.Accelerated), i.kept(), i.kept())
}

// Vested returns the units vested by the end of a day, exercised ones included.
func (i Instrument) Vested(day Date) decimal.Decimal {
	if i.LapsedBy(day) {
		day = i.Terms.ExpiresOn
	}
	return vestedBy(i.Schedule(), day)
}

// Unvested returns the units that the holder keeps and that have not vested by the end of a day.
func (i Instrument) Unvested(day Date) decimal.Decimal { return i.kept().Sub(i.Vested(day)) }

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
	if vested := i.Vested(day); !i.Terms.EarlyExercise && i.Exercised.GreaterThan(vested) {
		return Refuse(CodeNotExercisable, "instrument %q would have %s units exercised and only %s vested", i.ID, i.Exercised, vested)
	}
	return nil
}

// LastToVest returns the terms on which the n units that vest last do so, for
// the instrument that they are transferred to.
func (i Instrument) LastToVest(n decimal.Decimal) *Vesting {
	if i.Terms.Vesting == nil {
		return nil
	}
	return &Vesting{Tranches: lastOf(i.Schedule(), n, i.kept())}
}

// EarlyRestriction returns the vesting of the shares from exercising so many
// units on a day: none, unless some of those units have not vested.
func (i Instrument) EarlyRestriction(units decimal.Decimal, day Date) Restriction {
	if !i.Terms.EarlyExercise {
		return Restriction{}
	}
	upTo := i.Exercised.Add(units)
	early := decimal.Min(units, upTo.Sub(i.Vested(day)))
	if !early.IsPositive() {
		return Restriction{}
	}
	return Restriction{early, lastOf(i.Schedule(), early, upTo)}.Scaled(i.Ratio, i.Terms.Decimals)
}
