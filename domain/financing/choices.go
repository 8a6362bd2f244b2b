package financing

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// Who converts at an exit.
//
// A participating class or an option gets a known amount at each price of
// common, so those are all in one curve. Two other kinds of claim are not:
//
//   - A choice is a class with a plain preference, or notes or pre-money SAFEs
//     with one cap. It takes cash, or converts to a fixed number of shares.
//   - Post-money SAFEs convert to a fixed part of a capitalization that counts
//     only the choices that convert. They take the greater of that and their cash.
//
// So when a class converts the SAFEs gain shares and the price of common steps
// down, which can change what suits another class. The exit values are therefore
// swept from low to high, and cut into phases. In each, every choice is the best
// for those who make it, given the other choices and how the SAFEs would answer.

// Limits on one waterfall.
const (
	maxChoices = 1200 // choices and different post-money caps, together
	maxPairs   = 2500 // the one number times the other, since the SAFEs answer each choice
)

// conversion is the effect of some choices on the exit value that gives common a price.
// That value is curve(price) + cash + shares × price: cash is the preferences that are still
// paid, and shares are those that have converted.
type conversion struct {
	cash, shares domain.Ratio
}

func (c conversion) plus(other conversion) conversion {
	return conversion{c.cash.Add(other.cash), c.shares.Add(other.shares)}
}

func (c conversion) minus(other conversion) conversion {
	return conversion{c.cash.Sub(other.cash), c.shares.Sub(other.shares)}
}

// choice is a claim that takes either its cash or a fixed number of shares. Its conversion is the effect of taking the shares.
type choice struct {
	conversion
	price domain.Ratio // of common, above which converting pays
	name  string
	index int // in [Waterfall.choices], which is in order of price
}

// safeGroup is the post-money SAFEs that convert at one valuation.
type safeGroup struct {
	valuation  domain.Ratio // of the capitalization, above which converting pays
	cash, part domain.Ratio
	name       string
	index      int // in [Waterfall.safes], which is in order of valuation
	// The sums over this group and those before it, which convert whenever it does.
	cashSoFar, partSoFar domain.Ratio
}

// step is how things stand from an exit value on, while the choices stay as they are.
type step struct {
	from  domain.Ratio
	safes int // how many groups have converted
	conversion
	capitalization domain.Ratio
}

// phase is a step with its choices. It runs from just above from to where the next begins.
type phase struct {
	step
	converted []bool // by choice
	// unstable is set if, whatever is chosen, someone would rather choose otherwise.
	unstable bool
}

func (w *Waterfall) moneyFor(price domain.Ratio, c conversion) domain.Ratio {
	return w.common.money(price).Add(c.cash).Add(c.shares.Mul(price))
}

// answer is how the SAFEs answer some choices as the exit value grows: as many
// groups convert as gain by converting together.
type answer struct {
	chosen conversion
	// steps are those worked out so far. The first has every group converted, and each next one a group fewer.
	steps []step
}

// stepWith returns the step in which a group and those before it convert.
func (w *Waterfall) stepWith(group *safeGroup, chosen conversion) step {
	counted := w.counted.Add(chosen.shares)
	next := step{safes: group.index + 1, capitalization: counted.Div(one.Sub(group.partSoFar))}
	next.conversion = conversion{chosen.cash.Sub(group.cashSoFar), chosen.shares.Add(next.capitalization.Sub(counted))}
	next.from = w.moneyFor(group.valuation.Div(next.capitalization), next.conversion)
	return next
}

// sweep walks up the exit values.
type sweep struct {
	*Waterfall
	at   domain.Ratio
	next *domain.Ratio // the lowest value above at where anything looked at would change

	converted []bool              // by choice
	now       *answer             // to those choices
	supposed  map[*choice]*answer // to those and one more
}

// passed reports whether the sweep is at or beyond an exit value, and else notes it as one to come.
func (s *sweep) passed(value domain.Ratio) bool {
	if value.Cmp(s.at) <= 0 {
		return true
	}
	if s.next == nil || value.Cmp(*s.next) < 0 {
		s.next = &value
	}
	return false
}

