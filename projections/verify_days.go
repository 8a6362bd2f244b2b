package projections

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// maxWarnings bounds what a verification lists.
const maxWarnings = 100

// dayAudit checks the register at the end of every day. A holding, a supply or a pool beyond its limit is a
// failure. A lot or an instrument that is wrong for a while is a warning: the first release stored such
// days when an entry was back-dated, and today's figures can still be relied on to add up.
type dayAudit struct {
	*audit
	lots        map[heldLot][]lotDay
	supplies    map[string]map[domain.Date]domain.SupplyMove
	pools       map[string]map[domain.Date]domain.Pool
	instruments map[string][]instrumentStep

	lastSplits map[string]domain.Date // by class
	// givenAfter has, for a class whose ratio was given in shares of after a split, the day of that split.
	givenAfter map[string]domain.Date
}

type heldLot struct {
	class, holder string
	seq           int64
}

// cause is the entry that a fault is put down to.
type cause struct {
	kind     domain.EntryKind
	day      domain.Date
	entryID  string
	position int64
}

// lotDay is the net of a lot's moves on one day, and the last entry of that day to take from it.
type lotDay struct {
	cause
	units, cost decimal.Decimal
}

type instrumentStep struct {
	cause
	move domain.InstrumentMove
}

func newDayAudit(a *audit) *dayAudit {
	return &dayAudit{
		audit: a, lots: map[heldLot][]lotDay{}, instruments: map[string][]instrumentStep{},
		lastSplits: map[string]domain.Date{}, givenAfter: map[string]domain.Date{},
		supplies: map[string]map[domain.Date]domain.SupplyMove{}, pools: map[string]map[domain.Date]domain.Pool{},
	}
}

func (d *dayAudit) follow(event eventstore.Event) {
	if !slices.Contains(shareEntryTypes, event.Type) {
		return
	}
	e, err := eventstore.Decode[domain.ShareEntry](event)
	if err != nil {
		return // the replay has reported it
	}
	by := cause{kind: e.Kind, day: e.Date, entryID: cmp.Or(e.Corrects, event.Metadata.EntryID), position: event.Position}
	d.followRatios(e)
	for _, m := range e.Lots {
		d.moveLot(m, by)
	}
	for _, m := range e.Supply {
		net := daysOf(d.supplies, m.Class)[e.Date]
		d.supplies[m.Class][e.Date] = domain.SupplyMove{
			Authorized: net.Authorized.Add(m.Authorized), Unlimited: net.Unlimited + m.Unlimited,
			Issued: net.Issued.Add(m.Issued), Treasury: net.Treasury.Add(m.Treasury), Reserved: net.Reserved.Add(m.Reserved),
		}
	}
	for _, m := range e.Plans {
		days := daysOf(d.pools, m.Plan)
		days[e.Date] = days[e.Date].Apply(m)
	}
	for _, m := range e.Instruments {
		if steps := d.instruments[m.Instrument]; e.Kind == domain.KindVoid {
			d.instruments[m.Instrument] = slices.DeleteFunc(steps, func(s instrumentStep) bool { return s.entryID == by.entryID })
		} else {
			d.instruments[m.Instrument] = append(steps, instrumentStep{by, m})
		}
	}
}

// followRatios notes a class that is defined after a split of the class it converts to. Its ratio is
// wrong before that split until its opening entry is worked out again, as any entry dated before the split does.
func (d *dayAudit) followRatios(e domain.ShareEntry) {
	if e.IsSplit() && !e.Rederived && e.Date.After(d.lastSplits[e.Class]) {
		d.lastSplits[e.Class] = e.Date
	} else if e.UndoesSplit() {
		delete(d.lastSplits, e.Class)
		maps.DeleteFunc(d.givenAfter, func(_ string, day domain.Date) bool { return day == e.Date })
	}
	if e.Kind != domain.KindAuthorization || len(e.Conversions) == 0 {
		return
	}
	if e.Corrects == "" {
		d.givenAfter[e.Class] = d.lastSplits[e.Conversions[0].Into]
	} else if e.Rederived {
		delete(d.givenAfter, e.Class)
	}
}

func daysOf[V any](all map[string]map[domain.Date]V, id string) map[domain.Date]V {
	if all[id] == nil {
		all[id] = map[domain.Date]V{}
	}
	return all[id]
}

