package register

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// wholeClass is all of a class, folded afresh for a split.
type wholeClass struct {
	supply      domain.Supply
	holdings    map[string]domain.Holding
	instruments map[string]domain.Instrument
	plans       []string
	later       []markedEntry // the active entries dated after the split
}

// WholeClassQuery selects everything in a class, but of an earlier split only its rule, which says in
// little what its pages of lots say at length, and the page with the supply.
func WholeClassQuery(class string) eventstore.Query {
	pages := domain.ShareEntryTypes(domain.KindSplit, domain.KindConsolidation)
	entries := slices.DeleteFunc(domain.ShareEntryTypes(), func(t string) bool { return slices.Contains(pages, t) })
	return tagged(slices.Concat(entries, splitTypes, []string{planDefinedType}), domain.ClassTag(class)).
		Or(tagged(pages, domain.ClassSupplyTag(class)))
}

func loadWholeClass(u *eventstore.Unit, class string, day domain.Date) (*wholeClass, error) {
	fold := registerFold[*wholeClass]{
		plan:  func(w *wholeClass, e domain.PlanDefined) *wholeClass { w.plans = append(w.plans, e.PlanID); return w },
		split: func(w *wholeClass, s domain.ClassSplit, _ mark) *wholeClass { w.split(s); return w },
		entry: func(w *wholeClass, e domain.ShareEntry, m mark) *wholeClass {
			if e.Date.After(day) {
				w.later = keepActive(w.later, e, m)
			}
			w.apply(class, e)
			return w
		},
	}
	return eventstore.Project(u, eventstore.Projector[*wholeClass]{
		Query: WholeClassQuery(class), Apply: fold.apply,
		Initial: func() *wholeClass {
			return &wholeClass{holdings: map[string]domain.Holding{}, instruments: map[string]domain.Instrument{}}
		},
	})
}

func (w *wholeClass) apply(class string, e domain.ShareEntry) {
	for _, move := range e.Lots {
		if move.Class == class {
			holding := w.holdings[move.Holder]
			holding.Class, holding.Holder = class, move.Holder
			w.holdings[move.Holder] = holding.Apply(move)
		}
	}
	applyToInstruments(w.instruments, class, e)
	w.supply = applySupply(w.supply, class, e)
}

func (w *wholeClass) split(s domain.ClassSplit) {
	for holder, holding := range w.holdings {
		w.holdings[holder] = holding.Apply(holding.Split(s)...)
	}
	for id, instrument := range w.instruments {
		w.instruments[id] = instrument.AfterSplit(s)
	}
}

// readyToSplit returns a class that can be split on a day, with its expiries recorded.
func readyToSplit(u *eventstore.Unit, class string, day domain.Date) (*wholeClass, error) {
	whole, err := loadWholeClass(u, class, day)
	if err != nil {
		return nil, err
	}
	if len(whole.later) > 0 {
		return nil, whole.later[0].mark.checkNotBefore(day)
	}
	for _, id := range lapsedAmong(whole.instruments, day) {
		e := Expiry(whole.instruments[id])
		if err := recordExpiry(u, e); err != nil {
			return nil, err
		}
		whole.apply(class, e)
	}
	if whole.supply.Issued.IsZero() {
		return nil, domain.Refuse(domain.CodeInvalid, "class %q has no shares issued, so there is nothing to split", class)
	}
	return whole, nil
}

// Authorization returns the entry that gives a class a new authorized number.
func Authorization(class string, before domain.Supply, authorized decimal.Decimal, unlimited bool) domain.ShareEntry {
	move := domain.SupplyMove{Class: class, Authorized: authorized.Sub(before.Authorized)}
	switch {
	case unlimited && !before.Unlimited:
		move.Unlimited = +1
	case !unlimited && before.Unlimited:
		move.Unlimited = -1
	}
	return domain.ShareEntry{Kind: domain.KindAuthorization, Class: class, Units: authorized, Supply: []domain.SupplyMove{move}}
}
