package classterms

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// History is what has happened to the terms of some classes. Give it the
// events with their [domain.ClassTermsTag] in the order they were recorded; it puts them
// in date order, so a back-dated change gives what entering it in time would have.
// It is immutable, and its zero value is ready to use.
type History struct {
	changes []classChange // in date order, and within a day in the order recorded
}

// classChange is one of: new terms, a name, a conversion ratio, a split, a dividend.
type classChange struct {
	class, entryID string
	date           domain.Date
	terms          *domain.ClassTerms
	name           string
	conversion     domain.Ratio
	rounding       domain.Rounding // with a conversion ratio
	split          domain.Ratio
	dividend       domain.Ratio // paid on one share of recordDate
	recordDate     domain.Date
}

// WithEntry returns the history after a share entry, which has the id entryID.
// Only [History.UnpaidDividend] needs it to be given dividends.
func (h History) WithEntry(entryID string, e domain.ShareEntry) History {
	entryID = cmp.Or(e.Corrects, entryID)
	if e.Kind == domain.KindVoid {
		return h.without(func(c classChange) bool { return c.entryID == entryID })
	}
	for _, move := range e.Conversions {
		if e.IsSplit() { // a further page of a split states the ratio anew
			h = h.without(func(c classChange) bool {
				return c.entryID == entryID && c.class == move.Class && !c.conversion.IsZero()
			})
		}
		// A class's own split changes its ratio, but not its conversion price.
		if !e.IsSplit() || e.Class != move.Class && !move.Ratio.From.Equal(move.Ratio.To) {
			h = h.with(classChange{class: move.Class, entryID: entryID, date: e.Date, conversion: move.Ratio.To, rounding: move.Rounding})
		}
	}
	if e.Terms != nil {
		h = h.with(classChange{class: e.Class, entryID: entryID, date: e.Date, terms: e.Terms})
	}
	if e.ClassName != "" {
		h = h.with(classChange{class: e.Class, entryID: entryID, date: e.Date, name: e.ClassName})
	}
	if e.Kind == domain.KindDividend && !h.has(entryID) { // its pages repeat the totals
		perShare := domain.RatioOf(e.Amount.Decimal()).Div(domain.RatioOf(e.Units))
		h = h.with(classChange{class: e.Class, entryID: entryID, date: e.Date, dividend: perShare, recordDate: e.RecordDate})
	}
	return h
}

// WithSplit returns the history after a split.
func (h History) WithSplit(entryID string, s domain.ClassSplit) History {
	return h.with(classChange{class: s.Class, entryID: entryID, date: s.Date, split: s.Ratio()})
}

// has reports whether an entry has a change that stands.
func (h History) has(entryID string) bool {
	return slices.ContainsFunc(h.changes, func(c classChange) bool { return c.entryID == entryID && c.class != "" })
}

func (h History) with(change classChange) History {
	at := len(h.changes)
	for at > 0 && h.changes[at-1].date.After(change.date) {
		at--
	}
	for i, c := range h.changes[:at] { // a corrected entry keeps its place in its day
		if c.entryID == change.entryID && c.date == change.date {
			at = i + 1
		}
	}
	return History{slices.Concat(h.changes[:at], []classChange{change}, h.changes[at:])}
}

// without undoes some changes. Each leaves one of no class behind, which marks its entry's place.
func (h History) without(undone func(classChange) bool) History {
	if !slices.ContainsFunc(h.changes, undone) {
		return h
	}
	changes := slices.Clone(h.changes)
	for i, c := range changes {
		if undone(c) {
			changes[i] = classChange{entryID: c.entryID, date: c.date}
		}
	}
	return History{changes}
}

// of returns a class's changes up to the end of a day.
func (h History) of(class string, day domain.Date) (changes []classChange) {
	for _, c := range h.changes {
		if c.class == class && !c.date.After(day) {
			changes = append(changes, c)
		}
	}
	return changes
}

// classState is a class's terms part of the way through its history.
type classState struct {
	terms      domain.ClassTerms
	conversion domain.Ratio
}

