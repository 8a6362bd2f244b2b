package domain

import (
	"cmp"
	"slices"
	"strings"
)

// How long a leaver has to exercise.
const (
	DefaultExerciseWindowDays = 90
	maxExerciseWindowYears    = 100
)

// HolderStatus says whether a holder is in the company's service.
type HolderStatus string

// The statuses. A holder who has left is active again from their next award.
const (
	HolderActive     HolderStatus = "active"
	HolderTerminated HolderStatus = "terminated"
)

// TerminationReason is why a holder left. These are the seven reasons of the Open Cap Format.
type TerminationReason string

// The reasons.
const (
	VoluntaryOther        TerminationReason = "voluntary_other"
	VoluntaryGoodCause    TerminationReason = "voluntary_good_cause"
	VoluntaryRetirement   TerminationReason = "voluntary_retirement"
	InvoluntaryOther      TerminationReason = "involuntary_other"
	InvoluntaryDeath      TerminationReason = "involuntary_death"
	InvoluntaryDisability TerminationReason = "involuntary_disability"
	InvoluntaryWithCause  TerminationReason = "involuntary_with_cause"
)

// TerminationReasons returns them all.
func TerminationReasons() []TerminationReason {
	return []TerminationReason{
		VoluntaryOther, VoluntaryGoodCause, VoluntaryRetirement,
		InvoluntaryOther, InvoluntaryDeath, InvoluntaryDisability, InvoluntaryWithCause,
	}
}

// PeriodType is the unit of a [TerminationWindow].
type PeriodType string

// The units.
const (
	PeriodDays   PeriodType = "days"
	PeriodMonths PeriodType = "months"
	PeriodYears  PeriodType = "years"
)

var periodsInYear = map[PeriodType]int{PeriodDays: 366, PeriodMonths: 12, PeriodYears: 1}

// TerminationWindow is how long a holder who leaves for one reason has to exercise.
type TerminationWindow struct {
	Reason TerminationReason `json:"reason"`
	Period int               `json:"period"`
	// PeriodType defaults to days.
	PeriodType PeriodType `json:"period_type,omitzero"`
}

func (w TerminationWindow) lastDay(left Date) Date {
	if w.PeriodType == "" || w.PeriodType == PeriodDays {
		return left.AddDays(w.Period)
	}
	return addMonths(left, w.Period*12/periodsInYear[w.PeriodType], 0)
}

// TerminationWindows are a grant's windows, at most one for each reason.
type TerminationWindows []TerminationWindow

// Check refuses windows that make no sense.
func (ws TerminationWindows) Check() error {
	for i, w := range ws {
		unit := cmp.Or(w.PeriodType, PeriodDays)
		switch most := periodsInYear[unit] * maxExerciseWindowYears; {
		case !slices.Contains(TerminationReasons(), w.Reason):
			return Refuse(CodeInvalid, "termination_windows[%d].reason must be one of %v, not %s", i, TerminationReasons(), excerpt(string(w.Reason)))
		case slices.ContainsFunc(ws[:i], func(earlier TerminationWindow) bool { return earlier.Reason == w.Reason }):
			return Refuse(CodeInvalid, "termination_windows names the reason %s twice", w.Reason)
		case most == 0:
			return Refuse(CodeInvalid, "termination_windows[%d].period_type must be days, months or years, not %s", i, excerpt(string(unit)))
		case w.Period < 0 || w.Period > most:
			return Refuse(CodeInvalid, "termination_windows[%d].period must be from 0 to %d %s, not %d", i, most, unit, w.Period)
		}
	}
	return nil
}

// CheckExerciseWindow refuses a number of days that is too long or below zero. Nil passes.
func CheckExerciseWindow(days *int) error {
	if most := periodsInYear[PeriodDays] * maxExerciseWindowYears; days != nil && (*days < 0 || *days > most) {
		return Refuse(CodeInvalid, "exercise_window_days must be from 0 to %d, not %d", most, *days)
	}
	return nil
}

// Termination is the end of a holder's service, on the day of its entry.
type Termination struct {
	// Reason is a [TerminationReason], in any letter case, or else free text.
	Reason string `json:"reason"` // always written, so that a termination is never an empty object
	// ExerciseWindowDays, if set, overrides the windows of every grant.
	ExerciseWindowDays *int `json:"exercise_window_days,omitzero"`
}

// lastDayToExercise returns the end of the window of a holder who left on a day.
func (t Termination) lastDayToExercise(i Instrument, left Date) (Date, error) {
	if t.ExerciseWindowDays == nil && i.Terms.hasWindowsByReason() {
		reason := cmp.Or(TerminationReason(strings.ToLower(t.Reason)), VoluntaryOther)
		if !slices.Contains(TerminationReasons(), reason) {
			return Date{}, Refuse(CodeInvalid, "the exercise window of instrument %q depends on the reason, which must be one of %v, not %s; or give exercise_window_days",
				i.ID, TerminationReasons(), excerpt(t.Reason))
		}
		for _, window := range *i.Terms.TerminationWindows {
			if window.Reason == reason {
				return window.lastDay(left), nil
			}
		}
	}
	return left.AddDays(*cmp.Or(t.ExerciseWindowDays, i.Terms.ExerciseWindowDays, new(DefaultExerciseWindowDays))), nil
}

func (t InstrumentTerms) hasWindowsByReason() bool {
	return t.TerminationWindows != nil && len(*t.TerminationWindows) > 0
}

// IsAward reports whether the instrument is pay for service, and so ends with it. A warrant
// is, if it vests or comes from a plan; one that an investor or a lender holds outright is not.
func (t InstrumentTerms) IsAward() bool {
	return t.Type == InstrumentOption || t.Type == InstrumentRSU || t.Type == InstrumentWarrant && (t.Vesting != nil || t.Plan != "")
}

// Terminate returns the move that its holder's leaving on a day makes in the instrument, and
// false if it makes none. Vesting ends, unvested units are forfeited, and the expiry comes
// forward to the end of the window. Vested RSUs are owed, so they lapse only by a window of their own.
func (i Instrument) Terminate(t Termination, day Date) (InstrumentMove, bool, error) {
	terms, live := i.Terms, i.Status(day) == StatusActive
	if !terms.IsAward() || !terms.TerminatedOn.IsZero() || !live && i.ExercisedUnvested(day).IsZero() {
		return InstrumentMove{}, false, nil
	}
	terms.TerminatedOn, terms.VestingEnded = day, cmp.Or(terms.VestingEnded, day)
	if terms.Type != InstrumentRSU || terms.hasWindowsByReason() || terms.ExerciseWindowDays != nil {
		last, err := t.lastDayToExercise(i, day)
		if err != nil {
			return InstrumentMove{}, false, err
		}
		if !i.LapsedBy(last) {
			terms.ExpiresOn = last
		}
	}
	move := i.Changing(terms)
	if live {
		move.Forfeited = i.Forfeitable(day)
	}
	return i.WithReserve(move), true, nil
}
