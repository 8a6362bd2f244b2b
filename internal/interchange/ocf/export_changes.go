package ocf

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Version 1.2.0 has no transaction for a termination or for a change of terms. Neither changes an
// earlier day, so an issuance states its terms as they end up, and is then right on every day.
// Its hint has the terms that it began with, and asides have the changes.

// lookAhead gathers what later entries do to things that are written before them.
func (x *exporter) lookAhead() {
	for _, e := range x.entries {
		for _, move := range e.Instruments {
			if move.Change != nil {
				x.changed[move.Instrument] = true
			}
		}
		if e.Terms != nil && e.Terms.DividendRate != nil && !e.Terms.DividendRate.IsZero() {
			x.accruing[e.Class] = true
		}
		if slices.Contains(revestingKinds, e.Kind) {
			for _, move := range e.Lots {
				x.lots[holdingOf(move)] = domain.Holding{Class: move.Class, Holder: move.Holder}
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
	i.Terms.EarlyExercise = early || i.Terms.EarlyExercise
	if !i.Terms.EarlyExercise {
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
	t.hint.Unvested = true
	if e.Units.IsZero() {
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
		forfeiture.Plan, forfeiture.Plans = i.Terms.Plan, nil
		if i.Terms.Plan != "" {
			forfeiture.Plans = []domain.PlanMove{{Plan: i.Terms.Plan, Granted: move.Reserved}}
		}
		t := &item{
			Type: familyOf(i).does("CANCELLATION"), ID: e.id() + "-" + i.ID, Date: e.Date, Security: cmp.Or(x.current[i.ID], i.ID),
			Reason: cmp.Or(e.Description, "Unvested on termination"),
		}
		setSize(t, i, move.Forfeited, move.Reserved.Neg())
		x.writeForfeiture(&forfeiture, i, t)
	}
	x.revest(e)
	x.leaving[e.Holder] = x.leaving[e.Holder][1:]
}

// revestingKinds are those of the entries that can change when a lot vests.
var revestingKinds = []domain.EntryKind{
	domain.KindTermination, domain.KindForfeiture, domain.KindTermsChange, domain.KindAcceleration, domain.KindShareVesting,
}

// revest gives each security the vesting that an entry has left its lot with. It is reissued, unless
// it is the leaver's own: the issuance of that already stops on their last day.
func (x *exporter) revest(e *entry) {
	eve := e.Date.AddDays(-1)
	for _, move := range e.Lots {
		whole, _ := x.lots[holdingOf(move)].Lot(move.ID)
		var upTo decimal.Decimal
		for _, id := range slices.Clone(x.securitiesOf(move)) {
			lot, _ := x.holding(move.Class, move.Holder).Lot(id)
			shares := lot.Unvested(eve)
			upTo = upTo.Add(shares)
			part := domain.Lot{Units: shares, Restriction: domain.Restriction{Units: upTo, Vesting: whole.ToVest(eve)}}
			changes := domain.HeldLot{Class: move.Class, Holder: move.Holder, Lot: lot}.Reschedule(eve, part.ToVest(eve))
			if shares.IsZero() || len(changes) == 0 {
				continue
			}
			x.moveLots(changes...)
			if e.Termination == nil || move.Holder != e.Holder {
				x.reissueRevested(e, move, id)
			}
		}
	}
}

func (x *exporter) reissueRevested(e *entry, move domain.LotMove, security string) {
	lot, _ := x.holding(move.Class, move.Holder).Lot(security)
	x.reissued[security] = x.securityIDs.claim(security)
	t := &item{ID: e.id(), Date: e.Date, Security: security}
	if e.Kind == domain.KindShareVesting || e.Termination != nil { // its id is another transaction's
		t.ID += "-" + security
	}
	if e.Kind == domain.KindShareVesting {
		terms := e.Patch.Vesting
		if terms == nil || len(x.securitiesOf(move)) > 1 {
			terms = &domain.Vesting{Tranches: lot.ToVest(e.Date)}
		}
		x.writeAside(item{Type: typeTermsChange, ID: t.ID + "-terms", Date: e.Date, Security: security, Reason: e.Description, hint: hint{Patch: &domain.TermsPatch{Vesting: terms}}})
	}
	x.writeReissuance(t, move.Class, move.Holder, []domain.LotPart{{ID: x.reissued[security], Units: lot.Units}})
}

// followLots applies an entry to the holdings that [exporter.revest] will look at.
func (x *exporter) followLots(e *entry) {
	if e.IsSplit() {
		for key, holding := range x.lots {
			if key.class == e.Class {
				x.lots[key] = holding.Apply(holding.Split(e.rule)...)
			}
		}
		return
	}
	for _, move := range e.Lots {
		key := holdingOf(move)
		if holding, followed := x.lots[key]; followed {
			x.lots[key] = holding.Apply(move)
		}
	}
}
