package ocf

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

func (x *exporter) writeAuthorized(e *entry, id string) {
	if move := e.Supply[0]; move.Authorized.IsZero() && move.Unlimited == 0 && x.imported.items[keptKey{typeAuthorized, id}].details == nil {
		return
	}
	t := &item{Type: typeAuthorized, ID: id, Date: e.Date, Class: e.Class, NewAuthorized: &authorized{shares: x.supply[e.Class].Authorized}}
	if x.supply[e.Class].Unlimited {
		t.NewAuthorized.shares, t.hint.Unlimited = decimal.New(1, domain.MaxDigits-1), true
		t.Comments = []string{"The class has no limit from this day; an adjustment must state a number."}
	}
	x.write(t, nil)
}

func (x *exporter) writePool(e *entry) {
	if plan := x.plans[e.Plan]; !x.opened[e.Plan] {
		x.opened[e.Plan] = true
		x.write(&item{
			Type: typePlan, ID: e.Plan, hint: hint{Date: e.Date, Before: new(x.transactions())},
			object: &object{PlanName: plan.Name, Pool: &e.Units, Classes: []string{plan.Class}, OnCancel: "RETURN_TO_POOL"},
		}, nil)
		return
	}
	if returned := e.Plans[0].Granted.Neg(); returned.IsPositive() {
		x.writeReturn(e, e.id(), "", returned)
	}
	x.writePools(e, e.id())
}

func (x *exporter) writePools(e *entry, id string) {
	for _, move := range e.Plans {
		if !move.Pool.IsZero() {
			x.write(&item{Type: typePool, ID: id, Date: e.Date, Plan: move.Plan, NewPool: new(x.pools[move.Plan].Size)}, nil)
		}
	}
}

// writeReturn names the plan's latest award if the ledger does not say whose shares came back.
func (x *exporter) writeReturn(e *entry, id, security string, shares decimal.Decimal) {
	t := &item{
		Type: typeReturn, ID: id, Date: e.Date, Plan: e.Plan, Security: security, Quantity: &shares,
		Reason: cmp.Or(e.Description, "Returned to the pool"), hint: hint{Direct: true},
	}
	if security == "" {
		t.Security, t.Comments = cmp.Or(x.lastOfPlan[e.Plan], e.Plan), []string{"The shares are of the plan's awards in general, not of this security alone."}
	}
	x.write(t, nil)
}

// writeSplit leaves lots to be multiplied, and reissues those of a holder for whom that would not come out even.
func (x *exporter) writeSplit(e *entry) {
	exact := e.rule.Ratio()
	t := &item{
		Type: typeSplit, ID: e.id(), Date: e.Date, Class: e.Class, SplitRatio: ratioOf(exact),
		hint: hint{Fractions: e.rule.Fractions, CashPrice: e.rule.CashPrice},
	}
	x.write(t, nil)
	x.writeAuthorized(e, t.ID+"-authorized")
	x.writePools(e, t.ID+"-pool")
	x.writeRatiosAfter(e, t.ID+"-ratio")
	for _, holder := range x.holders(e.Class) {
		holding := x.holding(e.Class, holder)
		lots := slices.Collect(holding.Lots())
		x.moveLots(holding.Split(e.rule)...)
		if !slices.ContainsFunc(lots, func(lot domain.Lot) bool { _, fraction := e.rule.Shares(lot.Units); return !fraction.IsZero() }) {
			continue
		}
		for _, old := range lots {
			var parts []domain.LotPart
			if lot, left := x.holding(e.Class, holder).Lot(old.ID); left {
				parts = []domain.LotPart{{ID: x.securityIDs.claim(old.ID), Units: lot.Units}}
				x.reissued[old.ID] = parts[0].ID
			}
			x.writeReissuance(&item{ID: t.ID + "-" + old.ID, Date: e.Date, Security: old.ID, Split: t.ID, Reason: "Rounded in a split"}, e.Class, holder, parts)
		}
	}
}
