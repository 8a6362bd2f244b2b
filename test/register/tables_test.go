package register_test

import (
	"context"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func read[Q, R any](g *game, query func(context.Context, *eventstore.View, Q) (R, error), q Q) (result R) {
	err := g.ledger.View(g.t.Context(), func(v *eventstore.View) (err error) {
		result, err = query(g.t.Context(), v, q)
		return err
	})
	if err != nil {
		g.t.Fatal(err)
	}
	return result
}

// wantTablesToSeeTheSums compares cap tables, of past days and of today, with the log's moves.
func (g *game) wantTablesToSeeTheSums() {
	for _, month := range []int{3, 11, 19, 27, 35, lastMonth} {
		g.wantCapTable(read(g, projections.GetCapTable, projections.CapTableQuery{AsOf: dayOf(month)}), g.look(month, nil))
	}
	g.wantCapTable(read(g, projections.GetCapTable, projections.CapTableQuery{}), g.look(lastMonth, nil))
}

func (g *game) wantCapTable(table projections.CapTable, b books) {
	got := figures{}
	for _, class := range table.Classes {
		got.add("authorized", class.ID, class.Authorized.IntPart()).add("issued", class.ID, class.Issued.IntPart()).
			add("treasury", class.ID, class.Treasury.IntPart()).add("reserved", class.ID, class.Reserved.IntPart())
	}
	for _, holder := range table.Holders {
		for _, stake := range holder.Holdings {
			got.give(stake.Class, holder.ID, stake.Units.IntPart())
		}
	}
	for _, p := range table.Plans {
		got.add("pool", "", p.Pool.IntPart()).add("awarded", "", p.Granted.IntPart())
	}
	// A read leaves out what has lapsed, whether or not an entry has said so yet.
	for _, i := range b.instruments {
		if i.LapsedBy(table.AsOf) {
			if got.add("reserved", i.Class, i.Reserved.IntPart()); i.Terms.Plan != "" {
				got.add("awarded", "", i.Reserved.IntPart())
			}
		}
	}
	for _, side := range []figures{got, b.figures} {
		for name := range side {
			if _, ofInstrument := b.instruments[name.of]; !ofInstrument && got[name] != b.figures[name] {
				g.t.Fatalf("the cap table of %s has %d for %v, and the log %d", table.AsOf, got[name], name, b.figures[name])
			}
		}
	}
}

func (g *game) wantRebuildToChangeNothing() {
	live := g.answers()
	job, err := g.ledger.StartRebuild(g.t.Context())
	if err == nil {
		err = g.ledger.RunRebuild(g.t.Context(), job.ID, nil)
	}
	if err != nil {
		g.t.Fatal(err)
	}
	if rebuilt := g.answers(); rebuilt != live {
		g.t.Errorf("before the rebuild:\n%s\nafter it:\n%s", live, rebuilt)
	}
}

// answers verifies the ledger, and returns what its tables say.
func (g *game) answers() string {
	if v, err := projections.Verify(g.t.Context(), g.ledger, projections.VerifyOptions{}); err != nil || !v.OK || len(v.Warnings) > 0 {
		g.t.Fatalf("verify: %+v, %v", v, err)
	}
	answers := []any{
		read(g, projections.GetCapTable, projections.CapTableQuery{}),
		read(g, projections.ListInstruments, projections.InstrumentsQuery{}),
		read(g, projections.ListWallets, projections.WalletsQuery{}),
	}
	for _, class := range classes {
		for _, holder := range holders {
			answers = append(answers, read(g, projections.GetHolding, projections.HoldingQuery{Class: class, Holder: holder}))
		}
	}
	text, err := json.Marshal(answers)
	if err != nil {
		g.t.Fatal(err)
	}
	return string(text)
}
