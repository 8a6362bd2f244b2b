package commands

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// classBook is all of a class, folded afresh for a split.
type classBook struct {
	supply      domain.Supply
	holdings    map[string]domain.Holding
	instruments map[string]domain.Instrument
	plans       []string
	later       []markedEntry // the active entries dated after the split
}

// wholeClassQuery selects of an earlier split only its rule, which says in
// little what its pages of lots say at length, and the page with the supply.
func wholeClassQuery(class string) eventstore.Query {
	pages := domain.ShareEntryTypes(domain.KindSplit, domain.KindConsolidation)
	entries := slices.DeleteFunc(domain.ShareEntryTypes(), func(t string) bool { return slices.Contains(pages, t) })
	return tagged(slices.Concat(entries, splitTypes, []string{planDefinedType}), domain.ClassTag(class)).
		Or(tagged(pages, domain.ClassSupplyTag(class)))
}

func loadClassBook(u *eventstore.Unit, class string, day domain.Date) (*classBook, error) {
	fold := registerFold[*classBook]{
		plan:  func(b *classBook, e domain.PlanDefined) *classBook { b.plans = append(b.plans, e.PlanID); return b },
		split: func(b *classBook, s domain.ClassSplit, _ mark) *classBook { b.split(s); return b },
		entry: func(b *classBook, e domain.ShareEntry, m mark) *classBook {
			if e.Date.After(day) {
				b.later = keepActive(b.later, e, m)
			}
			b.apply(class, e)
			return b
		},
	}
	return eventstore.Project(u, eventstore.Projector[*classBook]{
		Query: wholeClassQuery(class), Apply: fold.apply,
		Initial: func() *classBook {
			return &classBook{holdings: map[string]domain.Holding{}, instruments: map[string]domain.Instrument{}}
		},
	})
}

func (b *classBook) apply(class string, e domain.ShareEntry) {
	for _, move := range e.Lots {
		if move.Class == class {
			holding := b.holdings[move.Holder]
			holding.Class, holding.Holder = class, move.Holder
			b.holdings[move.Holder] = holding.Apply(move)
		}
	}
	applyToInstruments(b.instruments, class, e)
	b.supply = applySupply(b.supply, class, e)
}

func (b *classBook) split(s domain.ClassSplit) {
	for holder, holding := range b.holdings {
		b.holdings[holder] = holding.Apply(holding.Split(s)...)
	}
	for id, instrument := range b.instruments {
		b.instruments[id] = splitInstrument(instrument, s)
	}
}

// readyToSplit returns a class that can be split on a day, with its expiries recorded.
func readyToSplit(u *eventstore.Unit, class string, day domain.Date) (*classBook, error) {
	book, err := loadClassBook(u, class, day)
	if err != nil {
		return nil, err
	}
	if len(book.later) > 0 {
		return nil, book.later[0].mark.checkNotBefore(day)
	}
	for _, id := range lapsedAmong(book.instruments, day) {
		e := expiry(book.instruments[id])
		if err := recordExpiry(u, e); err != nil {
			return nil, err
		}
		book.apply(class, e)
	}
	if book.supply.Issued.IsZero() {
		return nil, domain.Refuse(domain.CodeInvalid, "class %q has no shares issued, so there is nothing to split", class)
	}
	return book, nil
}
