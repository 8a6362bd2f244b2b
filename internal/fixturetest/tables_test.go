package fixturetest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

// tables prints chosen figures and not whole replies, so that a new field in a reply breaks no fixture.
func tables(t *testing.T, ledger *eventstore.Ledger) string {
	var text strings.Builder
	line := func(words ...any) { fmt.Fprintln(&text, words...) }
	check(t, ledger.View(t.Context(), func(v *eventstore.View) error {
		printRegister(t, v, line)
		wallets, err := projections.ListWallets(t.Context(), v, projections.WalletsQuery{})
		check(t, err)
		for _, w := range wallets.Items {
			line("wallet", w.ID, w.Balance, w.Currency, "held", w.Held)
		}
		contracts, err := projections.ListContracts(t.Context(), v, projections.ContractsQuery{})
		for _, c := range contracts.Items {
			line("contract", c.ID, c.Status, c.Collected, "of", c.TotalDue)
		}
		return err
	}))
	return text.String()
}

func printRegister(t *testing.T, v *eventstore.View, line func(...any)) {
	table, err := projections.GetCapTable(t.Context(), v, projections.CapTableQuery{})
	check(t, err)
	line("outstanding", table.Outstanding, "fully diluted", table.FullyDiluted)
	for _, c := range table.Classes {
		line("class", c.ID, "authorized", c.Authorized, "issued", c.Issued, "treasury", c.Treasury, "reserved", c.Reserved, "ratio", c.ConversionRatio)
	}
	for _, p := range table.Plans {
		line("plan", p.ID, "pool", p.Pool, "granted", p.Granted)
	}
	for _, holder := range table.Holders {
		for _, stake := range holder.Holdings {
			holding, err := projections.GetHolding(t.Context(), v, projections.HoldingQuery{Class: stake.Class, Holder: holder.ID})
			check(t, err)
			for _, lot := range holding.Lots {
				line("lot", holder.ID, stake.Class, lot.ID, lot.Acquired, lot.Units, "cost", lot.Cost, "unvested", lot.Unvested)
			}
		}
	}
	instruments, err := projections.ListInstruments(t.Context(), v, projections.InstrumentsQuery{})
	check(t, err)
	for _, i := range instruments.Items {
		line("instrument", i.ID, i.Status, "outstanding", i.UnitsOutstanding, "exercised", i.UnitsExercised, "ratio", i.ConversionRatio, "price", i.ExercisePrice)
	}
}