func (d *dayAudit) moveLot(m domain.LotMove, by cause) {
	lot := heldLot{m.Class, m.Holder, m.Seq}
	days := d.lots[lot]
	at, found := slices.BinarySearchFunc(days, by.day, func(l lotDay, day domain.Date) int { return l.day.Compare(day) })
	if !found {
		days = slices.Insert(days, at, lotDay{cause: by})
	}
	days[at].units, days[at].cost = addUnits(days[at].units, m.Units), addUnits(days[at].cost, m.Cost.Decimal())
	if m.Units.IsNegative() && by.kind != domain.KindVoid {
		days[at].cause = by
	}
	d.lots[lot] = days
}

func (d *dayAudit) warn(by cause, format string, args ...any) {
	if len(d.warnings) < maxWarnings {
		detail := fmt.Sprintf("on %s %s; restate the %s of that day (entry %s)", by.day, fmt.Sprintf(format, args...), by.kind, by.entryID)
		d.warnings = append(d.warnings, eventstore.Problem{Check: "past_days", Position: by.position, Detail: detail})
	}
}

func (d *dayAudit) finish() {
	d.checkLots()
	for _, id := range slices.Sorted(maps.Keys(d.instruments)) {
		d.checkInstrument(d.instruments[id])
	}
	for _, class := range slices.Sorted(maps.Keys(d.supplies)) {
		var supply domain.Supply
		for _, day := range slices.SortedFunc(maps.Keys(d.supplies[class]), domain.Date.Compare) {
			supply = supply.Apply(d.supplies[class][day])
			d.fail(day, supply.Check(class))
		}
	}
	for _, plan := range slices.Sorted(maps.Keys(d.pools)) {
		var pool domain.Pool
		for _, day := range slices.SortedFunc(maps.Keys(d.pools[plan]), domain.Date.Compare) {
			net := d.pools[plan][day]
			pool = pool.Apply(domain.PlanMove{Pool: net.Size, Granted: net.Granted, Reserved: net.Reserved})
			d.fail(day, pool.Check(plan))
		}
	}
}

func (d *dayAudit) fail(day domain.Date, err error) {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		d.report("past_days", 0, "on %s %s", day, refusal.Detail)
	}
}

func (d *dayAudit) checkLots() {
	lots := slices.SortedFunc(maps.Keys(d.lots), func(a, b heldLot) int {
		return cmp.Or(cmp.Compare(a.class, b.class), cmp.Compare(a.holder, b.holder), cmp.Compare(a.seq, b.seq))
	})
	var holding []lotDay
	unsound := false // a holding can be below zero only if one of its lots is
	for i, lot := range lots {
		if first := d.lots[lot][0]; first.day.Before(d.givenAfter[lot.class]) && first.units.IsPositive() {
			d.warn(first.cause, "class %q has the conversion ratio that it was given after the split of %s", lot.class, d.givenAfter[lot.class])
			delete(d.givenAfter, lot.class)
		}
		var units, cost decimal.Decimal
		for _, day := range d.lots[lot] {
			units, cost = addUnits(units, day.units), addUnits(cost, day.cost)
			if units.IsNegative() || cost.IsNegative() || units.IsZero() && !cost.IsZero() {
				d.warn(day.cause, "holder %q has a lot of %s shares of class %q that cost %s", lot.holder, units, lot.class, cost)
				unsound = true
				break
			}
		}
		holding = append(holding, d.lots[lot]...)
		if i+1 == len(lots) || lots[i+1].class != lot.class || lots[i+1].holder != lot.holder {
			if unsound {
				d.checkHolding(lot, holding)
			}
			holding, unsound = holding[:0], false
		}
	}
}

func (d *dayAudit) checkHolding(of heldLot, days []lotDay) {
	slices.SortFunc(days, func(a, b lotDay) int { return a.day.Compare(b.day) })
	var units decimal.Decimal
	for i, day := range days {
		if units = units.Add(day.units); units.IsNegative() && (i+1 == len(days) || days[i+1].day != day.day) {
			d.report("past_days", 0, "on %s holder %q has %s shares of class %q", day.day, of.holder, units, of.class)
		}
	}
}

func (d *dayAudit) checkInstrument(steps []instrumentStep) {
	slices.SortStableFunc(steps, func(a, b instrumentStep) int { return a.day.Compare(b.day) })
	var i domain.Instrument
	for at, step := range steps {
		if i = i.Apply(step.move); at == 0 || at+1 < len(steps) && steps[at+1].day == step.day {
			continue
		}
		if refusal, ok := errors.AsType[*domain.Error](i.Check(step.day)); ok {
			d.warn(step.cause, "%s", refusal.Detail)
			return
		}
	}
}
