package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
	q "github.com/tallystick/tallystick/projections"
)

// effects is who gets what from an entry. It is summed from the entry's events, so a preview,
// whose events are those of a dry run, and the page of a recorded entry show the same.
type effects struct {
	shares  tally[[2]string, shareChange]
	awards  tally[string, awardChange]
	wallets tally[string, q.PaymentLeg]
	payouts []payout
	lines   []q.Entry
	split   *domain.ClassSplit
	closes  domain.Date
}

type shareChange struct {
	holder, class string
	shares        decimal.Decimal
	before        *decimal.Decimal // looked up if it is shown
	lots          []string         // those that it adds to
}

type awardChange struct {
	instrument      string
	reserved, units decimal.Decimal
	lastDay         domain.Date
}

type payout struct {
	domain.Payout
	class string
}

func sumEffects(events []eventstore.Event) (sum effects, err error) {
	for _, e := range events {
		if line, ok := lineOf(e); ok {
			sum.addLine(line)
		} else if paid, ok := payloadOf[domain.ProceedsPaid](e); ok {
			for _, to := range paid.Payouts {
				sum.payouts = append(sum.payouts, payout{Payout: domain.Payout{Holder: to.Holder, Amount: to.Amount, Wallet: to.Wallet}})
			}
		} else if closed, ok := payloadOf[domain.PeriodClosed](e); ok {
			sum.closes = closed.Through
		} else if walletevent.Is(e) {
			memo, err := walletevent.Read(e)
			if err != nil {
				return sum, err
			}
			for _, leg := range memo.Legs() {
				total := sum.wallets.of(leg.WalletID, q.PaymentLeg{Wallet: leg.WalletID, Currency: memo.Currency})
				total.Amount = total.Amount.Add(leg.Amount)
			}
		}
	}
	return sum, nil
}

func (sum *effects) addLine(e q.Entry) {
	if e.Split != nil {
		sum.split = e.Split
	}
	// A large entry takes several events, and only one of them is its line.
	continues := e.Page > 1 || e.IsSplit() && e.Split == nil || e.Kind == domain.KindDividend && !e.Rederived && len(sum.payouts) > 0
	if !continues {
		sum.lines = append(sum.lines, e)
	}
	for _, move := range e.Lots {
		change := sum.shares.of([2]string{move.Holder, move.Class}, shareChange{holder: move.Holder, class: move.Class})
		if change.shares = change.shares.Add(move.Units); move.Units.IsPositive() && move.ID != "" && e.Kind != domain.KindVoid {
			change.lots = append(change.lots, move.ID)
		}
	}
	for _, move := range e.Instruments {
		change := sum.awards.of(move.Instrument, awardChange{instrument: move.Instrument})
		change.reserved, change.units = change.reserved.Add(move.Reserved), change.units.Add(move.Outstanding())
		if move.Change != nil && move.Change.To.ExpiresOn != move.Change.From.ExpiresOn {
			change.lastDay = move.Change.To.ExpiresOn
		}
	}
	for _, paid := range when(!e.Rederived, e.Payouts) {
		sum.payouts = append(sum.payouts, payout{paid, e.Class})
	}
}

// showEffects adds what an entry did, or in a preview what it will do. Reply is its command's.
func (s *screen) showEffects(events []eventstore.Event, reply jsontext.Value, preview bool) {
	sum, err := sumEffects(events)
	if !s.ok(err) {
		return
	}
	if preview {
		s.summarise(events, sum)
		s.list(s.versionList(sum.lines))
	}
	if split := sum.split; split != nil {
		s.Notices = append(s.Notices, fmt.Sprintf("Issued shares of %s go from %s to %s.", s.ClassName(split.Class), grouped(split.IssuedBefore), grouped(split.IssuedAfter)))
	}
	if slices.ContainsFunc(sum.lines, func(e q.Entry) bool { return e.Kind == domain.KindTermination && e.Corrects == "" }) {
		s.showTermination(reply, sum.lines[len(sum.lines)-1].Holder)
	}
	s.list(s.payoutList(sum.payouts), s.shareChangeList(sum, preview), s.awardChangeList(sum.awards.all), s.legList(sum.wallets.all))
	if !sum.closes.IsZero() {
		s.Notices = append(s.Notices, "No payment can be dated "+day(sum.closes)+" or earlier, so these balances are final.")
		s.showTrialBalance(q.TrialBalanceQuery{AsOf: sum.closes})
	}
}

