package projections

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// voteDecimals is where the votes of a holding are cut off, if a share has a fraction such as 1/3.
const voteDecimals = 10

// tally is a cap table being added up. Package financing counts fully diluted shares in the same
// way, holder by holder, so that a round's figures are those of the cap table after it.
type tally struct {
	CapTable
	classes map[string]*CapTableClass
	holders map[string]*CapTableHolder
	names   map[string]string
}

func newTally(day domain.Date, classes []*Class, names map[string]string) *tally {
	t := &tally{
		CapTable: CapTable{AsOf: day, Definition: fullyDilutedDefinition},
		classes:  map[string]*CapTableClass{}, holders: make(map[string]*CapTableHolder, len(names)), names: names,
	}
	t.Classes = mapped(classes, func(c *Class) CapTableClass { return CapTableClass{Class: *c} })
	for i := range t.Classes {
		t.classes[t.Classes[i].ID] = &t.Classes[i]
	}
	return t
}

func (t *tally) addRegister(r register, lapsed lapses) {
	classOf := classTable.indexed(r.classes)
	for _, h := range r.holdings {
		if class := classOf[h.class]; class != nil && !h.units.IsZero() {
			t.addStake(t.holder(h.holder), h.stake(class))
		}
	}
	t.addClaims(r.claims)
	for _, row := range r.plans {
		plan := row.plan(lapsed, 0)
		t.Plans = append(t.Plans, plan)
		add(t.dilute(plan.Class, plan.Available), &t.Unallocated)
	}
	for _, c := range t.Classes {
		add(c.AsConverted, &t.AsConverted)
		add(c.Votes, &t.Votes)
		add(c.FullyDiluted, &t.FullyDiluted)
	}
	for _, c := range t.classes {
		t.addPercentages(&c.Ownership, c.Outstanding)
	}
}

func add(shares decimal.Decimal, totals ...*decimal.Decimal) {
	for _, total := range totals {
		*total = addUnits(*total, shares)
	}
}

func (t *tally) holder(id string) *CapTableHolder {
	h := t.holders[id]
	if h == nil {
		h = &CapTableHolder{ID: id, Name: t.names[id]}
		t.holders[id] = h
	}
	return h
}

func (t *tally) addStake(h *CapTableHolder, stake Stake) {
	class := t.classes[stake.Class]
	h.Holdings = append(h.Holdings, stake)
	class.Holders++
	add(stake.Units, &h.Outstanding, &t.Outstanding)
	add(t.dilute(stake.Class, stake.Units), &h.AsConverted, &class.AsConverted, &h.FullyDiluted)
	add(t.votes(class, stake.Units), &h.Votes, &class.Votes)
}

func (t *tally) addClaims(claims []*claim) {
	type holding struct{ holder, class string }
	reserved := make(map[holding]decimal.Decimal, len(claims)) // summed first, so that each is rounded once
	for _, c := range claims {
		if of := (holding{c.holder, c.class}); !c.lapsedBy(t.AsOf) {
			reserved[of] = addUnits(reserved[of], c.reserved)
		}
	}
	for of, shares := range reserved {
		h := t.holder(of.holder)
		add(shares, &h.Reserved, &t.Reserved)
		add(t.dilute(of.class, shares), &h.FullyDiluted)
	}
}

// dilute counts shares of a class, as converted, towards its fully diluted total, and returns that count.
func (t *tally) dilute(class string, shares decimal.Decimal) decimal.Decimal {
	own := t.classes[class]
	if own == nil {
		return decimal.Zero
	}
	_, shares = t.convert(own, shares, func(*CapTableClass) bool { return false })
	add(shares, &own.FullyDiluted)
	return shares
}

// votes returns the votes of shares of a class. One that states no votes per share votes as
// converted, as preferred stock usually does; if it does not convert, a share has one vote.
func (t *tally) votes(class *CapTableClass, shares decimal.Decimal) decimal.Decimal {
	class, shares = t.convert(class, shares, func(c *CapTableClass) bool { return c.VotesPerShare != nil })
	if class.VotesPerShare == nil {
		return shares
	}
	return class.VotesPerShare.Times(shares).RoundDown(voteDecimals).Normalize()
}

// convert follows a class's conversions to their end, or to the first class that it must stop at.
func (t *tally) convert(from *CapTableClass, shares decimal.Decimal, stopAt func(*CapTableClass) bool) (*CapTableClass, decimal.Decimal) {
	for range len(t.Classes) { // the bound ends a circle of conversions
		into := t.classes[from.ConvertsTo]
		if into == nil || stopAt(from) {
			break
		}
		shares, from = from.ConversionRatio.Times(shares).RoundDown(into.Decimals), into
	}
	return from, shares
}

func (t *tally) addPercentages(o *Ownership, outstanding decimal.Decimal) {
	o.PercentOutstanding, o.PercentAsConverted = percent(outstanding, t.Outstanding), percent(o.AsConverted, t.AsConverted)
	o.PercentVotes, o.PercentFullyDiluted = percent(o.Votes, t.Votes), percent(o.FullyDiluted, t.FullyDiluted)
}

func percent(part, whole decimal.Decimal) decimal.Decimal {
	if part.IsZero() || whole.IsZero() {
		return decimal.Zero
	}
	return part.Shift(2).DivRound(whole, 4)
}