// step returns how things stand just above the sweep's exit value.
func (s *sweep) step(a *answer) step {
	if !s.counted.Add(a.chosen.shares).IsZero() { // with no shares to take a part of, no SAFE converts
		for i := range s.safes {
			if i == len(a.steps) {
				a.steps = append(a.steps, s.stepWith(s.safes[len(s.safes)-1-i], a.chosen))
			}
			if s.passed(a.steps[i].from) {
				return a.steps[i]
			}
		}
	}
	return step{conversion: a.chosen}
}

// wouldChange returns a choice that would gain by changing alone, or nil. One that
// regrets converting comes first, and otherwise the one with the lowest price.
func (s *sweep) wouldChange() *choice {
	now := s.step(s.now)
	for _, c := range slices.Backward(s.choices) {
		if !s.converted[c.index] {
			continue
		}
		if !s.passed(s.moneyFor(c.price, now.conversion)) {
			return c
		}
		break // the others have lower prices
	}
	for _, c := range s.choices {
		if s.converted[c.index] {
			continue
		}
		if !s.passed(s.moneyFor(c.price, s.now.chosen)) {
			break // common is below this price, and those that follow, even if no SAFE converts
		}
		if s.supposed[c] == nil {
			s.supposed[c] = &answer{chosen: s.now.chosen.plus(c.conversion)}
		}
		if s.passed(s.moneyFor(c.price, s.step(s.supposed[c]).conversion)) {
			return c
		}
	}
	return nil
}

// change turns a choice the other way.
func (s *sweep) change(c *choice) {
	s.converted = slices.Clone(s.converted)
	s.converted[c.index] = !s.converted[c.index]
	if s.converted[c.index] {
		s.now = &answer{chosen: s.now.chosen.plus(c.conversion)}
	} else {
		s.now = &answer{chosen: s.now.chosen.minus(c.conversion)}
	}
	clear(s.supposed)
}

// findPhases sweeps from the exit value that pays every preference, below which nobody converts.
func (w *Waterfall) findPhases() {
	s := sweep{
		Waterfall: w, next: &w.preferences, converted: make([]bool, len(w.choices)),
		now: &answer{chosen: conversion{cash: w.preferences}}, supposed: map[*choice]*answer{},
	}
	for s.next != nil {
		s.at, s.next = *s.next, nil
		var tried [][]bool
		unstable := false
		for c := s.wouldChange(); c != nil && !unstable; c = s.wouldChange() {
			tried = append(tried, s.converted)
			s.change(c)
			unstable = len(tried) > 4*len(w.choices) || slices.ContainsFunc(tried, func(t []bool) bool { return slices.Equal(t, s.converted) })
		}
		next := phase{step: s.step(s.now), converted: s.converted, unstable: unstable}
		next.from = s.at
		if len(w.phases) == 0 || !w.phases[len(w.phases)-1].sameAs(next) {
			w.phases = append(w.phases, next)
		}
	}
}

func (p phase) sameAs(other phase) bool {
	if p.unstable || other.unstable {
		return p.unstable == other.unstable
	}
	return p.safes == other.safes && slices.Equal(p.converted, other.converted)
}

// gatherChoices puts each class's claims in the curve of common or in a choice.
func (w *Waterfall) gatherChoices() {
	var bends []bend
	for _, r := range w.classes {
		var follows conversion
		for _, c := range r.claims {
			if r.followsChoice(c) {
				// The strike is deducted whether or not the class converts, so it plays no part in the choice.
				follows = follows.minus(conversion{cash: c.shares.Mul(r.preference)}).plus(conversion{shares: c.shares.Mul(r.common)})
				continue
			}
			bends, w.counted = append(bends, r.bends(c)...), w.counted.Add(c.shares.Mul(r.common))
		}
		if r.canConvert() && !follows.shares.IsZero() {
			r.choice = &choice{conversion: follows, price: r.preference.Div(r.common), name: r.Name}
			w.choices = append(w.choices, r.choice)
		}
	}
	w.common = newCurve(bends)
}
