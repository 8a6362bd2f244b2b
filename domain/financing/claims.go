package financing

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// rights is what one share of a class can get at an exit.
type rights struct {
	*position
	preference   domain.Ratio // with unpaid dividends
	participates bool
	cap          *domain.Ratio // on preference and participation together
	// claims are the class's shares, and then its awards by strike.
	claims []*claim
	tier   *tier   // if it has a preference
	choice *choice // if it must give up its preference to share with common
}

// claim is so many shares of a class, or awards of it with one strike.
type claim struct {
	award          bool
	shares, strike domain.Ratio
	stakes         []stake
}

// stake is one holder's part of a claim.
type stake struct {
	holder int // in [Waterfall.holders]
	shares decimal.Decimal
}

func rightsOf(p *position) (*rights, error) {
	r := &rights{position: p}
	var multiple domain.Ratio
	if p.Type == domain.ClassPreferred {
		multiple = one
	}
	multiple = stated(p.LiquidationMultiple, multiple)
	if multiple.IsZero() && p.UnpaidDividend.IsZero() {
		r.participates = true // without a preference it is common in all but name
		return r, nil
	}
	price, err := p.issuePrice("its liquidation preference")
	if err != nil {
		return nil, err
	}
	if p.ParticipationUnknown {
		return nil, domain.Refuse(CodeMissingTerm, "it is not known whether class %q is participating: set participating to true or false", p.ClassID)
	}
	if len(p.into) > 0 && p.into[len(p.into)-1].Type == domain.ClassPreferred {
		return nil, domain.Refuse(CodeMissingTerm, "class %q converts to the preferred class %q, which has no converts_to", p.ClassID, p.into[len(p.into)-1].ClassID)
	}
	r.preference = price.Mul(multiple).Add(p.UnpaidDividend)
	capped := !stated(p.ParticipationCap, domain.Ratio{}).IsZero()
	r.participates = stated(p.Participating, capped) || r.preference.IsZero()
	if r.participates && capped && !r.preference.IsZero() {
		r.cap = new(price.Mul(*p.ParticipationCap))
		r.participates = r.cap.Cmp(r.preference) > 0 // a cap that the preference fills leaves nothing to participate in
	}
	return r, nil
}

func (r *rights) canConvert() bool { return len(r.into) > 0 }

// value returns what one share gets once its preference is paid, at a price of
// common, and whether it converts for that. At a tie it does not.
func (r *rights) value(price domain.Ratio) (value domain.Ratio, converts bool) {
	asCommon := r.common.Mul(price)
	value = r.preference
	if r.participates {
		value = value.Add(asCommon)
		if r.cap != nil {
			value = smaller(value, *r.cap)
		}
	}
	if r.canConvert() && asCommon.Cmp(value) > 0 {
		return asCommon, true
	}
	return value, false
}

// rise is a stretch over which a share's value rises with the price of common.
type rise struct {
	from  domain.Ratio  // the value at its start
	price domain.Ratio  // of common there
	to    *domain.Ratio // the value at its end, if it has one
	why   string
}

func (r *rights) rises() []rise {
	converting := func(from domain.Ratio) rise {
		return rise{from: from, price: from.Div(r.common), why: "Converting to common pays more for " + r.Name}
	}
	switch {
	case r.participates && r.cap != nil && r.canConvert():
		return []rise{{from: r.preference, to: r.cap}, converting(*r.cap)}
	case r.participates:
		return []rise{{from: r.preference, to: r.cap}}
	case r.canConvert():
		return []rise{converting(r.preference)}
	}
	return nil
}

// followsChoice reports whether a claim keeps or gives up its preference with the
// class. An award whose strike is no lower than the preference only ever converts.
func (r *rights) followsChoice(c *claim) bool {
	return !r.participates && c.strike.Cmp(r.preference) < 0
}

// bends returns where a claim starts and stops sharing with common.
func (r *rights) bends(c *claim) (bends []bend) {
	slope := c.shares.Mul(r.common)
	for _, rise := range r.rises() {
		if rise.to != nil && c.strike.Cmp(*rise.to) >= 0 {
			continue
		}
		start := bend{level: rise.price, change: slope, reason: rise.why}
		if above := c.strike.Sub(rise.from); above.Sign() >= 0 && !c.strike.IsZero() {
			start.level, start.reason = rise.price.Add(above.Div(r.common)), r.inTheMoney(c)
		}
		bends = append(bends, start)
		if rise.to != nil {
			bends = append(bends, bend{
				level: rise.price.Add(rise.to.Sub(rise.from).Div(r.common)), change: domain.Ratio{}.Sub(slope),
				reason: r.Name + " reaches its participation cap",
			})
		}
	}
	return bends
}

