package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// liveGrant is a grant that a later row may exercise or cancel.
type liveGrant struct {
	id     string
	kind   sheet.Kind
	date   domain.Date
	strike domain.Ratio
	left   decimal.Decimal
}

// liveGrantsOf lists each holder's grants.
func liveGrantsOf(register *asof.Register) map[string][]*liveGrant {
	grants := map[string][]*liveGrant{}
	for _, i := range register.Instruments {
		if kind := sheet.Kind(i.Terms.Type); kind.Grant() {
			grants[i.Holder] = append(grants[i.Holder], &liveGrant{id: i.ID, kind: kind, date: i.Terms.Date, strike: i.Strike, left: i.Outstanding()})
		}
	}
	return grants
}

// recordMove records a row of a history that moves or ends what earlier rows made.
func (l *loader) recordMove(r row) {
	price, cost, paid := l.payment(r)
	id := l.idOf(r, fmt.Sprintf("%s %q %s", r.Move, r.to, paid))
	_, imported := l.before.past.references[id]
	if l.before.past.hasMove(r) || imported {
		l.Unchanged++
		return
	}
	grants, lots := l.grantsFor(r), l.lotsFor(r)
	switch {
	case r.Move == sheet.Transfer && !l.shareholders[r.holder]:
		l.Ask(r.At, intake.Quote(r.Holder.String())+" has no shares to transfer; add the row that gave them theirs, unless this is the company's own name",
			"value", intake.Quote(r.Holder.String()+"="+string(sheet.Treasury)))
		l.shareholders[r.to] = true
	case r.Move == sheet.Transfer:
		intake.Do(l.Run, r.At, commands.TransferShares{
			TransferID: id, Class: r.class, From: r.holder, To: r.to, Units: r.Units, Price: price, Cost: cost, Lots: lots, EffectiveDate: r.Date,
		})
		l.shareholders[r.to] = true
	case r.Move == sheet.Buyback:
		intake.Do(l.Run, r.At, commands.BuyBackShares{BuybackID: id, Class: r.class, Holder: r.holder, Units: r.Units, Price: price, Cost: cost, Lots: lots, EffectiveDate: r.Date})
		l.Assumef("Shares that were bought back are held in treasury.")
	case r.Move == sheet.Exercise:
		l.exercise(r, id, grants)
	case r.Kind.Grant(), r.KindUnstated && len(grants) > 0 && (r.Move == sheet.Forfeiture || grants[0].id == r.Number || !l.shareholders[r.holder]):
		l.takeFrom(r, id, grants, func(id, grant string, units decimal.Decimal) intake.Outcome {
			_, outcome := intake.Do(l.Run, r.At, commands.ForfeitInstrument{ForfeitureID: id, Instrument: grant, Units: &units, EffectiveDate: r.Date})
			return outcome
		})
	case r.KindUnstated && len(grants) > 0 && len(lots) == 0:
		l.Errorf(r.At, "%s has both shares and grants; add a Type column that says which the row cancels", intake.Quote(r.Holder.String()))
	default:
		intake.Do(l.Run, r.At, commands.CancelShares{CancellationID: id, Class: r.class, Holder: r.holder, Units: r.Units, Lots: lots, EffectiveDate: r.Date})
	}
}

// lotsFor returns the certificate that a row names, if it is one that its holder was issued and is large enough.
func (l *loader) lotsFor(r row) []string {
	key := numberKey{r.stake, r.Number}
	if size := l.certificates[key]; r.Number == "" || size.LessThan(r.Units) {
		return nil
	}
	delete(l.certificates, key) // what is left of it is not followed
	return []string{r.Number}
}

// grantsFor returns the grants that a row may act on: the one that it names, else those at its price, oldest first.
func (l *loader) grantsFor(r row) []*liveGrant {
	grants := slices.DeleteFunc(slices.Clone(l.grants[r.holder]), func(g *liveGrant) bool {
		return g.left.IsZero() || r.Kind.Grant() && g.kind != r.Kind || !r.Date.IsZero() && g.date.After(r.Date)
	})
	for _, fits := range []func(*liveGrant) bool{
		func(g *liveGrant) bool { return g.id == r.Number },
		func(g *liveGrant) bool { return r.Price != nil && g.strike.String() == r.Price.String() },
	} {
		if slices.ContainsFunc(grants, fits) {
			return slices.DeleteFunc(grants, func(g *liveGrant) bool { return !fits(g) })
		}
	}
	return grants
}

func (l *loader) exercise(r row, id string, grants []*liveGrant) {
	l.shareholders[r.holder] = true
	if len(l.grants[r.holder]) == 0 {
		price, cost, _ := l.payment(r)
		intake.Do(l.Run, r.At, commands.IssueShares{IssuanceID: id, Class: r.class, Holder: r.holder, Units: r.Units, Price: price, Cost: cost, EffectiveDate: r.Date})
		l.Warnf(r.At, "%s has no grant in the file or the ledger, so the exercise was recorded as an issue of shares", intake.Quote(r.Holder.String()))
		return
	}
	l.takeFrom(r, id, grants, func(id, grant string, units decimal.Decimal) intake.Outcome {
		_, outcome := intake.Do(l.Run, r.At, commands.ExerciseInstrument{ExerciseID: id, Instrument: grant, Units: units, EffectiveDate: r.Date})
		return outcome
	})
	if r.Price != nil && len(grants) > 0 && grants[0].strike.String() != r.Price.String() {
		l.Warnf(r.At, "the row's price is %s, but the exercise was recorded at the grant's, %s", r.Price, grants[0].strike)
	}
}

// takeFrom spreads a row's units over grants. The first command has the row's id.
func (l *loader) takeFrom(r row, id string, grants []*liveGrant, run func(id, grant string, units decimal.Decimal) intake.Outcome) {
	available := decimal.Zero
	for _, g := range grants {
		available = available.Add(g.left)
	}
	if available.LessThan(r.Units) {
		l.Errorf(r.At, "the row takes %s from the grants of %s, which have only %s left on that day", r.Units, intake.Quote(r.Holder.String()), available)
		return
	}
	for left := r.Units; left.IsPositive(); grants = grants[1:] {
		units := decimal.Min(left, grants[0].left)
		if run(id, grants[0].id, units) == intake.Refused {
			return
		}
		left, grants[0].left, id = left.Sub(units), grants[0].left.Sub(units), id+"+"
	}
}

// cessation is the end of a row of a register of members.
type cessation struct {
	issuance, lot string // "" until the row has been recorded
}

// cease cancels the shares of a member who has left. The register does not say
// who got them: whoever did has a row of their own, which issues them afresh.
func (l *loader) cease(r row) {
	if r.cessation.issuance == "" {
		return
	}
	cancel := commands.CancelShares{
		CancellationID: r.cessation.issuance + "-ceased", Class: r.class, Holder: r.holder, Units: r.Units,
		Lots: []string{cmp.Or(r.cessation.lot, l.before.past.references[r.cessation.issuance])}, EffectiveDate: r.Ceased, Description: "Ceased to be a member",
	}
	if _, imported := l.before.past.references[cancel.CancellationID]; imported || cancel.Lots[0] == "" {
		return
	}
	intake.Do(l.Run, r.At, cancel)
	l.Assumef("Shares of members who have ceased are recorded as issued on the day of entry, and cancelled on that of cessation.")
}
