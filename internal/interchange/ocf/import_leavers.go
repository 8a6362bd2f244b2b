package ocf

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// leavingStatus starts the statuses of those who have left. The rest is the reason.
const leavingStatus = "TERMINATION_"

// endOfDay is the place of a termination, so that the package's own cancellations and accelerations of that day come first.
const endOfDay = math.MaxInt

// guess says how the day of a termination was chosen, for a leaver whom the package gives no dated status.
type guess int

const (
	byRelationship guess = iota + 1 // they became a former employee that day
	byCancellation                  // if the day's cancellations leave them nothing unvested
	byPackageDate                   // they had left by then
)

// leaver is a holder who leaves at some time in the package.
type leaver struct {
	awards []*security
	left   bool
}

// findLeavers notes who leaves. It returns steps for those of whom the package says that, but not when.
func (im *importer) findLeavers(items []*item, asOf domain.Date) (steps []*item) {
	undated := map[string]*item{}
	for _, t := range items {
		if t.isStatus() && t.hint.Termination == nil {
			t.place = endOfDay
		}
		if t.isStatus() && (t.hint.Termination != nil || strings.HasPrefix(t.NewStatus, leavingStatus)) {
			im.leavers[t.Holder] = &leaver{}
		}
	}
	lastAward := map[string]domain.Date{}
	for _, t := range items {
		switch {
		case t.broken:
		case t.Type == typeStakeholder && im.leavers[t.ID] == nil && !t.hint.Dated && t.object.hasLeft():
			undated[t.ID], im.leavers[t.ID] = t, &leaver{}
		case t.isIssuance() && im.makers[t.Security] == t && (t.Type == compensation.does("ISSUANCE") || t.Terms != "" || len(t.Vestings) > 0):
			lastAward[t.Holder] = later(lastAward[t.Holder], t.Date)
		}
	}
	add := func(holder string, day domain.Date, why guess) {
		if t := undated[holder]; t != nil && (day.After(lastAward[holder]) || why == byPackageDate) {
			steps = append(steps, &item{
				Type: typeStatus, ID: holder, Date: later(day, lastAward[holder]), Holder: holder, NewStatus: cmp.Or(t.object.Status, leavingStatus),
				file: t.file, place: endOfDay, guess: why,
			})
		}
	}
	dated := map[string]bool{}
	for _, t := range items {
		if strings.HasPrefix(t.NewRelationship, former) {
			dated[t.Holder] = true
			add(t.Holder, t.Date, byRelationship)
		}
	}
	for _, t := range items {
		switch issuance := im.issuances[t.Security]; {
		case t.Type == compensation.does("CANCELLATION") && issuance != nil && !dated[issuance.Holder]:
			add(issuance.Holder, t.Date, byCancellation)
		case t.Type == typeStakeholder:
			add(t.ID, sooner(asOf, im.Today()), byPackageDate)
		}
	}
	return steps
}

// changeStatus records that a holder has left.
func (im *importer) changeStatus(t *item) error {
	if err := im.checkHolder(t.Holder); err != nil {
		return err
	}
	reason, leaves := strings.CutPrefix(t.NewStatus, leavingStatus)
	switch {
	case leaves || t.hint.Termination != nil:
		return im.terminate(t, *cmp.Or(t.hint.Termination, &domain.Termination{Reason: strings.ToLower(reason)}))
	case t.NewStatus == "LEAVE_OF_ABSENCE":
		im.Assumef("A leave of absence does not pause vesting, since the format does not say that it should. Give the award a pause if it does.")
	case t.NewStatus != "ACTIVE":
		return invalid("new_status must be ACTIVE, LEAVE_OF_ABSENCE or %s and a reason, not %s", leavingStatus, intake.Quote(t.NewStatus))
	}
	return nil
}

func (im *importer) terminate(t *item, termination domain.Termination) error {
	l, recorded, own := im.leavers[t.Holder], im.existing.terminations[t.Holder], t.hint.Termination != nil
	cmd := commands.TerminateHolder{
		TerminationID: t.ID, Holder: t.Holder, Reason: termination.Reason, ExerciseWindowDays: termination.ExerciseWindowDays,
		EffectiveDate: t.Date, Description: t.description(),
	}
	if t.guess != 0 {
		cmd.TerminationID = subID(t.Holder, "left")
	}
	sameDay := func(e domain.ShareEntry) bool { return e.Date == t.Date }
	repeats := slices.ContainsFunc(recorded, func(e domain.ShareEntry) bool { return sameDay(e) && e.Reference == cmd.TerminationID })
	live := slices.DeleteFunc(slices.Clone(l.awards), func(s *security) bool { return im.instruments[s.id].Status(t.Date) != domain.StatusActive })
	unvested := func(s *security) bool { return im.forfeitable(s, termination, t.Date).IsPositive() }
	switch {
	case t.guess != 0 && l.left, t.guess == byCancellation && slices.ContainsFunc(live, unvested):
		return nil
	case repeats || own:
	case t.guess != 0 && len(recorded) > 0, slices.ContainsFunc(recorded, sameDay):
		return nil // the ledger has it from another source
	case slices.ContainsFunc(live, func(s *security) bool { return unvested(s) && im.isCancelledAfter(s, t.Date) }):
		l.left = true
		im.endWindows(t, termination, live)
		return nil
	}
	if !own {
		if err := im.retireUnvested(t, termination, live); err != nil {
			return err
		}
	}
	before := make([]decimal.Decimal, len(live))
	for i, s := range live {
		before[i] = im.instruments[s.id].Forfeited
	}
	if err := runCommand(im, cmd); err != nil {
		if _, known := im.existing.holders[t.Holder]; !l.left && (own || !known) {
			return err
		}
		im.warnIfNotAdded(t, "the termination", err) // they have left already, or later entries stand in its way
		return nil
	}
	for i, s := range live {
		s.forfeited = s.forfeited.Add(im.instruments[s.id].Forfeited.Sub(before[i]))
	}
	l.left = true
	if !own && len(live) > 0 {
		im.noteLeaving(t)
	}
	return nil
}

