package register

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// resplit is a stored split that is being worked out again, or undone. A split is not voided and
// recorded anew, as other entries are: it gets further pages, for just the accounts that differ.
type resplit struct {
	r *Register
	split
	undo bool
	// What those pages add to the shares issued, and to those reserved by plan.
	issued   decimal.Decimal
	reserved map[string]decimal.Decimal
	// standing has the cash in lieu that the split has paid. It is read when first needed.
	standing Standing
}

// rederiveSplit applies a split's rule again to the accounts of its class that have changed.
func (r *Register) rederiveSplit(m mark, id string) error {
	class, err := LoadClass(r.unit, id)
	if err != nil {
		return err
	}
	stored := class.splits[slices.IndexFunc(class.splits, func(s split) bool { return s.Original == m.Original })]
	return (&resplit{r: r, split: stored}).apply(slices.Clone(r.changed))
}

// undoSplit takes back all that a split did.
func (r *Register) undoSplit(stored split) error {
	whole, err := r.wholeClass(stored.rule.Class)
	if err != nil {
		return err
	}
	accounts := r.balances(whole)
	for _, a := range r.changed {
		if a.kind == holdingAccount || a.kind == instrumentAccount {
			accounts = append(accounts, a)
		}
	}
	for _, id := range whole.plans {
		accounts = append(accounts, poolOf(id))
	}
	for _, id := range whole.converting {
		accounts = append(accounts, termsOf(id))
	}
	put(&r.undoneSplits, stored.Original, true)
	return (&resplit{r: r, split: stored, undo: true}).apply(accounts)
}

func (s *resplit) apply(accounts []account) error {
	s.reserved = map[string]decimal.Decimal{}
	page := s.page()
	var plans []string
	done := map[account]bool{}
	for _, a := range accounts {
		var err error
		switch {
		case done[a]:
		case a.kind == holdingAccount && a.class == s.rule.Class:
			err = s.splitHolding(a)
		case a.kind == instrumentAccount:
			err = s.splitInstrument(a)
		case a.kind == termsAccount:
			err = s.splitRatio(a, &page)
		case a.kind == poolAccount:
			plans = withID(plans, a.id)
		}
		if done[a] = true; err != nil {
			return err
		}
	}
	for plan := range s.reserved {
		if plan != "" {
			plans = withID(plans, plan)
		}
	}
	for _, plan := range plans {
		if err := s.splitPool(plan, &page); err != nil {
			return err
		}
	}
	if err := s.splitSupply(&page); err != nil || len(accountsOf(page)) == 0 {
		return err
	}
	return s.r.replace(nil, &page)
}

func (s *resplit) page() domain.ShareEntry {
	return domain.ShareEntry{Kind: s.Kind, Date: s.Date, Class: s.rule.Class, Corrects: s.Original, Rederived: true}
}

// pass takes an account past the split as it is stored. It returns the balance before, and the stored moves.
func (s *resplit) pass(a account) (before balance, stored domain.ShareEntry, err error) {
	t, err := s.r.open(a)
	if err != nil {
		return before, stored, err
	}
	if before = t.balance; len(t.ahead) > 0 && t.ahead[0].Original == s.Original {
		stored = a.movesIn(t.ahead[0].entry)
		t.balance, t.ahead = t.after(stored), t.ahead[1:]
	}
	return before, stored, nil
}

func (s *resplit) splitHolding(a account) error {
	before, stored, err := s.pass(a)
	if err != nil {
		return err
	}
	page := s.page()
	var wanted []domain.LotMove
	if !s.undo {
		units := before.holding.Units
		if err := s.checkFraction(fmt.Sprintf("holder %q", a.id), units); err != nil {
			return err
		}
		if page.Payouts, err = s.changeCash(a.id, units.Sub(s.r.shifts[a].Used), units); err != nil {
			return err
		}
		wanted = before.split(s.rule).Lots
	}
	page.Holder, page.Lots = a.id, netLots(append(wanted, stored.Negated().Lots...))
	if len(page.Lots)+len(page.Payouts) == 0 {
		return nil
	}
	for _, move := range page.Lots {
		s.issued = s.issued.Add(move.Units)
	}
	return s.r.replace(nil, &page)
}

