package ocf

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// Version 1.2.0 has no transaction for a termination or for a change of terms. Neither changes an
// earlier day, so an issuance states its terms as they end up, and is then right on every day.
// Its hint has the terms that it began with, and asides have the changes.

// lookAhead gathers what later entries do to things that are written before them.
func (x *exporter) lookAhead() {
	x.leaving, x.rates = map[string][]domain.Date{}, map[string][]interestRate{}
	x.changed = map[string]bool{}
	for _, e := range x.entries {
		for _, move := range e.Instruments {
			if move.Change != nil {
				x.changed[move.Instrument] = true
			}
		}
		switch e.Kind {
		case domain.KindTermination:
			x.leaving[e.Holder] = append(x.leaving[e.Holder], e.Date)
		case domain.KindPlanRename:
			plan := x.plans[e.Plan]
			plan.Name = e.Plans[0].Name
			x.plans[e.Plan] = plan
		case domain.KindTermsChange:
			x.addRate(e.Instrument, e.Date, *e.Instruments[0].Change)
		default:
		}
	}
}

// addRate ends a note's rate of interest on the day before a change gives it another.
func (x *exporter) addRate(note string, day domain.Date, change domain.TermsChange) {
	if change.From.InterestRate.Equal(change.To.InterestRate) {
		return
	}
	rates := x.rates[note]
	if rates == nil {
		rates = []interestRate{{Rate: change.From.InterestRate.RoundDown(numericDecimals), Start: cmp.Or(change.From.InterestFrom, change.From.Date)}}
	}
	if last := len(rates) - 1; rates[last].Start == day {
		rates = rates[:last]
	} else {
		rates[last].End = day.AddDays(-1)
	}
	x.rates[note] = append(rates, interestRate{Rate: change.To.InterestRate.RoundDown(numericDecimals), Start: day})
}

// withFinalTerms returns an instrument with the terms that it has at the end of the export.
func (x *exporter) withFinalTerms(i domain.Instrument) domain.Instrument {
	if !x.changed[i.ID] {
		return i
	}
	early := i.Terms.EarlyExercise
	i.Terms = x.final[i.ID].Terms
	if i.Terms.EarlyExercise = early || i.Terms.EarlyExercise; !i.Terms.EarlyExercise {
		i.Terms.VestingEnded = domain.Date{} // the cancellation of its unvested units says as much
	}
	if i.Terms.Rescheduled != nil || !i.Terms.VestingEnded.IsZero() {
		planned := domain.Instrument{Terms: i.Terms, Granted: i.Granted}.Schedule()
		i.Terms.Vesting, i.Terms.Rescheduled, i.Terms.VestingEnded = &domain.Vesting{Tranches: planned}, nil, domain.Date{}
	}
	return i
}

// writeUnvestedForfeiture also ends the vesting of what was exercised early, so it may take no units.
func (x *exporter) writeUnvestedForfeiture(e *entry, i domain.Instrument, t *item) {
	if t.hint.Unvested = true; e.Units.IsZero() {
		x.writeAside(*t)
	} else {
		x.writeForfeiture(e, i, t)
	}
}

// untilLeaving leaves out the tranches that come after the holder's next termination.
func (x *exporter) untilLeaving(holder string, tranches []domain.Tranche) []domain.Tranche {
	days := x.leaving[holder]
	return slices.DeleteFunc(slices.Clone(tranches), func(t domain.Tranche) bool { return len(days) > 0 && t.Date.After(days[0]) })
}

// writeTermination cancels the unvested part of each award.
func (x *exporter) writeTermination(e *entry) {
	x.writeAside(item{Type: typeStatus, ID: e.id(), Date: e.Date, Holder: e.Holder, Reason: e.Description, hint: hint{Termination: e.Termination}})
	for _, move := range e.Instruments {
		if move.Forfeited.IsZero() {
			continue
		}
		i, forfeiture := x.instruments[move.Instrument], *e
		if forfeiture.Plan, forfeiture.Plans = i.Terms.Plan, nil; i.Terms.Plan != "" {
			forfeiture.Plans = []domain.PlanMove{{Plan: i.Terms.Plan, Granted: move.Reserved}}
		}
		t := &item{
			Type: familyOf(i).does("CANCELLATION"), ID: e.id() + "-" + i.ID, Date: e.Date, Security: cmp.Or(x.current[i.ID], i.ID),
			Reason: cmp.Or(e.Description, "Unvested on termination"),
		}
		setSize(t, i, move.Forfeited, move.Reserved.Neg())
		x.writeForfeiture(&forfeiture, i, t)
	}
	for _, class := range e.Classes() {
		x.moveLots(x.holding(class, e.Holder).StopVesting(e.Date)...)
	}
	x.leaving[e.Holder] = x.leaving[e.Holder][1:]
}

// reissueFollowing gives shares that were exercised early a new security, when an entry on their option changes how they vest.
func (x *exporter) reissueFollowing(e *entry, before domain.Instrument) {
	var following []string
	for _, move := range e.Lots {
		following = append(following, x.securitiesOf(move)...)
	}
	moves := x.holding(e.Class, e.Holder).Follow(before, x.instruments[e.Instrument], e.Date, func(lot domain.Lot) bool {
		return slices.Contains(following, lot.ID)
	})
	x.moveLots(moves...)
	for _, move := range moves {
		lot, _ := x.holding(e.Class, e.Holder).Lot(move.ID)
		x.reissued[lot.ID] = x.securityIDs.claim(lot.ID)
		t := &item{ID: e.id(), Date: e.Date, Security: lot.ID}
		x.writeReissuance(t, e.Class, e.Holder, []domain.LotPart{{ID: x.reissued[lot.ID], Units: lot.Units}})
	}
}
