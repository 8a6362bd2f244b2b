package ocf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// windowsOf returns how long an award can be exercised after its holder leaves, or nil if the package does not say.
func (im *importer) windowsOf(t *item) *domain.TerminationWindows {
	if t.hint.Windows != nil || t.hint.WindowDays != nil {
		return t.hint.Windows
	}
	var windows domain.TerminationWindows
	for _, w := range t.Windows {
		window := domain.TerminationWindow{
			Reason: domain.TerminationReason(strings.ToLower(w.Reason)), Period: int(w.Period), PeriodType: domain.PeriodType(strings.ToLower(w.PeriodType)),
		}
		if err := append(slices.Clip(windows), window).Check(); err == nil {
			windows = append(windows, window)
		} else if !slices.Contains(windows, window) {
			im.Warnf(t.at(), "its window for %s is left out: %s", intake.Quote(w.Reason), detail(err))
		}
	}
	if windows == nil {
		return nil
	}
	return &windows
}

// investment takes each of a convertible's terms from the first trigger that has it.
func (im *importer) investment(t *item, cmd *commands.GrantInstrument) {
	cmd.Type = domain.InstrumentSAFE
	if t.ConvertibleType == "NOTE" {
		cmd.Type = domain.InstrumentNote
	}
	cmd.Class, cmd.Currency = t.hint.Class, t.Investment.currency()
	for _, trigger := range slices.Backward(t.Triggers) {
		m := trigger.Right.Mechanism
		if m.Cap != nil {
			cmd.ValuationCap = m.Cap.Amount
		}
		if m.Discount != nil {
			cmd.Discount = domain.RatioOf(*m.Discount)
		}
		if trigger.Type == "AUTOMATIC_ON_DATE" && !trigger.Date.Before(t.Date) {
			cmd.MaturesOn = trigger.Date
		}
		cmd.ConvertibleTerms = cmd.With(m.convertibleTerms())
		if cmd.Type == domain.InstrumentNote {
			m.setInterest(cmd)
		}
	}
	cmd.Discount, cmd.InterestRate = cmp.Or(t.hint.Discount, cmd.Discount), cmp.Or(t.hint.Interest, cmd.InterestRate)
	cmd.MaturesOn, cmd.MFN = cmp.Or(t.hint.MaturesOn, cmd.MaturesOn), cmp.Or(cmd.MFN, t.hint.MFN)
	if cmd.Type == domain.InstrumentNote {
		cmd.Compounding, cmd.DayCount = cmp.Or(cmd.Compounding, t.hint.Compounding), cmp.Or(cmd.DayCount, t.hint.DayCount)
	}
	cmd.ConvertibleTerms = cmd.With(domain.ConvertibleTerms{Timing: t.hint.Timing, FixedPercentage: t.hint.Percentage})
	if cmd.FixedPercentage != nil && (!cmd.ValuationCap.IsZero() || cmd.Timing == domain.PreMoney) {
		cmd.FixedPercentage = nil
		im.Warnf(t.at(), "one trigger converts it to a fixed percentage and another by a valuation; the register has only the valuation")
	}
	if rates := t.rates(); len(rates) > 0 && rates[0].Start.Before(t.Date) && !rates[0].Start.IsZero() {
		im.Warnf(t.at(), "its interest starts on %s, but the register accrues it only from the day of issue; conversions use the shares that the package states", rates[0].Start)
	}
}

func (m mechanism) convertibleTerms() (terms domain.ConvertibleTerms) {
	terms.Timing = domain.Timing(strings.ToLower(m.Timing))
	switch {
	case terms.Timing != "" || m.Counts == nil || m.Percent != nil:
	case m.Counts.Itself && m.Counts.Others:
		terms.Timing = domain.PostMoney
	case !m.Counts.Itself && !m.Counts.Others:
		terms.Timing = domain.PreMoney
	}
	if m.MFN != nil && *m.MFN { // the format requires it of a SAFE, so false says nothing
		terms.MFN = m.MFN
	}
	if m.Percent != nil && m.Percent.IsPositive() {
		terms.FixedPercentage = exactly(m.Percent)
	}
	if multiple, err := m.ExitMultiple.exact(""); err == nil {
		terms.ExitMultiple = &multiple
	}
	return terms
}

func (m mechanism) setInterest(cmd *commands.GrantInstrument) {
	if m.DayCount == "30_360" {
		cmd.DayCount = domain.Thirty360
	}
	if len(m.Rates) > 0 {
		cmd.InterestRate = domain.RatioOf(m.Rates[0].Rate)
	}
	if m.Compounding == "COMPOUNDING" {
		cmd.Compounding = domain.Compounding(strings.ToLower(m.Accrual))
	}
}

// rates returns a note's rates of interest.
func (t *item) rates() []interestRate {
	for _, trigger := range t.Triggers {
		if rates := trigger.Right.Mechanism.Rates; len(rates) > 0 && t.ConvertibleType == "NOTE" {
			return rates
		}
	}
	return nil
}

