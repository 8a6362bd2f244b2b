package financing

import (
	"fmt"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// exitingConvertible is a SAFE or a note at an exit. With no cap it can only take its cash.
type exitingConvertible struct {
	convertible
	holder int // in [Waterfall.holders]
	cash   domain.Ratio
	tier   *tier

	// A pre-money cap converts to so many shares, and a post-money one to a part of the capitalization.
	shares, part domain.Ratio
	choice       *choice
	group        *safeGroup
}

func (c convertible) plural() string {
	if c.Terms.Type == domain.InstrumentNote {
		return "Notes"
	}
	return "SAFEs"
}

// gatherConvertibles groups the SAFEs and notes that convert at the same point, since they choose together.
func (w *Waterfall) gatherConvertibles(r register) error {
	convertibles, err := r.convertibles(w.currency.Code)
	if err != nil {
		return err
	}
	issued, pool := r.issued(), r.unissued()
	var promised domain.Ratio // by post-money caps
	for _, c := range convertibles {
		if own := c.offers[0]; own.basis == postMoney {
			promised = promised.Add(c.amount().Div(own.cap))
		}
	}
	if promised.Cmp(one) >= 0 {
		return errOverpromised()
	}
	// What each kind of cap is divided by. The post-money figure supposes that all convert, and serves only to compare an MFN's offers.
	capShares := map[capBasis]domain.Ratio{postMoney: issued.Div(one.Sub(promised)), preMoneySAFE: issued, preMoneyNote: issued.Add(pool)}

	for _, c := range convertibles {
		exiting := &exitingConvertible{convertible: c, holder: w.holderIndex(c.Holder), cash: c.amount().Mul(stated(c.Terms.ExitMultiple, one))}
		w.convertibles = append(w.convertibles, exiting)
		var best offer
		var shares domain.Ratio
		for _, o := range c.offers {
			if o.basis == noCap {
				continue
			}
			if offered := c.amount().Mul(capShares[o.basis]).Div(o.cap); offered.Cmp(shares) > 0 {
				best, shares = o, offered
			}
		}
		name := fmt.Sprintf("%s capped at %s", c.plural(), best.cap.RoundHalfUp(w.currency.Scale))
		switch best.basis {
		case noCap:
		case postMoney:
			w.joinGroup(exiting, c.amount().Div(best.cap), name)
		default:
			w.joinChoice(exiting, shares, name)
		}
		if len(w.choices)+len(w.safes) > maxChoices {
			break
		}
	}
	return w.orderChoices()
}

func errOverpromised() error {
	return domain.Refuse(domain.CodeInvalid, "the post-money caps of the SAFEs and notes promise all of the company, or more")
}

func (w *Waterfall) joinGroup(c *exitingConvertible, part domain.Ratio, name string) {
	valuation := c.cash.Div(part)
	at := slices.IndexFunc(w.safes, func(g *safeGroup) bool { return g.valuation.Equal(valuation) })
	if at < 0 {
		at, w.safes = len(w.safes), append(w.safes, &safeGroup{valuation: valuation, name: name})
	}
	c.part, c.group = part, w.safes[at]
	c.group.cash, c.group.part = c.group.cash.Add(c.cash), c.group.part.Add(part)
}

func (w *Waterfall) joinChoice(c *exitingConvertible, shares domain.Ratio, name string) {
	price := c.cash.Div(shares)
	at := slices.IndexFunc(w.choices, func(other *choice) bool { return other.name == name && other.price.Equal(price) })
	if at < 0 {
		at, w.choices = len(w.choices), append(w.choices, &choice{price: price, name: name})
	}
	c.shares, c.choice = shares, w.choices[at]
	c.choice.conversion = c.choice.minus(conversion{cash: c.cash}).plus(conversion{shares: shares})
}

func (w *Waterfall) orderChoices() error {
	if len(w.choices)+len(w.safes) > maxChoices {
		return domain.Refuse(domain.CodeLimitExceeded,
			"a waterfall can have %d non-participating classes and different caps of SAFEs and notes in all, and this has more", maxChoices)
	}
	if len(w.choices)*len(w.safes) > maxPairs {
		return domain.Refuse(domain.CodeLimitExceeded,
			"there are %d different post-money caps, and %d other caps and non-participating classes; in a waterfall the one times the other can be %d",
			len(w.safes), len(w.choices), maxPairs)
	}
	slices.SortStableFunc(w.choices, func(a, b *choice) int { return a.price.Cmp(b.price) })
	for i, c := range w.choices {
		c.index = i
	}
	slices.SortFunc(w.safes, func(a, b *safeGroup) int { return a.valuation.Cmp(b.valuation) })
	var cash, promised domain.Ratio
	for i, group := range w.safes {
		cash, promised = cash.Add(group.cash), promised.Add(group.part)
		group.index, group.cashSoFar, group.partSoFar = i, cash, promised
	}
	if promised.Cmp(one) >= 0 {
		return errOverpromised()
	}
	return nil
}