func (s classState) after(c classChange) classState {
	switch {
	case c.terms != nil:
		s.terms = s.terms.With(*c.terms)
	case !c.split.IsZero():
		s.terms.IssuePrice, s.conversion = divided(s.terms.IssuePrice, c.split), s.conversion.Div(c.split)
	case !c.conversion.IsZero():
		if !s.conversion.IsZero() {
			s.terms.ConversionPrice = divided(s.terms.ConversionPrice, c.conversion.Div(s.conversion))
		}
		s.conversion = c.conversion
	}
	return s
}

func divided(price *domain.Ratio, by domain.Ratio) *domain.Ratio {
	if price == nil {
		return nil
	}
	return new(price.Div(by))
}

// Terms returns a class's terms at the end of a day, in that day's shares.
func (h History) Terms(class string, day domain.Date) domain.ClassTerms {
	var state classState
	for _, change := range h.of(class, day) {
		state = state.after(change)
	}
	return state.terms
}

// Rounding returns that of a class's conversions at the end of a day, if it has been given one.
func (h History) Rounding(class string, day domain.Date) (rounding domain.Rounding) {
	for _, change := range h.of(class, day) {
		rounding = cmp.Or(change.rounding, rounding)
	}
	return rounding
}

// Name returns a class's latest name, if it has been renamed.
func (h History) Name(class string) (name string) {
	for _, c := range h.changes {
		if c.class == class && c.name != "" {
			name = c.name
		}
	}
	return name
}

// LastChanged returns the last day on which a class was split or given terms, if there was one.
func (h History) LastChanged(class string) (day domain.Date) {
	for _, c := range h.changes {
		if c.class == class && (c.terms != nil || !c.split.IsZero()) {
			day = c.date
		}
	}
	return day
}

// Check refuses a class whose terms contradict each other at the end of any day up to one.
func (h History) Check(class string, day domain.Date) error {
	var state classState
	changes := h.of(class, day)
	for i, change := range changes {
		state = state.after(change)
		if endsDay := i+1 == len(changes) || changes[i+1].date != change.date; endsDay {
			if err := state.terms.Check(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Accrues reports whether a class has had a dividend rate by a day.
func (h History) Accrues(class string, day domain.Date) bool {
	return slices.ContainsFunc(h.of(class, day), func(c classChange) bool {
		return c.terms != nil && c.terms.DividendRate != nil && !c.terms.DividendRate.IsZero()
	})
}

// UnpaidDividend returns the cumulative dividend that one share has accrued
// between the class's first issue and a day, less the dividends paid on it. It
// accrues at the rate and price of each day, actual/365.
func (h History) UnpaidDividend(class string, firstIssued, day domain.Date) domain.Ratio {
	var state classState
	var unpaid domain.Ratio
	through := firstIssued
	accrueTo := func(end domain.Date) {
		if !end.After(through) {
			return
		}
		if rate, price := state.terms.DividendRate, state.terms.IssuePrice; rate != nil && price != nil {
			unpaid = unpaid.Add(rate.Mul(*price).Mul(domain.NewRatio(int64(end.DaysSince(through)), 365)))
		}
		through = end
	}
	changes := h.of(class, day)
	for i, change := range changes {
		accrueTo(change.date)
		if unpaid = unpaid.Sub(change.dividendAfter(changes[:i])); unpaid.Sign() < 0 {
			unpaid = domain.Ratio{} // a larger dividend does not pay for the years to come
		}
		if !change.split.IsZero() {
			unpaid = unpaid.Div(change.split)
		}
		state = state.after(change)
	}
	accrueTo(day)
	return unpaid
}

// dividendAfter returns what a dividend paid on a share of its own day: a split since its record date divides it.
func (c classChange) dividendAfter(earlier []classChange) domain.Ratio {
	perShare := c.dividend
	for _, other := range earlier {
		if !perShare.IsZero() && !other.split.IsZero() && other.date.After(c.recordDate) {
			perShare = perShare.Div(other.split)
		}
	}
	return perShare
}
