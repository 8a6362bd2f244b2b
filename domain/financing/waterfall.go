package financing

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

// Waterfall is how a company's proceeds are shared at any exit value. It is immutable.
type Waterfall struct {
	currency     domain.Currency
	holders      []string
	holderAt     map[string]int
	classes      []*rights
	convertibles []*exitingConvertible

	// First the preferences are paid, tier by tier.
	tiers       []*tier
	preferences domain.Ratio
	// Then the price of common rises: see choices.go.
	common  curve
	counted domain.Ratio // the shares in that curve, which a post-money cap always counts
	choices []*choice
	safes   []*safeGroup
	phases  []phase
}

// Waterfall works out who gets what at an exit on the company's day. Options
// count as vested and are paid net of their strike; the unissued pool gets nothing.
func (c Company) Waterfall() (*Waterfall, error) {
	r, err := c.index()
	if err != nil {
		return nil, err
	}
	w := &Waterfall{holderAt: make(map[string]int, len(c.Holdings))}
	if err := w.gatherClaims(r); err != nil {
		return nil, err
	}
	w.gatherChoices()
	if err := w.gatherConvertibles(r); err != nil {
		return nil, err
	}
	w.rankTiers()
	w.findPhases()
	return w, nil
}

// Currency returns the currency of the proceeds.
func (w *Waterfall) Currency() domain.Currency { return w.currency }

// money rounds an exit value to the cent.
func (w *Waterfall) money(exact domain.Ratio) domain.Money {
	return domain.NewMoney(exact.RoundHalfUp(w.currency.Scale), w.currency.Scale)
}

func (w *Waterfall) holderIndex(holder string) int {
	at, known := w.holderAt[holder]
	if !known {
		at, w.holders = len(w.holders), append(w.holders, holder)
		w.holderAt[holder] = at
	}
	return at
}

// Breakpoint is an exit value above which the next cent is shared in another way.
type Breakpoint struct {
	Amount domain.Money `json:"amount"`
	Reason string       `json:"reason"`
}

// change is one reason for a breakpoint.
type change struct {
	at     domain.Ratio
	reason string
}

// Breakpoints returns the breakpoints, lowest first, each rounded to the cent.
func (w *Waterfall) Breakpoints() []Breakpoint {
	changes := append(w.tierChanges(), w.phaseChanges()...)
	breakpoints := []Breakpoint{}
	var reasons []string // of the last breakpoint
	for _, c := range changes {
		amount := w.money(c.at)
		if amount.Sign() == 0 {
			continue
		}
		if n := len(breakpoints); n == 0 || breakpoints[n-1].Amount.Cmp(amount) != 0 {
			breakpoints, reasons = append(breakpoints, Breakpoint{Amount: amount}), nil
		}
		if !slices.Contains(reasons, c.reason) {
			reasons = append(reasons, c.reason)
			breakpoints[len(breakpoints)-1].Reason = strings.Join(reasons, "; ")
		}
	}
	return breakpoints
}

func (w *Waterfall) tierChanges() (changes []change) {
	var paid domain.Ratio
	for _, t := range w.tiers {
		for _, b := range t.curve {
			if !b.level.IsZero() {
				changes = append(changes, change{paid.Add(b.money), b.reason})
			}
		}
		paid = paid.Add(t.curve.money(one))
		changes = append(changes, change{paid, fmt.Sprintf("The preference of %s is paid in full", inWords(t.names))})
	}
	return changes
}

func (w *Waterfall) phaseChanges() (changes []change) {
	last := phase{converted: make([]bool, len(w.choices))}
	for i, p := range w.phases {
		if p.unstable {
			changes = append(changes, change{p.from, "No set of choices to convert is stable from here"})
			continue
		}
		reasons := w.differences(last, p)
		if len(reasons) == 0 && i > 0 {
			reasons = []string{"The choices to convert are stable again"}
		}
		for _, reason := range reasons {
			changes = append(changes, change{p.from, reason})
		}
		last = p
		// The price of common can step down between phases, and then passes some of its bends a second time.
		low, _ := w.common.level(p.from.Sub(p.cash), p.shares)
		first, _ := slices.BinarySearchFunc(w.common, low, func(b bend, level domain.Ratio) int { return b.level.Cmp(level) })
		for _, b := range w.common[first:] {
			at := w.moneyFor(b.level, p.conversion)
			if i+1 < len(w.phases) && at.Cmp(w.phases[i+1].from) >= 0 {
				break
			}
			if b.reason != "" {
				changes = append(changes, change{at, b.reason})
			}
		}
	}
	return changes
}

// differences says who has changed their choice from one phase to the next.
func (w *Waterfall) differences(from, to phase) (reasons []string) {
	note := func(name string, was, is bool) {
		if is && !was {
			reasons = append(reasons, "Converting to common pays more for "+name)
		} else if was && !is {
			reasons = append(reasons, "The preference pays more again for "+name)
		}
	}
	for i, c := range w.choices {
		note(c.name, from.converted[i], to.converted[i])
	}
	for i, group := range w.safes {
		note(group.name, i < from.safes, i < to.safes)
	}
	return reasons
}

// inWords joins names as "A, B and C".
func inWords(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}