// checkFraction refuses a fraction that the split rejects.
func (s *resplit) checkFraction(whose string, units decimal.Decimal) error {
	if _, fraction := s.rule.Shares(units); s.rule.Fractions == domain.FractionsReject && !fraction.IsZero() {
		return domain.Refuse(domain.CodeFractionalShares, "it rejects fractions, and would leave %s with %s shares", whose, s.rule.Ratio().Times(units))
	}
	return nil
}

// changeCash returns the payouts that set right the cash in lieu of a holder who had other shares than were split.
func (s *resplit) changeCash(holder string, storedUnits, units decimal.Decimal) (_ []domain.Payout, err error) {
	paid, due := cashInLieu(s.rule, holder, storedUnits), cashInLieu(s.rule, holder, units)
	if len(paid)+len(due) == 0 {
		return nil, nil
	}
	if s.standing.Split == nil {
		if s.standing, err = LoadStanding(s.r.unit, s.Original); err != nil {
			return nil, err
		}
	}
	taken, given, err := s.standing.changePayouts(paid, due)
	return append(taken, given...), Explain(err, "as cash in lieu")
}

func (s *resplit) splitInstrument(a account) error {
	t, err := s.r.open(a)
	if err != nil || t.instrument.Class != s.rule.Class {
		return err
	}
	if !s.undo && hasLapsed(t.instrument, s.Date) {
		s.r.expire(t.instrument)
	}
	before, stored, err := s.pass(a)
	if err != nil {
		return err
	}
	i, wanted := before.instrument, a.movesIn(before.split(s.rule))
	if s.undo || len(wanted.Instruments) == 0 {
		if len(stored.Instruments) == 0 {
			return nil
		}
		unchanged := i.Move()
		unchanged.Ratio, unchanged.Strike = &domain.RatioChange{From: i.Ratio, To: i.Ratio}, &domain.RatioChange{From: i.Strike, To: i.Strike}
		wanted.Instruments = []domain.InstrumentMove{unchanged}
	}
	if err := checkSplitMove(wanted.Instruments[0]); err != nil || sameEffect(stored, wanted) && !t.overwritten {
		return err
	}
	page := s.page()
	page.Holder, page.Instrument, page.Instruments = i.Holder, i.ID, append(stored.Negated().Instruments, wanted.Instruments...)
	for _, move := range page.Instruments {
		s.reserved[i.Terms.Plan] = s.reserved[i.Terms.Plan].Add(move.Reserved)
	}
	return s.r.replace(nil, &page)
}

func (s *resplit) splitRatio(a account, page *domain.ShareEntry) error {
	before, stored, err := s.pass(a)
	if err != nil {
		return err
	}
	move, adjusted := splitRatio(s.rule, before.class)
	if s.undo {
		move.Ratio.To, adjusted = move.Ratio.From, false
	}
	if len(stored.Conversions) > 0 {
		move.Into, adjusted = cmp.Or(move.Into, stored.Conversions[0].Into), true
	}
	if adjusted {
		page.Conversions = append(page.Conversions, move)
	}
	return domain.CheckRatio("a conversion ratio after the split", move.Ratio.To)
}

// totals returns a supply or a pool before the split, and what the split as it is stored adds to it.
func (s *resplit) totals(a account) (before, stored totals, err error) {
	h, err := a.history(s.r.unit)
	if err != nil {
		return before, stored, err
	}
	if page := h.find(s.mark); page != nil {
		stored = a.totalsIn(page.entry)
	}
	before, err = s.r.totalsOf(a)
	return before, stored, err
}

