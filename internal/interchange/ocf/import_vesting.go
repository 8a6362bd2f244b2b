package ocf

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func (im *importer) defineTerms(t *item) (err error) {
	conditions := t.object.Conditions
	for i, c := range conditions[:min(len(conditions), maxConditions)] {
		before := slices.IndexFunc(conditions, func(other condition) bool { return slices.Contains(other.Next, c.ID) })
		exists := slices.ContainsFunc(conditions, func(other condition) bool { return other.ID == c.Trigger.RelativeTo })
		if c.Trigger.Type == onSchedule && !exists && before >= 0 {
			im.Warnf(t.at(), "condition %s is relative to %s, which does not exist, so it counts from the one before it",
				intake.Quote(c.ID), intake.Quote(c.Trigger.RelativeTo))
			conditions[i].Trigger.RelativeTo = conditions[before].ID
		}
	}
	im.terms[t.ID], err = newGraph(t.object)
	return err
}

// vestingOf returns an issuance's schedule, or nil if it is vested from the start.
func (im *importer) vestingOf(t *item, units decimal.Decimal, decimals int32) (*domain.Vesting, error) {
	switch {
	case t.hint.Vesting != nil:
		return t.hint.Vesting, nil
	case len(t.Vestings) > 0:
		terms := &domain.Vesting{}
		for _, v := range t.Vestings {
			if !v.Amount.IsZero() {
				terms.Tranches = append(terms.Tranches, domain.Tranche{Date: v.Date, Units: v.Amount})
			}
		}
		return shortest(terms.Tranches, t.Date, domain.CumulativeRoundDown, units, decimals), nil
	case t.Terms == "":
		return nil, nil //nolint:nilnil // No terms is not an error.
	}
	// Events that a later package brought must not change the command that was run for the issuance.
	known := func(event *item) bool { return im.imported.since(event) <= im.imported.since(t) }
	tranches, err := im.scheduleOf(t, units, decimals, known)
	if err != nil {
		return nil, err
	}
	g := im.terms[t.Terms]
	start, started := t.Date, false
	for _, event := range im.events[t.Security] {
		if event.Type == typeVestingStart && !started {
			started = true
			if known(event) {
				start = event.Date
			}
		}
	}
	if !started && slices.ContainsFunc(g.roots, func(id string) bool { return g.conditions[id].Trigger.Type == onStart }) {
		im.Warnf(t.at(), "the package has no TX_VESTING_START for it, so its vesting starts on its own date, %s", t.Date)
	}
	return shortest(tranches, start, g.allocation, units, decimals), nil
}

// scheduleOf walks an issuance's terms with those of its starts and events that count.
func (im *importer) scheduleOf(t *item, units decimal.Decimal, decimals int32, counts func(*item) bool) ([]domain.Tranche, error) {
	g, listed := im.terms[t.Terms]
	if !listed {
		return nil, missing("vesting terms", t.Terms)
	}
	if g == nil {
		return nil, errFollowOn
	}
	var start domain.Date
	events := map[string]domain.Date{}
	for _, event := range im.events[t.Security] {
		switch {
		case event.broken || !counts(event):
		case event.Type == typeVestingStart:
			start = cmp.Or(start, event.Date)
		default:
			events[event.Condition] = cmp.Or(events[event.Condition], event.Date)
		}
	}
	return g.schedule(units, decimals, cmp.Or(start, t.Date), events)
}

// meetCondition runs a vesting start or event. One that came with its
// security is in the schedule already; a later one vests what it adds.
func (im *importer) meetCondition(t *item) error {
	issuance := im.issuances[t.Security]
	switch {
	case issuance == nil:
		return missing("issuance of the security", t.Security)
	case issuance.broken:
		return errFollowOn
	case issuance.Terms == "", len(issuance.Vestings) > 0:
		return nil // its dates are stated
	case im.terms[issuance.Terms] == nil:
		return nil // the issuance is refused for that
	case im.terms[issuance.Terms].conditions[t.Condition] == nil:
		return invalid("vesting terms %s have no condition %s", intake.Quote(issuance.Terms), intake.Quote(t.Condition))
	case im.makers[t.Security] != issuance && t.Type == typeVestingStart:
		return nil // a result goes on vesting as its source did
	case im.makers[t.Security] == issuance && im.imported.since(t) <= im.imported.since(issuance):
		return nil
	}
	return im.vestLate(t, issuance)
}

