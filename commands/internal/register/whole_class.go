package register

import (
	"maps"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/immutable"
)

// WholeClassQuery selects everything in a class. Of an earlier split it leaves out the pages
// that only say at length what its rule says in little.
func WholeClassQuery(class string) eventstore.Query {
	entries := slices.DeleteFunc(domain.ShareEntryTypes(), func(t string) bool { return slices.Contains(splitPageTypes, t) })
	return classEntriesQuery(class, append(entries, planDefinedType))
}

// classEntriesQuery selects a class's events of some types, and what its splits did.
func classEntriesQuery(class string, types []string) eventstore.Query {
	return tagged(slices.Concat(types, splitTypes), domain.ClassTag(class)).Or(tagged(splitPageTypes, domain.SplitItemTag(class)))
}

// loadClassHoldings returns every holding that a class has had, by holder. They are
// folded afresh each time, since a large class would take too much of the cache.
func loadClassHoldings(u *eventstore.Unit, class string) (map[string]datedHolding, error) {
	type holdings = map[string]datedHolding
	fold := registerFold[holdings]{
		entry: func(all holdings, e domain.ShareEntry, _ mark) holdings {
			for _, move := range e.Lots {
				if h := all[move.Holder]; move.Class == class {
					h.Holding.Class, h.Holding.Holder = class, move.Holder
					all[move.Holder] = datedHolding{Holding: h.Holding.Apply(move), Latest: laterOf(h.Latest, e.Date)}
				}
			}
			return all
		},
		split: func(all holdings, s domain.ClassSplit, m mark) holdings {
			for holder, h := range all {
				all[holder] = holdingFold.split(h, s, m)
			}
			return all
		},
	}
	return eventstore.Project(u, eventstore.Projector[holdings]{
		Query: classEntriesQuery(class, lotEntryTypes), Initial: func() holdings { return holdings{} }, Apply: fold.apply,
	})
}

// instrumentEntryTypes are the entries that can move an instrument, other than splits.
var instrumentEntryTypes = domain.ShareEntryTypes(
	domain.KindGrant, domain.KindExercise, domain.KindForfeiture, domain.KindExpiry, domain.KindRepricing, domain.KindAcceleration,
	domain.KindInstrumentTransfer, domain.KindTermsChange, domain.KindTermination, domain.KindVoid,
)

func byInstrumentID(a, b *Instrument) int { return strings.Compare(a.ID, b.ID) }

// loadClassInstruments returns the options, warrants and RSUs of a class, after all their entries.
// They are cached, since every entry that finds the class or a pool full looks among them for lapsed ones.
func loadClassInstruments(u *eventstore.Unit, class string) (*immutable.Tree[Instrument], error) {
	type instruments = *immutable.Tree[Instrument]
	fold := registerFold[instruments]{
		entry: func(all instruments, e domain.ShareEntry, _ mark) instruments {
			for _, move := range e.Instruments {
				i := Instrument{Instrument: domain.Instrument{ID: move.Instrument}}
				if known := all.Find(&i, byInstrumentID); known != nil {
					i = *known
				}
				if i.Instrument, i.latest = i.Apply(move), laterOf(i.latest, e.Date); move.Class == class {
					all = all.With(&i, byInstrumentID)
				}
			}
			return all
		},
		split: func(all instruments, s domain.ClassSplit, m mark) instruments {
			for i := range all.All() {
				all = all.With(new(instrumentFold.split(*i, s, m)), byInstrumentID)
			}
			return all
		},
	}
	return eventstore.Project(u, eventstore.Projector[instruments]{
		Key: "class_instruments=" + class, Query: classEntriesQuery(class, instrumentEntryTypes), Apply: fold.apply,
	})
}

func loadClassPlans(u *eventstore.Unit, class string) ([]string, error) {
	fold := registerFold[[]string]{plan: func(ids []string, e domain.PlanDefined) []string { return append(ids, e.PlanID) }}
	return eventstore.Project(u, eventstore.Projector[[]string]{Query: tagged([]string{planDefinedType}, domain.ClassTag(class)), Apply: fold.apply})
}

// wholeClass is all that a split of a class moves, as it stands where a register does.
type wholeClass struct {
	holdings    []domain.Holding    // in order of holder
	instruments []domain.Instrument // in order of id
	plans       []string
	converting  []string // the classes whose ratio may change, itself included
	// hasLater is set if the class may have entries after that point.
	hasLater bool
}

func (r *Register) wholeClass(class string) (w wholeClass, err error) {
	holdings, err := loadClassHoldings(r.unit, class)
	if err != nil {
		return w, err
	}
	stored, err := loadClassInstruments(r.unit, class)
	if err != nil {
		return w, err
	}
	for _, holder := range slices.Sorted(maps.Keys(holdings)) {
		h := holdings[holder]
		b, err := r.wound(balance{account: holdingOf(class, holder), holding: h.Holding}, h.Latest, &w.hasLater)
		if err != nil {
			return w, err
		}
		w.holdings = append(w.holdings, b.holding)
	}
	for i := range stored.All() {
		if i.Terms.Type.IsConvertible() {
			continue
		}
		b, err := r.wound(balance{account: instrumentOf(i.ID), instrument: i.Instrument}, i.latest, &w.hasLater)
		if err != nil {
			return w, err
		}
		w.instruments = append(w.instruments, b.instrument)
	}
	if w.plans, err = loadClassPlans(r.unit, class); err != nil {
		return w, err
	}
	converting, err := classesConvertingTo(r.unit, class)
	w.converting = append(slices.Clip(converting), class)
	return w, err
}

// wound returns a stored balance as it stands where r does, and notes if that is not how it is stored.
func (r *Register) wound(stored balance, latest domain.Date, differs *bool) (balance, error) {
	if r.tracks[stored.account] == nil && !r.at.precedes(latest) {
		return stored, nil
	}
	t, err := r.open(stored.account)
	if err != nil {
		return stored, err
	}
	*differs = true
	return t.balance, nil
}

// balances returns the class's holdings and instruments, and opens their tracks without reading them again.
func (r *Register) balances(w wholeClass) (accounts []account) {
	open := func(b balance) {
		if accounts = append(accounts, b.account); r.tracks[b.account] == nil {
			put(&r.tracks, b.account, &track{balance: b})
		}
	}
	for _, h := range w.holdings {
		open(balance{account: holdingOf(h.Class, h.Holder), holding: h})
	}
	for _, i := range w.instruments {
		open(balance{account: instrumentOf(i.ID), instrument: i})
	}
	return accounts
}