func (s *resplit) splitPool(id string, page *domain.ShareEntry) error {
	plan, err := LoadPlan(s.r.unit, id)
	if err != nil || plan.Class != s.rule.Class {
		return err
	}
	before, stored, err := s.totals(poolOf(id))
	var wanted domain.PlanMove
	if !s.undo {
		wanted = before.pool().Split(s.rule, id, stored.Reserved.Add(s.reserved[id]))
	}
	move := domain.PlanMove{Plan: id, Pool: wanted.Pool.Sub(stored.Limit), Granted: wanted.Granted.Sub(stored.Used), Reserved: s.reserved[id]}
	if !move.Pool.IsZero() || !move.Granted.IsZero() || !move.Reserved.IsZero() {
		page.Plans = append(page.Plans, move)
	}
	return cmp.Or(err, domain.CheckNumber("a plan's pool after the split", before.pool().Apply(wanted).Size))
}

func (s *resplit) splitSupply(page *domain.ShareEntry) error {
	a := supplyOf(s.rule.Class)
	before, stored, err := s.totals(a)
	if err != nil {
		return err
	}
	var wanted domain.SupplyMove
	if !s.undo {
		wanted = splitAuthorized(s.withAuthorized(before.minus(s.r.shifts[a]), stored), before.supply())
		if err := s.checkFraction("the treasury", before.Returnable); err != nil {
			return err
		}
		treasury, _ := s.rule.Shares(before.Returnable)
		wanted.Treasury = treasury.Sub(before.Returnable)
	}
	move := domain.SupplyMove{
		Class: a.id, Authorized: wanted.Authorized.Sub(stored.Limit), Unlimited: wanted.Unlimited - stored.Unlimited,
		Treasury: wanted.Treasury.Sub(stored.Returnable), Reserved: decimal.Sum(decimal.Zero, slices.Collect(maps.Values(s.reserved))...),
	}
	move.Issued = s.issued.Add(move.Treasury)
	if move.Unlimited != 0 || !move.Authorized.IsZero() || !move.Issued.IsZero() || !move.Treasury.IsZero() || !move.Reserved.IsZero() {
		page.Supply = []domain.SupplyMove{move}
	}
	if s.undo {
		return nil
	}
	after := before.plus(stored).plus(a.totalsIn(*page)).supply()
	return cmp.Or(checkIssued(s.rule, before.supply()), checkSplitSupply(a.id, after))
}

// withAuthorized returns the split's rule. One of the first release does not say what it was to do
// with the authorized number, so that is read from what it did to the number as it is stored.
func (s *resplit) withAuthorized(before, stored totals) domain.ClassSplit {
	rule := s.rule
	byRule := splitAuthorized(rule, before.supply())
	if byRule.Authorized.Equal(stored.Limit) && byRule.Unlimited == stored.Unlimited {
		return rule
	}
	if rule.KeepAuthorized = !stored.movesLimit(); !rule.KeepAuthorized {
		rule.Authorized = before.Limit.Add(stored.Limit)
	}
	return rule
}

// netLots adds up the moves of each lot, and leaves out the lots that they do not change.
func netLots(moves []domain.LotMove) []domain.LotMove {
	type key struct {
		class, holder string
		seq           int64
	}
	var net []domain.LotMove
	index := map[key]int{}
	for _, m := range moves {
		at, seen := index[key{m.Class, m.Holder, m.Seq}]
		if !seen {
			index[key{m.Class, m.Holder, m.Seq}], net = len(net), append(net, m)
			continue
		}
		sum := &net[at]
		sum.Units, sum.Cost, sum.Restriction = sum.Units.Add(m.Units), sum.Cost.Add(m.Cost), sum.Restriction.Add(m.Restriction)
	}
	return slices.DeleteFunc(net, func(m domain.LotMove) bool { return m.Units.IsZero() && m.Cost.Sign() == 0 && m.Restriction.IsZero() })
}