func (r *rights) inTheMoney(c *claim) string {
	return fmt.Sprintf("Options and warrants on %s at %s come into the money", r.Name, shortPrice(c.strike))
}

// tier is the preferences that rank equally. If it is short, each gets the same part of its own.
type tier struct {
	names []string
	bends []bend
	curve curve
}

// add gives the tier so many preferences, each paid net of a strike.
func (t *tier) add(count, preference, strike domain.Ratio, reason string) {
	if strike.Cmp(preference) < 0 {
		t.bends = append(t.bends, bend{level: strike.Div(preference), change: count.Mul(preference), reason: reason})
	}
}

func (t *tier) name(name string) {
	if !slices.Contains(t.names, name) {
		t.names = append(t.names, name)
	}
}

// rankTiers puts notes first, then classes by seniority, and SAFEs with the most junior class.
func (w *Waterfall) rankTiers() {
	notes, junior := &tier{}, &tier{}
	w.tiers = []*tier{notes}
	ranked := slices.DeleteFunc(slices.Clone(w.classes), func(r *rights) bool { return r.preference.IsZero() })
	rank := func(r *rights) domain.Ratio { return stated(r.Seniority, domain.Ratio{}) }
	slices.SortStableFunc(ranked, func(a, b *rights) int { return rank(b).Cmp(rank(a)) })
	for i, r := range ranked {
		if i == 0 || !rank(r).Equal(rank(ranked[i-1])) {
			junior = &tier{}
			w.tiers = append(w.tiers, junior)
		}
		r.tier = junior
		junior.name(r.Name)
		for _, c := range r.claims {
			junior.add(c.shares, r.preference, c.strike, r.inTheMoney(c))
		}
	}
	if len(ranked) == 0 {
		w.tiers = append(w.tiers, junior)
	}
	for _, c := range w.convertibles {
		c.tier = junior
		if c.Terms.Type == domain.InstrumentNote {
			c.tier = notes
		}
		c.tier.name(c.plural())
		c.tier.add(one, c.cash, domain.Ratio{}, "")
	}
	w.tiers = slices.DeleteFunc(w.tiers, func(t *tier) bool { return len(t.bends) == 0 })
	for _, t := range w.tiers {
		t.curve = newCurve(t.bends)
		w.preferences = w.preferences.Add(t.curve.money(one))
	}
}

// gatherClaims groups the shares and awards of each class that has any.
func (w *Waterfall) gatherClaims(r register) error {
	type key struct {
		class, strike string
		award         bool
	}
	claims, byClass := map[key]*claim{}, map[string][]*claim{}
	add := func(k key, strike domain.Ratio, holder string, shares decimal.Decimal) {
		c := claims[k]
		if c == nil {
			c = &claim{award: k.award, strike: strike}
			claims[k], byClass[k.class] = c, append(byClass[k.class], c)
		}
		c.stakes = append(c.stakes, stake{w.holderIndex(holder), shares})
	}
	for _, h := range r.Holdings {
		add(key{class: h.Class}, domain.Ratio{}, h.Holder, h.Shares)
	}
	for _, i := range r.awards() {
		add(key{i.Class, i.Strike.String(), true}, i.Strike, i.Holder, i.Reserved)
	}
	for _, p := range r.classes {
		if p.isEmpty() {
			continue
		}
		class, err := rightsOf(p)
		if err != nil {
			return err
		}
		w.currency.Code, w.currency.Scale = cmp.Or(w.currency.Code, p.Currency), p.Scale
		if p.Currency != w.currency.Code {
			return domain.Refuse(domain.CodeCurrencyMismatch, "class %q is priced in %s and class %q in %s; a waterfall has one currency",
				w.classes[0].ClassID, w.currency.Code, p.ClassID, p.Currency)
		}
		class.claims = byClass[p.ClassID]
		slices.SortStableFunc(class.claims, func(a, b *claim) int { return a.strike.Cmp(b.strike) })
		for _, c := range class.claims {
			var shares decimal.Decimal
			for _, s := range c.stakes {
				shares = shares.Add(s.shares)
			}
			c.shares = domain.RatioOf(shares)
		}
		w.classes = append(w.classes, class)
	}
	if len(w.classes) == 0 {
		return domain.Refuse(domain.CodeInvalid, "nobody holds shares on %s", r.Day)
	}
	return nil
}
