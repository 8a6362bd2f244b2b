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

// maxChoices bounds the choices and the different post-money caps of one waterfall, together.
const maxChoices = 100

// conversion is what some converting changes in the money needed for a price of
// common, which is curve(price) + cash + shares × price.
type conversion struct {
	cash, shares domain.Ratio
}

func (c conversion) plus(other conversion) conversion {
	return conversion{c.cash.Add(other.cash), c.shares.Add(other.shares)}
}

func (c conversion) minus(other conversion) conversion {
	return conversion{c.cash.Sub(other.cash), c.shares.Sub(other.shares)}
}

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

// steps returns how the SAFEs answer some choices, as the exit value grows. As
// many groups convert as gain by converting together.
func (w *Waterfall) steps(chosen conversion) []step {
	counted := w.counted.Add(chosen.shares)
	steps := []step{{conversion: chosen}}
	var part domain.Ratio
	for _, group := range w.safes {
		part, chosen.cash = part.Add(group.part), chosen.cash.Sub(group.cash)
		next := step{safes: group.index + 1, capitalization: counted.Div(one.Sub(part))}
		if next.capitalization.IsZero() {
			break
		}
		next.conversion = conversion{chosen.cash, chosen.shares.Add(next.capitalization.Mul(part))}
		next.from = w.moneyFor(group.valuation.Div(next.capitalization), next.conversion)
		for len(steps) > 1 && steps[len(steps)-1].from.Cmp(next.from) >= 0 {
			steps = steps[:len(steps)-1]
		}
		steps = append(steps, next)
	}
	return steps
}

// sweep walks up the exit values.
type sweep struct {
	*Waterfall
	at   domain.Ratio
	next *domain.Ratio // the lowest value above at where anything looked at would change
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

// step returns how things stand just above the sweep's exit value, given some choices.
func (s *sweep) step(chosen conversion) step {
	steps := s.steps(chosen)
	last := 0
	for last+1 < len(steps) && s.passed(steps[last+1].from) {
		last++
	}
	return steps[last]
}

// unhappy returns a choice that would gain by changing alone, or nil. One that
// regrets converting comes first, and otherwise the one with the lowest price.
func (s *sweep) unhappy(converted []bool, chosen conversion) *choice {
	now := s.step(chosen)
	for _, c := range slices.Backward(s.choices) {
		if converted[c.index] && !s.passed(s.moneyFor(c.price, now.conversion)) {
			return c
		}
	}
	for _, c := range s.choices {
		if !converted[c.index] && s.passed(s.moneyFor(c.price, s.step(chosen.plus(c.conversion)).conversion)) {
			return c
		}
	}
	return nil
}

// findPhases sweeps from the exit value that pays every preference, below which nobody converts.
func (w *Waterfall) findPhases() {
	s := sweep{Waterfall: w, next: &w.preferences}
	converted, chosen := make([]bool, len(w.choices)), conversion{cash: w.preferences}
	for s.next != nil {
		s.at, s.next = *s.next, nil
		var tried [][]bool
		unstable := false
		for c := s.unhappy(converted, chosen); c != nil && !unstable; c = s.unhappy(converted, chosen) {
			tried, converted = append(tried, converted), slices.Clone(converted)
			if converted[c.index] = !converted[c.index]; converted[c.index] {
				chosen = chosen.plus(c.conversion)
			} else {
				chosen = chosen.minus(c.conversion)
			}
			unstable = len(tried) > 4*len(converted) || slices.ContainsFunc(tried, func(t []bool) bool { return slices.Equal(t, converted) })
		}
		next := phase{step: s.step(chosen), converted: converted, unstable: unstable}
		if next.from = s.at; len(w.phases) == 0 || !w.phases[len(w.phases)-1].sameAs(next) {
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
				// Converted, it is paid net of its strike and no longer its preference net of it.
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