// rateOn returns the rate that accrues from a day: of those in force, the one that began last.
func rateOn(rates []interestRate, day domain.Date) domain.Ratio {
	var latest interestRate
	for _, r := range rates {
		if !r.Start.After(day) && !r.Start.Before(latest.Start) && (r.End.IsZero() || !r.End.Before(day)) {
			latest = r
		}
	}
	return domain.RatioOf(latest.Rate)
}

// rateChanges returns a step for each day on which a note's rate of interest starts, changes or ends.
func (im *importer) rateChanges(transactions []*item) (steps []*item) {
	for _, t := range transactions {
		rates := t.rates()
		if len(rates) == 0 || t.broken {
			continue
		}
		days := []domain.Date{t.Date}
		for _, r := range rates {
			days = append(days, later(r.Start, t.Date))
			if r.End.After(t.Date) {
				days = append(days, r.End.AddDays(1))
			}
		}
		slices.SortFunc(days, domain.Date.Compare)
		current := domain.RatioOf(rates[0].Rate)
		if im.makers[t.Security] != t { // it has its source's rate
			current = rateOn(rates, t.Date)
		}
		for _, day := range days {
			rate := rateOn(rates, day)
			if rate.Equal(current) {
				continue
			}
			current = rate
			if day.After(im.Today()) {
				im.Warnf(t.at(), "its rate of interest changes on %s; import the package again from that day, to record that", day)
				break
			}
			steps = append(steps, &item{
				Type: typeTermsChange, ID: subID(t.Security, fmt.Sprint("rate-", day)), Date: day, Security: t.Security, file: t.file, place: -1,
				hint: hint{Patch: &domain.TermsPatch{InterestRate: &rate}, Derived: true},
			})
		}
	}
	return steps
}

// changeTerms runs one of our own changes, or one of [importer.rateChanges].
func (im *importer) changeTerms(t *item) error {
	s, err := im.source(t, t.Security)
	switch {
	case err != nil:
		return err
	case t.hint.Patch == nil || s.family == stock && t.hint.Patch.Vesting == nil:
		return invalid("a change of terms needs a security and its new terms")
	case s.family == stock:
		return runCommand(im, commands.VestShares{
			VestingID: t.ID, Class: s.class, Holder: s.holder, Lots: []string{s.id}, Vesting: t.hint.Patch.Vesting, EffectiveDate: t.Date, Description: t.description(),
		})
	case t.hint.Derived && im.instruments[s.id].Status(t.Date) != domain.StatusActive, s.edited && !t.hint.Derived:
		return nil
	}
	err = runCommand(im, commands.UpdateInstrument{ChangeID: t.ID, ID: s.id, TermsPatch: *t.hint.Patch, EffectiveDate: t.Date, Description: t.description()})
	if t.hint.Derived {
		im.warnIfNotAdded(t, "the change of rate", err)
		return nil
	}
	return err
}

// completeGrant repeats a grant as the first release imported it, and then adds, from its day, the terms which that left out.
func (im *importer) completeGrant(t *item, cmd commands.GrantInstrument) error {
	patch := domain.TermsPatch{
		TerminationWindows: cmd.TerminationWindows, ExerciseWindowDays: cmd.ExerciseWindowDays,
		MaturesOn: cmd.MaturesOn, Compounding: cmd.Compounding, ConvertibleTerms: cmd.ConvertibleTerms,
	}
	cmd.TerminationWindows, cmd.ExerciseWindowDays = nil, nil
	cmd.MaturesOn, cmd.Compounding, cmd.ConvertibleTerms = domain.Date{}, "", domain.ConvertibleTerms{}
	if err := runCommand(im, cmd); err != nil {
		return err
	}
	err := runAddition(im, commands.UpdateInstrument{ChangeID: subID(cmd.ID, "terms"), ID: cmd.ID, TermsPatch: patch, EffectiveDate: t.Date})
	if domain.CodeOf(err) != domain.CodeNotExercisable { // nothing was left of it by the end of its day
		im.warnIfNotAdded(t, "its terms", err)
	}
	return nil
}

// takeExpiry gives a result or a balance the expiry that its own issuance states.
// That is how a package with no statuses shows the end of a leaver's window.
func (im *importer) takeExpiry(t, issuance *item, s *security) {
	expires, terms := cmp.Or(issuance.Expires, issuance.WarrantExpires), im.instruments[s.id].Terms
	switch {
	case expires.IsZero() || expires == terms.ExpiresOn:
	case expires == s.expires && !terms.TerminatedOn.IsZero(): // it only repeats the award's own
	default:
		s.expires = expires
		im.warnIfNotAdded(issuance, "its own expiry", runAddition(im, commands.UpdateInstrument{
			ChangeID: subID(s.id, "expiry"), ID: s.id, TermsPatch: domain.TermsPatch{ExpiresOn: expires}, EffectiveDate: t.Date,
		}))
	}
}
