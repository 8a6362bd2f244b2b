package domain

import "slices"

// maxPauses is how many pauses one schedule may have.
const maxPauses = 100

// Pause is a leave of absence, which does not count towards vesting. A pause of
// 30 days puts off by 30 days every tranche that falls on or after its first day.
type Pause struct {
	From Date `json:"from"`
	// Through is its last day. Until that is known, nothing more vests.
	Through Date `json:"through,omitzero"`
}

func (p Pause) days() int { return p.Through.DaysSince(p.From) + 1 }

func (v Vesting) checkPauses() error {
	if len(v.Pauses) == 0 {
		return nil
	}
	if len(v.Pauses) > maxPauses {
		return Refuse(CodeInvalid, "vesting has %d pauses; the limit is %d", len(v.Pauses), maxPauses)
	}
	for i, pause := range v.Pauses {
		switch {
		case pause.From.IsZero():
			return Refuse(CodeInvalid, "a pause needs from, its first day")
		case !pause.Through.IsZero() && pause.Through.Before(pause.From):
			return Refuse(CodeInvalid, "the pause from %s cannot end before that, on %s", pause.From, pause.Through)
		case i > 0 && (v.Pauses[i-1].Through.IsZero() || !pause.From.After(v.Pauses[i-1].Through)):
			return Refuse(CodeInvalid, "the pause from %s must start after the end of the one from %s", pause.From, v.Pauses[i-1].From)
		}
	}
	ends := v.Tranches
	if v.Months != 0 && !v.Start.IsZero() {
		ends = []Tranche{{Date: v.dateAfter(v.Months)}}
	}
	if slices.ContainsFunc(v.postponed(slices.Clone(ends)), func(t Tranche) bool { return t.Date.Time().Year() > 9999 }) {
		return Refuse(CodeInvalid, "with its pauses, vesting would end after the year 9999")
	}
	return nil
}

// postponed moves, in place, each tranche to the day that the pauses put it off to.
func (v Vesting) postponed(tranches []Tranche) []Tranche {
	for _, pause := range v.Pauses {
		if pause.Through.IsZero() {
			return tranchesThrough(tranches, pause.From.AddDays(-1))
		}
		for i, tranche := range tranches {
			if !tranche.Date.Before(pause.From) {
				tranches[i].Date = tranche.Date.AddDays(pause.days())
			}
		}
	}
	return tranches
}

// withoutPauses returns the day by which, with no pause, as much would have vested as has by this one.
func (v Vesting) withoutPauses(day Date) Date {
	for _, pause := range slices.Backward(v.Pauses) {
		switch {
		case day.Before(pause.From):
		case pause.Through.IsZero() || !day.After(pause.Through):
			day = pause.From.AddDays(-1)
		default:
			day = day.AddDays(-pause.days())
		}
	}
	return day
}

// withPause returns the schedule with one more pause, or with another end for the
// pause that starts on the same day; and the first day on which the two differ.
func (v Vesting) withPause(pause Pause) (Vesting, Date) {
	at, known := slices.BinarySearchFunc(v.Pauses, pause.From, func(p Pause, from Date) int { return p.From.Compare(from) })
	if !known {
		v.Pauses = slices.Insert(slices.Clone(v.Pauses), at, pause)
		return v, pause.From
	}
	firstEnd := v.Pauses[at].Through
	if firstEnd.IsZero() || !pause.Through.IsZero() && pause.Through.Before(firstEnd) {
		firstEnd = pause.Through
	}
	v.Pauses = slices.Clone(v.Pauses)
	if v.Pauses[at] = pause; firstEnd.IsZero() {
		return v, pause.From
	}
	return v, firstEnd.AddDays(1)
}
