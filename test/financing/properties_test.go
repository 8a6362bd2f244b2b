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
