package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// A class's opening ratio holds from the beginning, but is given in shares of the day that the class is
// defined. If what it converts to had been split 10-for-1 by then, a ratio of 10 was 1 before that split.
// That matters only once the class has an entry before the split, so that is when it is recorded.

// rebaseRatios restates, for some classes that are about to get an entry on a day, an opening
// ratio that was given after a later split. It reports whether there was one.
func rebaseRatios(u *eventstore.Unit, classes []string, day domain.Date) (rebased bool, err error) {
	if !day.Before(Today(u)) {
		return false, nil
	}
	for _, id := range classes {
		opening, product, err := missedSplits(u, id, day)
		if err != nil {
			return false, err
		} else if opening == nil {
			continue
		}
		void, e := voidOf(opening), opening.entry
		e.Conversions = slices.Clone(e.Conversions)
		e.Conversions[0].Ratio.To = e.Conversions[0].Ratio.To.Div(product)
		e.Corrects, e.Reason, e.Rederived, void.Rederived = opening.Original, "", true, true
		r := FromTheBeginning(u)
		if r.at, err = r.pointOf(opening.mark); err != nil {
			return false, err
		}
		r.redraft = keepRatios
		if err := r.replace(&void, &e); err != nil {
			return false, err
		}
		if err := r.finish(); err != nil {
			return false, err
		}
		rebased = true
	}
	return rebased, nil
}

// keepRatios is the [Redraft] of a rebase, after which every later entry finds the ratio that it found before.
func keepRatios(_ *Register, e domain.ShareEntry) (domain.ShareEntry, error) { return e, nil }

// rebaseAround is [rebaseRatios] for the classes whose ratio a split of a class changes.
func rebaseAround(u *eventstore.Unit, class string, day domain.Date) error {
	converting, err := classesConvertingTo(u, class)
	if err == nil {
		_, err = rebaseRatios(u, append(slices.Clip(converting), class), day)
	}
	return err
}

// missedSplits returns a class's opening entry and the product of the splits that its
// ratio has not been through, if one of those is dated after a day.
func missedSplits(u *eventstore.Unit, id string, day domain.Date) (opening *step, product domain.Ratio, err error) {
	class, err := LoadClass(u, id)
	if err != nil || class.ConvertsTo == "" {
		return nil, product, err
	}
	target, err := LoadClass(u, class.ConvertsTo)
	if err != nil || !target.LastSplit().After(day) {
		return nil, product, err
	}
	h, err := termsOf(id).history(u)
	if err != nil {
		return nil, product, err
	}
	product, later := domain.NewRatio(1, 1), false
	for _, s := range target.splits {
		if page := h.find(s.mark); page == nil || len(termsOf(id).movesIn(page.entry).Conversions) == 0 {
			product, later = product.Mul(s.rule.Ratio()), later || s.Date.After(day)
		}
	}
	for s := range h.steps.All() {
		if later && s.Date.IsZero() && len(s.entry.Conversions) > 0 {
			return s, product, nil
		}
	}
	return nil, product, nil
}
