package domain

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Rescheduling keeps what had vested when an instrument's schedule was replaced.
// Those units stay vested, and the new schedule adds to them once it has caught up.
type Rescheduling struct {
	// On is the first day of the new schedule, and Vested the tranches before it.
	On     Date      `json:"on"`
	Vested []Tranche `json:"vested,omitempty"`
}

// reschedule returns the terms with another schedule from a day on. Leave that was
// taken since its start still counts, unless it brings pauses of its own.
func (i Instrument) reschedule(vesting Vesting, day Date) InstrumentTerms {
	terms := i.Terms
	if old := terms.Vesting; old != nil && vesting.Months != 0 && len(vesting.Pauses) == 0 {
		vesting.Pauses = slices.DeleteFunc(slices.Clone(old.Pauses), func(p Pause) bool { return p.From.Before(vesting.Start) })
	}
	terms.Vesting, terms.Rescheduled = &vesting, &Rescheduling{On: day, Vested: tranchesThrough(i.planned(), day.AddDays(-1))}
	return terms
}

// planned returns the tranches that the terms give. Nothing vests before the grant.
func (i Instrument) planned() []Tranche {
	terms := i.Terms
	if terms.Vesting == nil {
		return []Tranche{{terms.Date, i.Granted}}
	}
	tranches := terms.Vesting.Schedule(i.Granted, terms.Decimals)
	if r := terms.Rescheduled; r != nil {
		kept := vestedBy(r.Vested, r.On)
		tranches = slices.Concat(r.Vested, notBefore(lastOf(tranches, i.Granted.Sub(kept), i.Granted), r.On))
	}
	if !terms.VestingEnded.IsZero() {
		tranches = tranchesThrough(tranches, terms.VestingEnded)
	}
	return notBefore(tranches, terms.Date)
}

// plannedBy returns the sum of planned up to a day, without listing it.
func (i Instrument) plannedBy(day Date) decimal.Decimal {
	terms := &i.Terms
	if day.Before(terms.Date) {
		return decimal.Zero
	} else if terms.Vesting == nil {
		return i.Granted
	}
	if !terms.VestingEnded.IsZero() && day.After(terms.VestingEnded) {
		day = terms.VestingEnded
	}
	switch r := terms.Rescheduled; {
	case r == nil:
		return terms.Vesting.vestedBy(day, i.Granted, terms.Decimals)
	case day.Before(r.On):
		return vestedBy(r.Vested, day)
	default:
		return decimal.Max(vestedBy(r.Vested, day), terms.Vesting.vestedBy(day, i.Granted, terms.Decimals))
	}
}

// Schedule returns when the units vest, with accelerations, and without the
// units that were forfeited or transferred.
func (i Instrument) Schedule() []Tranche {
	return lastOf(mergeTranches(i.planned(), i.Accelerated), i.kept(), i.kept())
}

// Vested returns the units vested by the end of a day, exercised ones included.
// After the expiry, only those that were exercised early go on vesting.
func (i Instrument) Vested(day Date) decimal.Decimal {
	vested := i.scheduledBy(day)
	if !i.LapsedBy(day) {
		return vested
	}
	return decimal.Max(i.scheduledBy(i.Terms.ExpiresOn), decimal.Min(vested, i.Exercised))
}

func (i Instrument) scheduledBy(day Date) decimal.Decimal {
	units := i.plannedBy(day)
	if len(i.Accelerated) > 0 {
		units = units.Add(vestedBy(i.Accelerated, day))
	}
	return decimal.Max(decimal.Zero, decimal.Min(units, i.kept()))
}

// Unvested returns the units that the holder keeps and that have not vested by the end of a day.
func (i Instrument) Unvested(day Date) decimal.Decimal { return i.kept().Sub(i.Vested(day)) }

// ExercisedUnvested returns the units that were exercised early, and have not vested by the end of a day.
func (i Instrument) ExercisedUnvested(day Date) decimal.Decimal {
	if vested := i.Vested(day); i.Terms.EarlyExercise && i.exceeds(i.Exercised, vested) {
		return i.Exercised.Sub(vested)
	}
	return decimal.Zero
}

// Forfeitable returns the units outstanding that a holder who leaves on a day gives up: those
// that have not vested, and the part of a share that a fractional schedule has vested.
func (i Instrument) Forfeitable(day Date) decimal.Decimal {
	vested := i.Vested(day)
	if vested.LessThan(i.kept()) && !FitsScale(vested, i.Terms.Decimals) {
		vested = i.unitsOf(i.Shares(vested))
	}
	if !i.exceeds(vested, i.Exercised) {
		return i.Outstanding()
	}
	return decimal.Min(i.Outstanding(), i.kept().Sub(vested))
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
	i.Exercised = i.Exercised.Add(units)
	early := decimal.Min(units, i.ExercisedUnvested(day))
	if !early.IsPositive() {
		return Restriction{}
	}
	return Restriction{Units: early, Vesting: lastOf(i.Schedule(), early, i.Exercised)}.mapped(i.Shares)
}