// summarise says what a preview is of, since no heading does.
func (s *screen) summarise(events []eventstore.Event, sum effects) {
	rederived := 0
	replaces := slices.ContainsFunc(sum.lines, func(e q.Entry) bool { return isNewVersion(e) && !e.Rederived })
	for _, line := range sum.lines {
		switch void := line.Kind == domain.KindVoid; {
		case line.Rederived:
			rederived += when(!void, 1)
		case !void || !replaces:
			s.Notices = append(s.Notices, when(isNewVersion(line), "Corrected: ")+s.describeLine(line)+when(!line.Date.IsZero(), ", dated "+day(line.Date))+".")
		}
	}
	if rederived > 0 {
		s.Notices = append(s.Notices, "Later entries that come out differently, and are recorded again: "+grouped(rederived)+".")
	}
	if len(sum.lines) == 0 {
		s.Notices = append(s.Notices, s.describeEvent(events[0])+".")
	}
}

// versionList sets each entry that a previewed correction changes above its new version.
func (s *screen) versionList(lines []q.Entry) lister {
	l := s.entryList("versions", "Before and after")
	l.optional = true
	if !slices.ContainsFunc(lines, isNewVersion) {
		return l
	}
	var versions tally[string, []q.Entry]
	for _, line := range lines {
		line.Status = "after"
		if line.Undoes != "" {
			line.Kind, line.Status = line.Undoes, "before"
		}
		line.ID, line.Reason = "", "" // nothing is recorded, so there is no page to lead to
		pair := versions.of(line.Corrects, nil)
		*pair = append(*pair, line)
	}
	slices.SortStableFunc(versions.all, func(a, b *[]q.Entry) int { return (*a)[0].Date.Compare((*b)[0].Date) })
	for _, pair := range versions.all {
		l.items = append(l.items, *pair...)
	}
	l.struck = func(e q.Entry) bool { return e.Status == "before" }
	return l
}

func (s *screen) showTermination(reply jsontext.Value, holder string) {
	var result commands.TerminationResult
	if json.Unmarshal(reply, &result) != nil { // a batch has no result of its own
		return
	}
	var exercisable decimal.Decimal
	for _, award := range result.Awards {
		exercisable = exercisable.Add(award.SharesExercisable)
	}
	s.figure("Unvested shares forfeited", count(result.Forfeited).unlessZero())
	s.figure("Vested shares left to exercise or settle", count(exercisable).unlessZero())
	type lot = commands.RepurchasableLot
	s.list(list[lot]{name: "repurchasable", title: "Unvested shares that the company can buy back", items: result.Repurchasable, optional: true,
		columns: []column[lot]{
			{"Certificate", 0, func(l lot) cell { return plain(s.certificate(l.Class, cmp.Or(l.Holder, holder), l.LotID)) }},
			{"Held by", folded | labelled | sparse, func(l lot) cell { return s.named(holderField, l.Holder) }},
			{"Class", folded, func(l lot) cell { return s.named(classField, l.Class) }},
			{"Shares", numeric, func(l lot) cell { return count(l.Shares) }},
			{"Cost", numeric, func(l lot) cell { return amount(l.Cost, s.CurrencyOf(l.Class)) }},
		}})
}

