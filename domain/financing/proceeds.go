package financing

import (
	"cmp"
	"math/big"
	"slices"
	"sort"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Proceeds is an exit value shared out. Holders add up to the amount, to the
// cent, and so do Classes and Instruments together.
type Proceeds struct {
	Amount domain.Money `json:"amount"`
	// CommonPrice is what one common share gets, to ten decimals.
	CommonPrice decimal.Decimal `json:"common_price"`
	// Holders are in order of amount, largest first. Those who get nothing are listed too.
	Holders []HolderProceeds `json:"holders"`
	Classes []ClassProceeds  `json:"classes"`
	// Instruments has a line for each class's awards with one strike, and one for each SAFE and note.
	Instruments []InstrumentProceeds `json:"instruments"`
}

// HolderProceeds is what a holder gets for all their shares and instruments.
type HolderProceeds struct {
	Holder string       `json:"holder"`
	Amount domain.Money `json:"amount"`
}

// ClassProceeds is what the outstanding shares of a class get.
type ClassProceeds struct {
	Class  string          `json:"class"`
	Name   string          `json:"name"`
	Shares decimal.Decimal `json:"shares"`
	Amount domain.Money    `json:"amount"`
	// PerShare is rounded to ten decimals.
	PerShare decimal.Decimal `json:"per_share"`
	Converts bool            `json:"converts"`
}

// InstrumentProceeds is what a SAFE or a note gets, or all the options, warrants
// and RSUs on a class that have one exercise price.
type InstrumentProceeds struct {
	Instrument    string        `json:"instrument,omitzero"`
	Class         string        `json:"class,omitzero"`
	ExercisePrice *domain.Ratio `json:"exercise_price,omitempty"`
	Amount        domain.Money  `json:"amount"`
	// Converts is set for a SAFE or a note that converts, and for awards that are in the money.
	Converts bool `json:"converts"`
}

const priceDecimals = 10

// outcome is how far an exit value reaches.
type outcome struct {
	paid  map[*tier]domain.Ratio // the part of each tier
	phase *phase                 // nil unless something is left after the preferences
	price domain.Ratio           // of common
}

func (w *Waterfall) outcome(amount domain.Ratio) (outcome, error) {
	o, left := outcome{paid: map[*tier]domain.Ratio{}}, amount
	for _, t := range w.tiers {
		if whole := t.curve.money(one); left.Cmp(whole) >= 0 {
			o.paid[t], left = one, left.Sub(whole)
			continue
		}
		o.paid[t], _ = t.curve.level(left, domain.Ratio{})
		return o, nil
	}
	if left.IsZero() {
		return o, nil
	}
	// The first phase begins where the preferences end, and the last is stable: by then everyone has converted who can.
	next := sort.Search(len(w.phases), func(i int) bool { return w.phases[i].from.Cmp(amount) >= 0 })
	o.phase = &w.phases[next-1]
	if o.phase.unstable {
		return o, domain.Refuse(domain.CodeInvalid,
			"for exit values from %s to %s, whichever classes convert, one of them would gain by choosing otherwise; record the conversions that the holders agree on, and try again",
			w.money(o.phase.from), w.money(w.phases[next].from))
	}
	var taken bool
	if o.price, taken = w.common.level(amount.Sub(o.phase.cash), o.phase.shares); !taken {
		return o, domain.Refuse(domain.CodeInvalid, "nobody is entitled to all of %s: there are no common shares, and the preferred ones cannot convert", amount)
	}
	return o, nil
}

// share returns what one share of a claim gets before its strike, and whether it converts.
func (o outcome) share(r *rights, c *claim) (value domain.Ratio, converts bool) {
	switch {
	case o.phase == nil:
		return r.preference.Mul(o.paid[r.tier]), false
	case !r.followsChoice(c):
		return r.value(o.price)
	case r.choice != nil && o.phase.converted[r.choice.index]:
		return r.common.Mul(o.price), true
	}
	return r.preference, false
}

func (o outcome) convertible(c *exitingConvertible) (amount domain.Ratio, converts bool) {
	switch {
	case o.phase != nil && c.choice != nil && o.phase.converted[c.choice.index]:
		return c.shares.Mul(o.price), true
	case o.phase != nil && c.group != nil && c.group.index < o.phase.safes:
		return c.part.Mul(o.phase.capitalization).Mul(o.price), true
	}
	return c.cash.Mul(o.paid[c.tier]), false
}

// line is one line of the proceeds, exactly.
type line struct {
	perShare, total domain.Ratio
	stakes          []stake
}

// Pay shares out an exit value.
func (w *Waterfall) Pay(amount decimal.Decimal) (Proceeds, error) {
	p, lines, err := w.byClass(amount)
	if err != nil {
		return p, err
	}
	perShare := make([]domain.Ratio, len(lines))
	for i, l := range lines {
		perShare[i] = l.perShare
	}
	weights := make([]decimal.Decimal, len(w.holders))
	for i, weight := range wholeNumbers(perShare) {
		for _, s := range lines[i].stakes {
			weights[s.holder] = weights[s.holder].Add(weight.Mul(s.shares))
		}
	}
	// An odd cent goes by id at a tie, whatever the order in which the holders were given.
	byID := make([]int, len(w.holders))
	for i := range byID {
		byID[i] = i
	}
	slices.SortFunc(byID, func(a, b int) int { return cmp.Compare(w.holders[a], w.holders[b]) })
	sorted := make([]decimal.Decimal, len(byID))
	for i, holder := range byID {
		sorted[i] = weights[holder]
	}
	p.Holders = make([]HolderProceeds, len(byID))
	for i, part := range apportion(p.Amount, sorted) {
		p.Holders[i] = HolderProceeds{w.holders[byID[i]], part}
	}
	slices.SortFunc(p.Holders, func(a, b HolderProceeds) int { return cmp.Or(b.Amount.Cmp(a.Amount), cmp.Compare(a.Holder, b.Holder)) })
	return p, nil
}

// PayClasses is [Waterfall.Pay] without the holders, which is far quicker when there are many.
func (w *Waterfall) PayClasses(amount decimal.Decimal) (Proceeds, error) {
	p, _, err := w.byClass(amount)
	return p, err
}

func (w *Waterfall) byClass(amount decimal.Decimal) (p Proceeds, lines []line, err error) {
	if err := domain.CheckNotNegative("amount", amount); err != nil {
		return p, nil, err
	}
	if p.Amount, err = w.currency.Amount("amount", amount); err != nil {
		return p, nil, err
	}
	o, err := w.outcome(domain.RatioOf(amount))
	if err != nil {
		return p, nil, err
	}
	p.CommonPrice = o.price.RoundHalfUp(priceDecimals)
	var instruments []line
	for _, r := range w.classes {
		for _, c := range r.claims {
			value, converts := o.share(r, c)
			net := larger(value.Sub(c.strike), domain.Ratio{})
			l := line{net, net.Mul(c.shares), c.stakes}
			if c.award {
				instruments = append(instruments, l)
				p.Instruments = append(p.Instruments, InstrumentProceeds{Class: r.ClassID, ExercisePrice: &c.strike, Converts: !net.IsZero()})
				continue
			}
			lines = append(lines, l)
			p.Classes = append(p.Classes, ClassProceeds{
				Class: r.ClassID, Name: r.Name, Shares: r.shares, PerShare: value.RoundHalfUp(priceDecimals), Converts: converts,
			})
		}
	}
	for _, c := range w.convertibles {
		due, converts := o.convertible(c)
		instruments = append(instruments, line{due, due, []stake{{c.holder, decimal.NewFromInt(1)}}})
		p.Instruments = append(p.Instruments, InstrumentProceeds{Instrument: c.ID, Converts: converts})
	}
	lines = append(lines, instruments...)
	totals := make([]domain.Ratio, len(lines))
	for i, l := range lines {
		totals[i] = l.total
	}
	for i, part := range apportion(p.Amount, wholeNumbers(totals)) {
		if i < len(p.Classes) {
			p.Classes[i].Amount = part
		} else {
			p.Instruments[i-len(p.Classes)].Amount = part
		}
	}
	return p, lines, nil
}

// wholeNumbers multiplies fractions by their least common denominator. Adding
// up whole numbers for each holder is many times quicker than adding fractions.
func wholeNumbers(fractions []domain.Ratio) []decimal.Decimal {
	common := big.NewInt(1)
	for _, f := range fractions {
		denominator := f.Denom().BigInt()
		common.Mul(common, denominator.Quo(denominator, new(big.Int).GCD(nil, nil, common, denominator)))
	}
	whole := make([]decimal.Decimal, len(fractions))
	for i, f := range fractions {
		whole[i] = f.Num().Mul(decimal.NewFromBigInt(new(big.Int).Quo(common, f.Denom().BigInt()), 0))
	}
	return whole
}

// apportion is [domain.Apportion] that also takes a total of zero, whose weights are all zero.
func apportion(total domain.Money, weights []decimal.Decimal) []domain.Money {
	if total.Sign() == 0 {
		return slices.Repeat([]domain.Money{total}, len(weights))
	}
	return domain.Apportion(total, weights)
}
