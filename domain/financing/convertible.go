package financing

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// capBasis is the count of shares that a valuation cap is divided by in a round.
type capBasis int

const (
	noCap        capBasis = iota
	postMoney             // the shares before the round, the old pool and all convertibles
	preMoneySAFE          // the shares before the round and the enlarged pool
	preMoneyNote          // the shares before the round and the old pool
)

// offer is one way to price a conversion.
type offer struct {
	basis    capBasis
	cap      domain.Ratio
	discount domain.Ratio
}

// convertible is a SAFE or a note, with what it is owed on the company's day.
type convertible struct {
	*domain.Instrument
	interest, owed domain.Money
	// offers are its own terms and then, under an MFN clause, those of later convertibles.
	offers []offer
}

func (c convertible) amount() domain.Ratio { return domain.RatioOf(c.owed.Decimal()) }

// convertibles returns the SAFEs and notes, oldest first. They must all be in one currency.
func (r register) convertibles(currency string) ([]convertible, error) {
	var all []convertible
	for at := range r.Instruments {
		i := &r.Instruments[at]
		if !i.Terms.Type.IsConvertible() || !i.Outstanding().IsPositive() {
			continue
		}
		if i.Terms.Currency != currency {
			return nil, domain.Refuse(domain.CodeCurrencyMismatch, "instrument %q is in %s, and the shares are priced in %s", i.ID, i.Terms.Currency, currency)
		}
		c := convertible{Instrument: i, interest: i.Terms.Interest(i.Outstanding(), r.Day)}
		c.owed = domain.NewMoney(i.Outstanding(), i.Terms.Scale).Add(c.interest)
		own, err := c.ownOffer()
		if err != nil {
			return nil, err
		}
		c.offers = []offer{own}
		all = append(all, c)
	}
	slices.SortFunc(all, func(a, b convertible) int { return cmp.Or(a.issuedOn().Compare(b.issuedOn()), cmp.Compare(a.ID, b.ID)) })
	adoptLaterOffers(all)
	return all, nil
}

// issuedOn is the day on which the company issued it, even if it has changed hands since.
func (c convertible) issuedOn() domain.Date { return cmp.Or(c.Terms.InterestFrom, c.Terms.Date) }

func (c convertible) fixedPercentage() domain.Ratio {
	return stated(c.Terms.FixedPercentage, domain.Ratio{})
}

func (c convertible) ownOffer() (offer, error) {
	o := offer{cap: domain.RatioOf(c.Terms.ValuationCap.Decimal()), discount: c.Terms.Discount}
	switch {
	case !c.fixedPercentage().IsZero():
		// 125,000 for 7% is a post-money cap of 125,000 ÷ 0.07. What is left of the principal buys its part.
		part := c.fixedPercentage().Times(c.Outstanding()).Div(domain.RatioOf(c.Granted))
		o.basis, o.cap = postMoney, c.amount().Div(part)
	case o.cap.IsZero():
		o.basis = noCap
	case c.Terms.Timing == domain.PostMoney:
		o.basis = postMoney
	case c.Terms.Type == domain.InstrumentNote:
		o.basis = preMoneyNote
	case c.Terms.Timing == domain.PreMoney:
		o.basis = preMoneySAFE
	default:
		return o, domain.Refuse(CodeMissingTerm, "SAFE %q has a valuation cap and no timing: say whether it is pre_money or post_money", c.ID)
	}
	return o, nil
}

// adoptLaterOffers gives each convertible that has an MFN clause the best cap of each basis, and the
// best discount, among those issued on the same day or later. A fixed percentage cannot be adopted.
func adoptLaterOffers(oldestFirst []convertible) {
	var best [preMoneyNote + 1]offer
	seen := len(oldestFirst) // best holds the offers of oldestFirst[seen:]
	for at := len(oldestFirst) - 1; at >= 0; at-- {
		c := &oldestFirst[at]
		for ; seen > 0 && !oldestFirst[seen-1].issuedOn().Before(c.issuedOn()); seen-- {
			later := oldestFirst[seen-1]
			if o := later.offers[0]; later.fixedPercentage().IsZero() {
				best[noCap].discount = larger(best[noCap].discount, o.discount)
				if o.basis != noCap && (best[o.basis].cap.IsZero() || o.cap.Cmp(best[o.basis].cap) < 0) {
					best[o.basis] = offer{basis: o.basis, cap: o.cap}
				}
			}
		}
		for _, o := range best {
			if stated(c.Terms.MFN, false) && (!o.cap.IsZero() || !o.discount.IsZero()) {
				c.offers = append(c.offers, o)
			}
		}
	}
}