func (s *screen) payoutList(payouts []payout) lister {
	currency := func(p payout) string { return cmp.Or(s.CurrencyOf(p.class), s.lookUp(walletField, p.Wallet).Currency) }
	var total domain.Money
	for _, p := range payouts {
		total = total.Add(p.Amount)
	}
	return list[payout]{name: "paid", title: "Who gets what", items: payouts, order: "-amount", optional: true,
		totals: []cell{plain("Total"), {}, {}, amount(total, currency(cmp.Or(payouts...)))},
		columns: []column[payout]{
			{"Holder", 0, func(p payout) cell { return s.named(holderField, p.Holder) }},
			{"Paid into", wide, func(p payout) cell { return plain(cmp.Or(s.nameOf(walletField, p.Wallet), "Paid outside this ledger")) }},
			{"For shares", numeric | sparse, func(p payout) cell { return count(p.Units.RoundHalfUp(6)).unlessZero() }},
			{"Amount", numeric, func(p payout) cell { return amount(p.Amount, currency(p)) }},
		}}
}

func (s *screen) shareChangeList(sum effects, preview bool) lister {
	type change = *shareChange
	before := func(c change) decimal.Decimal {
		if c.before == nil {
			found, err := q.ListHoldings(s.ctx, s.view, q.HoldingsQuery{Class: c.class, Holder: c.holder})
			if c.before = new(decimal.Zero); s.ok(err) && len(found.Items) > 0 {
				c.before = &found.Items[0].Units
			}
		}
		return *c.before
	}
	l := list[change]{name: "shares", title: "Shares", optional: true,
		items: slices.DeleteFunc(sum.shares.all, func(c change) bool { return c.shares.IsZero() && (preview || c.lots == nil) }),
		columns: []column[change]{
			{"Holder", 0, func(c change) cell { return s.named(holderField, c.holder) }},
			{"Class", folded, func(c change) cell { return s.named(classField, c.class) }},
		}}
	difference := column[change]{"Change", numeric, func(c change) cell { return count(c.shares).asChange() }}
	if !preview {
		l.columns = append(l.columns, column[change]{"Certificates", sparse, func(c change) cell {
			return plain(strings.Join(mapped(c.lots[:min(len(c.lots), 10)], func(lot string) string { return s.certificate(c.class, c.holder, lot) }), ", ") + when(len(c.lots) > 10, " and more"))
		}}, difference)
		return l
	}
	difference.style |= wide
	l.columns = append(l.columns,
		column[change]{"Before", numeric, func(c change) cell { return count(before(c)) }}, difference,
		column[change]{"After", numeric, func(c change) cell { return count(before(c).Add(c.shares)) }},
		column[change]{"Fraction", numeric | sparse, func(c change) cell {
			if sum.split == nil {
				return cell{}
			}
			had := before(c)
			after, fraction := sum.split.Shares(had)
			return when(after.Equal(had.Add(c.shares)), count(fraction.RoundHalfUp(6)).unlessZero())
		}})
	return l
}

func (s *screen) awardChangeList(changes []*awardChange) lister {
	type change = *awardChange
	return list[change]{name: "awards", title: "Options and other instruments", optional: true,
		items: slices.DeleteFunc(changes, func(c change) bool { return c.reserved.IsZero() && c.units.IsZero() && c.lastDay.IsZero() }),
		columns: []column[change]{
			{"Instrument", 0, func(c change) cell { return s.named(instrumentField, c.instrument) }},
			{"Last day to exercise", sparse, func(c change) cell { return dated(c.lastDay) }},
			{"Change", numeric, func(c change) cell {
				if i := s.instrument(c.instrument); i.Type.IsConvertible() {
					return principal(c.units, i).asChange()
				}
				return count(c.reserved).asChange()
			}},
		}}
}

func (s *screen) legList(legs []*q.PaymentLeg) lister {
	type leg = *q.PaymentLeg
	return list[leg]{name: "money", title: "Money", order: "change", optional: true,
		items: slices.DeleteFunc(legs, func(l leg) bool { return l.Amount.Sign() == 0 }),
		columns: []column[leg]{
			{"Wallet", 0, func(l leg) cell { return s.named(walletField, l.Wallet) }},
			{"Change", numeric, func(l leg) cell { return amount(l.Amount, l.Currency).asChange() }},
		}}
}