func (im *importer) noteLeaving(t *item) {
	im.Assumef("A leaver's unvested awards end on the day that they leave. The rest can be exercised for the award's window, or %d days if it has none for the reason.",
		domain.DefaultExerciseWindowDays)
	const guessed = "the package says that %s has left, but not when, so they are taken to have left on %s, %s; if that is wrong, restate or void the termination"
	switch name := intake.Quote(im.nameOf(typeStakeholder, t.Holder)); t.guess {
	case byCancellation:
		im.Warnf(t.at(), guessed, name, t.Date, "when their unvested awards were cancelled")
	case byPackageDate:
		im.Warnf(t.at(), guessed, name, t.Date, "the date of the package")
	default:
	}
}

// forfeitable returns the units that a termination would take from an instrument.
func (im *importer) forfeitable(s *security, termination domain.Termination, day domain.Date) decimal.Decimal {
	move, _, _ := im.instruments[s.id].Terminate(termination, day) // the command reports a bad reason
	return move.Forfeited
}

// retireUnvested forfeits what a termination would give back to a plan that does not take it.
func (im *importer) retireUnvested(t *item, termination domain.Termination, live []*security) error {
	for _, s := range live {
		if units := im.forfeitable(s, termination, t.Date); units.IsPositive() && s.plan != "" && !im.returnsToPool(t, s.plan) {
			cmd := commands.ForfeitInstrument{
				ForfeitureID: subID(s.id, "unvested"), Instrument: s.id, Retire: true, EffectiveDate: t.Date, Description: "Unvested on termination",
			}
			cmd.Units, cmd.Shares = sizeFor(im.instruments[s.id], units)
			if err := runAddition(im, cmd); err != nil {
				return err
			}
			s.forfeited = s.forfeited.Add(units)
		}
	}
	return nil
}

func (im *importer) isCancelledAfter(s *security, day domain.Date) bool {
	return slices.ContainsFunc(im.entriesOf(s.id, domain.KindForfeiture), func(e *asof.Entry) bool { return e.Date.After(day) })
}

// endWindows is for a leaver whose unvested units an earlier import cancelled on a later day.
// A termination would take them a second time, so only the expiries come forward.
func (im *importer) endWindows(t *item, termination domain.Termination, live []*security) {
	im.Warnf(t.at(), "the ledger has cancellations of the awards of %s from after they left, on %s, so only the end of each window is recorded; "+
		"to record the termination, void those cancellations and import the package again", intake.Quote(im.nameOf(typeStakeholder, t.Holder)), t.Date)
	for _, s := range live {
		i := im.instruments[s.id]
		if move, ends, _ := i.Terminate(termination, t.Date); ends && move.Change.To.ExpiresOn != i.Terms.ExpiresOn {
			im.warnIfNotAdded(t, "the end of the window", runAddition(im, commands.UpdateInstrument{
				ChangeID: subID(s.id, "window"), ID: s.id, TermsPatch: domain.TermsPatch{ExpiresOn: move.Change.To.ExpiresOn}, EffectiveDate: t.Date,
			}))
			im.instruments[s.id] = i // so that the later steps repeat as they first ran
		}
	}
}

// forfeitedShares returns the shares that the package still counts in a leaver's award, and the ledger does not.
func (s *security) forfeitedShares(i domain.Instrument) decimal.Decimal {
	if s.forfeited.IsZero() {
		return decimal.Zero
	}
	return i.Shares(i.Outstanding().Add(s.forfeited)).Sub(i.Reserved)
}

// matchForfeited sets a cancellation against what its holder lost by leaving, and returns the shares beyond that.
func (im *importer) matchForfeited(t *item, s *security, shares decimal.Decimal) (rest decimal.Decimal, done bool) {
	if s.forfeited.IsZero() {
		return shares, false
	}
	i := im.instruments[s.id]
	lost := s.forfeitedShares(i)
	if t.hint.Units != nil || shares.Equal(lost) { // our own follow their termination, and are for all of it
		s.forfeited = decimal.Zero
		return decimal.Zero, true
	}
	if shares.GreaterThan(lost) {
		s.forfeited = decimal.Zero
		return shares.Sub(lost), false
	}
	if units, err := i.UnitsFor(shares, s.forfeited); err == nil {
		s.forfeited = s.forfeited.Sub(units)
	}
	return decimal.Zero, true
}

// extendWindow moves the end of a leaver's window to the day of a later exercise, which shows that they were given more time.
func (im *importer) extendWindow(t *item) error {
	s := im.live[t.Security]
	if s == nil || s.family == stock {
		return nil
	}
	i := im.instruments[s.id]
	if i.Terms.TerminatedOn.IsZero() || !i.LapsedBy(t.Date) || !s.expires.IsZero() && t.Date.After(s.expires) {
		return nil
	}
	im.Warnf(t.at(), "it is after the leaver's window, which ended on %s, so the window is taken to have run until %s", i.Terms.ExpiresOn, t.Date)
	return runAddition(im, commands.UpdateInstrument{
		ChangeID: subID(t.ID, "window"), ID: s.id, TermsPatch: domain.TermsPatch{ExpiresOn: t.Date}, EffectiveDate: i.Terms.ExpiresOn,
	})
}
