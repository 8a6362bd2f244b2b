package financing_test

import (
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

func stakes(table projections.CapTable) map[string]decimal.Decimal {
	held := map[string]decimal.Decimal{"the pool": table.Unallocated, "everyone": table.FullyDiluted}
	for _, h := range table.Holders {
		held[h.ID] = h.FullyDiluted
	}
	return held
}

func TestARecordedRoundEqualsItsModel(t *testing.T) {
	eachCompany(t, 8, func(c company) {
		round, exit := c.round("r"), c.between(1, 90_000_000)
		before, supposed := c.capTable(), c.waterfall(exit, &round.Round)
		model := run(c, round, commands.DryRun(true)).Result
		c.same("the reply", run(c, round).Result, model)

		was := map[string]decimal.Decimal{"the pool": model.PoolBefore, "everyone": model.FullyDilutedBefore}
		is := map[string]decimal.Decimal{"the pool": model.Pool, "everyone": model.FullyDiluted}
		for _, h := range model.Holders {
			was[h.Holder], is[h.Holder] = h.Before, h.After
		}
		c.same("the cap table before", stakes(before), was)
		c.same("the cap table after", stakes(c.capTable()), is)
		c.same("the money", c.balances()["company"], model.Raised)
		after := c.waterfall(exit, nil)
		c.same("an exit's holders", after.Holders, supposed.Holders)
		c.same("its classes", after.Classes, supposed.Classes)
	})
}

func TestASplitChangesNobodysProceeds(t *testing.T) {
	eachCompany(t, 6, func(c company) {
		classes := []string{"common", "old"}
		if pick(c, true, false) {
			run(c, c.round("r"))
			classes = append(classes, "new")
		}
		exit := c.between(1, 90_000_000)
		before := c.waterfall(exit, nil)
		for _, class := range classes {
			run(c, commands.SplitClass{Class: class, RatioFrom: decimal.New(1, 0), RatioTo: c.between(2, 11)})
			after := c.waterfall(exit, nil)
			c.same("proceeds after a split of "+class, after.Holders, before.Holders)
			if len(after.Breakpoints) != len(before.Breakpoints) {
				c.Fatalf("%d breakpoints became %d", len(before.Breakpoints), len(after.Breakpoints))
			}
			for i, b := range after.Breakpoints {
				c.same("a breakpoint", b.Amount, before.Breakpoints[i].Amount)
			}
		}
	})
}

func TestPaymentsInPartsComeToOneWaterfall(t *testing.T) {
	eachCompany(t, 6, func(c company) {
		before := c.balances()
		var total decimal.Decimal
		for range 3 {
			amount := c.between(100_000_000, 2_000_000_000).Shift(-2)
			total = total.Add(amount)
			run(c, commands.PayProceeds{Amount: amount, PayFrom: "buyer"})
		}
		after := c.balances()
		c.same("what the buyer paid", before["buyer"].Sub(after["buyer"]), domain.NewMoney(total, 2))
		for _, h := range c.waterfall(total, nil).Holders {
			c.same("what "+h.Holder+" got", after[h.Holder].Sub(before[h.Holder]), h.Amount)
		}
	})
}

func TestAVoidedRoundLeavesNothingBehind(t *testing.T) {
	eachCompany(t, 6, func(c company) {
		round, exit := c.round("r"), c.between(1, 90_000_000)
		round.EffectiveDate = pick(c, domain.Date{}, founded.AddDays(500))
		before, money, proceeds := c.capTable(), c.balances(), c.waterfall(exit, nil)
		lines := len(read(c, projections.ListEntries, projections.EntriesQuery{}).Items)
		recorded := run(c, round)

		part := read(c, projections.ListEntries, projections.EntriesQuery{Kind: domain.KindInstrumentConversion}).Items[0]
		refused(c, commands.VoidEntry{EntryID: part.ID}, domain.CodeNotReversible)
		refused(c, commands.RestateEntry{EntryID: part.ID, Void: true, Reason: "Wrong"}, domain.CodeNotReversible)
		refused(c, commands.RestateEntry{EntryID: recorded.EntryID, EffectiveDate: founded, Reason: "Wrong"}, domain.CodeInvalid)
		later := run(c, commands.IssueShares{Class: "common", Holder: "ann", Units: c.between(1, 9)})
		refused(c, commands.VoidEntry{EntryID: recorded.EntryID}, domain.CodeNotLatest)
		run(c, commands.VoidEntry{EntryID: later.EntryID})
		run(c, commands.VoidEntry{EntryID: recorded.EntryID})
		refused(c, commands.VoidEntry{EntryID: recorded.EntryID}, domain.CodeNotLatest)

		after := c.capTable()
		c.same("the holders", after.Holders, before.Holders)
		c.same("the instruments", after.Instruments, before.Instruments)
		c.same("the plans", after.Plans, before.Plans)
		c.same("the classes", after.Classes, before.Classes)
		c.same("how many classes are listed", len(read(c, projections.ListClasses, projections.SearchQuery{}).Items), len(before.Classes))
		c.same("the wallets", c.balances(), money)
		c.same("an exit", c.waterfall(exit, nil).Proceeds, proceeds.Proceeds)
		history := read(c, projections.ListEntries, projections.EntriesQuery{}).Items[lines:]
		if len(history) != 4 || history[0].Status != "voided" {
			c.Errorf("want a voided round, an issuance and two voids, not %+v", history)
		}
		round.ID = "again"
		c.same("the round again", run(c, round).Result.Closing, recorded.Result.Closing)
	})
}

func TestARoundsPriceRestsOnWhatCameBefore(t *testing.T) {
	eachCompany(t, 2, func(c company) {
		round, earlier, some := c.round("r"), founded.AddDays(100), c.between(1, 9)
		round.EffectiveDate = founded.AddDays(500)
		// The class was defined at 1:1 and the split makes that 2:1, but not on the round's day.
		model := run(c, round, commands.DryRun(true)).Result
		run(c, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(2, 0)})
		recorded := run(c, round)
		c.same("a round entered after a later split", recorded.Result, model)
		then := read(c, projections.GetCapTable, projections.CapTableQuery{AsOf: round.EffectiveDate})
		c.same("its day's total", then.FullyDiluted, model.FullyDiluted)

		refused(c, commands.IssueShares{Class: "common", Holder: "ann", Units: some, EffectiveDate: earlier}, domain.CodeOutOfOrder)
		refused(c, commands.GrantInstrument{ID: "late", Type: domain.InstrumentSAFE, Holder: "ann", Principal: some, EffectiveDate: earlier}, domain.CodeOutOfOrder)
		run(c, commands.TransferShares{Class: "common", From: "ann", To: "bob", Units: some, EffectiveDate: earlier})
		forgotten := run(c, commands.IssueShares{Class: "common", Holder: "ann", Units: some})
		run(c, commands.RestateEntry{EntryID: forgotten.EntryID, EffectiveDate: earlier, Reason: "Forgotten"})
		run(c, commands.RestateEntry{EntryID: recorded.EntryID, Void: true, Reason: "It never closed"})
		c.same("the money", c.balances()["company"].String(), "0.00")
	})
}
