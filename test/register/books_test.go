package register_test

import (
	"cmp"
	"fmt"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type lotKey struct {
	class, holder string
	seq           int64
}

// books is the sum of the moves in the log up to a day, as a read table keeps it.
type books struct {
	figures     figures
	lots        map[lotKey]domain.Lot
	instruments map[string]domain.Instrument
}

func newBooks() books {
	return books{figures{}, map[lotKey]domain.Lot{}, map[string]domain.Instrument{}}
}

func booksOn(u *eventstore.Unit, day domain.Date) (books, error) {
	return eventstore.Project(u, eventstore.Projector[books]{
		Query:   eventstore.OfType(domain.ShareEntryTypes()...),
		Initial: newBooks,
		Apply: func(b books, event eventstore.Event) (books, error) {
			e, err := eventstore.Decode[domain.ShareEntry](event)
			if !e.Date.After(day) {
				b.add(e)
			}
			return b, err
		},
	})
}

func (b books) add(e domain.ShareEntry) {
	for _, m := range e.Lots {
		b.figures.give(m.Class, m.Holder, m.Units.IntPart())
		key := lotKey{m.Class, m.Holder, m.Seq}
		lot := b.lots[key]
		b.lots[key] = domain.Lot{
			ID: cmp.Or(m.ID, lot.ID), Acquired: cmp.Or(m.Acquired, lot.Acquired),
			Units: lot.Units.Add(m.Units), Cost: lot.Cost.Add(m.Cost), Restriction: lot.Restriction.Add(m.Restriction),
		}
	}
	for _, m := range e.Supply {
		b.figures.add("authorized", m.Class, m.Authorized.IntPart()).add("issued", m.Class, m.Issued.IntPart()).
			add("treasury", m.Class, m.Treasury.IntPart()).add("reserved", m.Class, m.Reserved.IntPart())
	}
	for _, m := range e.Plans {
		b.figures.add("pool", "", m.Pool.IntPart()).add("awarded", "", m.Granted.IntPart())
	}
	for _, m := range e.Instruments {
		b.instruments[m.Instrument] = b.instruments[m.Instrument].Apply(m)
		b.figures.add("granted", m.Instrument, m.Granted.IntPart()).add("exercised", m.Instrument, m.Exercised.IntPart()).
			add("forfeited", m.Instrument, m.Forfeited.IntPart())
	}
}

// look reads the books on a day, after a change that is not stored.
func (g *game) look(month int, change func(*eventstore.Unit) error) (b books) {
	err := g.ledger.DryRun(g.t.Context(), func(u *eventstore.Unit) (err error) {
		if change != nil {
			if err := change(u); err != nil {
				return err
			}
		}
		b, err = booksOn(u, dayOf(month))
		return err
	})
	if err != nil {
		g.t.Fatal(err)
	}
	return b
}

func (g *game) wantFigures(month int, want figures) {
	books := g.look(month, nil)
	got := books.figures
	for id, instrument := range books.instruments {
		got.add("carried", id, instrument.Carried().IntPart())
	}
	for _, side := range []figures{got, want} {
		for name := range side {
			if got[name] != want[name] {
				g.t.Fatalf("on %s %v is %d, and the model says %d", dayOf(month), name, got[name], want[name])
			}
		}
	}
}

func (g *game) wantWholeBooks() {
	for month := 1; month <= lastMonth; month++ {
		if problem := g.look(month, nil).brokenEquation(); problem != "" {
			g.t.Fatalf("on %s %s", dayOf(month), problem)
		}
	}
	g.wantDecisionsToSeeTheSums()
}

func (b books) brokenEquation() string {
	f := b.figures
	for name, n := range f {
		if n < 0 {
			return fmt.Sprintf("%v is %d", name, n)
		}
	}
	for _, class := range classes {
		var held, reserved int64
		for _, holder := range holders {
			held += f[figure{"held", class, holder}]
		}
		for _, i := range b.instruments {
			if i.Class == class {
				reserved += i.Reserved.IntPart()
			}
		}
		issued := f.get("issued", class)
		if held+f.get("treasury", class) != issued || reserved != f.get("reserved", class) || issued+reserved > f.get("authorized", class) {
			return fmt.Sprintf("%s has %d held and %d reserved, and the figures are %v", class, held, reserved, f)
		}
	}
	if f.get("awarded", "") > f.get("pool", "") {
		return "the plan has awarded more than its pool"
	}
	return ""
}

// Decisions apply a split by its rule, and tables by its pages. If the two
// agree, cancelling what the pages add up to leaves nothing in any lot.
func (g *game) wantDecisionsToSeeTheSums() {
	held := g.look(lastMonth, nil).figures
	emptied := g.look(lastMonth, func(u *eventstore.Unit) error {
		for name, n := range held {
			if name.what != "held" || n == 0 {
				continue
			}
			cancel := commands.CancelShares{Class: name.of, Holder: name.holder, Units: whole(n), EffectiveDate: dayOf(lastMonth)}
			if _, err := commands.Decide(u, cancel); err != nil {
				return err
			}
		}
		return nil
	})
	for key, lot := range emptied.lots {
		if !lot.Units.IsZero() || lot.Cost.Sign() != 0 || !lot.Restriction.IsZero() {
			g.t.Errorf("lot %v is left with %+v", key, lot)
		}
	}
}