func (im *importer) vestLate(t, issuance *item) error {
	c, classErr := im.class(im.classOf(issuance))
	size, err := issuance.needSize()
	if err := cmp.Or(err, classErr); err != nil {
		return err
	}
	earlier := func(event *item) bool {
		return event != t && cmp.Or(event.Date.Compare(t.Date), cmp.Compare(event.place, t.place)) < 0
	}
	before, errBefore := im.scheduleOf(issuance, size, c.decimals, earlier)
	after, err := im.scheduleOf(issuance, size, c.decimals, func(event *item) bool { return event == t || earlier(event) })
	if err := cmp.Or(errBefore, err); err != nil {
		return err
	}
	for _, tranche := range before {
		after = append(after, domain.Tranche{Date: tranche.Date, Units: tranche.Units.Neg()})
	}
	added := domain.Vesting{Tranches: after}.Schedule(size, c.decimals)
	if len(added) == 0 {
		return nil
	}
	// Vesting early takes from the end of a schedule, so later tranches may shrink, but none can be added.
	if added[0].Date != t.Date || !added[0].Units.IsPositive() || slices.ContainsFunc(added[1:], func(t domain.Tranche) bool { return t.Units.IsPositive() }) {
		return invalid("it changes the later vesting dates of security %s, whose schedule is recorded already; that is not supported", intake.Quote(t.Security))
	}
	s, err := im.source(t, t.Security)
	if err != nil {
		return err
	}
	shares := added[0].Units
	if i := im.instruments[s.id]; s.family != stock && im.makers[t.Security] == issuance && s.id == t.Security {
		shares = i.Ratio.Times(shares).RoundDown(numericDecimals) // the terms are in the shares of before any split
	} else if c.lastSplit.After(issuance.Date) {
		return invalid("a vesting event on security %s after a split of its class is supported only in the package that issues it", intake.Quote(t.Security))
	}
	return im.vest(t, s, shares)
}

func (im *importer) accelerate(t *item) error {
	s, err := im.source(t, t.Security)
	if err != nil {
		return err
	}
	shares, err := t.needSize()
	if err != nil {
		return err
	}
	if s.family == convertible {
		return invalid("a convertible does not vest")
	}
	return im.vest(t, s, shares)
}

// isPartOfUnit reports whether a number of shares that the class can have is no whole number of an instrument's units.
func isPartOfUnit(i domain.Instrument, shares decimal.Decimal) bool {
	units, exact := domain.RatioOf(shares).Div(i.Ratio).Decimal()
	return domain.FitsScale(shares, i.Terms.Decimals) && (!exact || !domain.FitsScale(units, i.Terms.Decimals))
}

// vest vests so many shares now, or as many as have not vested.
func (im *importer) vest(t *item, s *security, shares decimal.Decimal) error {
	units, unvested := shares, im.lot(s).Unvested(t.Date)
	if i := im.instruments[s.id]; s.family != stock {
		if t.hint.Units == nil && isPartOfUnit(i, shares) && shares.LessThan(i.Shares(i.Unvested(t.Date))) {
			cmd := commands.AccelerateInstrument{AccelerationID: t.ID, Instrument: s.id, Shares: &shares, EffectiveDate: t.Date, Description: t.description()}
			if err := runCommand(im, cmd); domain.CodeOf(err) != domain.CodeIDReused { // the first release rounded up to a unit
				return err
			}
		}
		units, unvested = *cmp.Or(t.hint.Units, new(domain.RatioOf(shares).Div(i.Ratio).RoundUp(i.Terms.Decimals))), i.Unvested(t.Date)
		if i.Ratio.Equal(one) {
			units = shares // a fractional schedule may leave part of a unit
		}
	}
	if units.GreaterThan(unvested) {
		im.Warnf(t.at(), "it vests %s of security %s, but only %s had not vested by %s", units, intake.Quote(t.Security), unvested, t.Date)
	}
	stated := &units
	switch {
	case !unvested.IsPositive():
		return nil
	case !units.LessThan(unvested):
		stated = nil
	}
	if s.family == stock {
		return runCommand(im, commands.VestShares{
			VestingID: t.ID, Class: s.class, Holder: s.holder, Units: stated, Lots: []string{s.id}, EffectiveDate: t.Date, Description: t.description(),
		})
	}
	return runCommand(im, commands.AccelerateInstrument{AccelerationID: t.ID, Instrument: s.id, Units: stated, EffectiveDate: t.Date, Description: t.description()})
}
