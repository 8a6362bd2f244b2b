package financing_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func TestDownRoundsAtExactPricesCanFollowEachOther(t *testing.T) {
	eachCompany(t, 2, func(c company) {
		run(c, commands.UpdateClass{Class: "old", ClassTerms: domain.ClassTerms{AntiDilution: domain.AntiDilutionBroad}})
		for i, preMoney := range []int64{30, 18, 11, 7, 4} {
			round := c.round(fmt.Sprint("round", i))
			round.Class, round.PreMoney, round.PriceDecimals, round.PayTo = round.ID, decimal.New(preMoney, 6), nil, ""
			run(c, commands.DefineClass{
				ID: round.Class, Name: round.Class, Unlimited: true, ConvertsTo: "common",
				ClassTerms: domain.ClassTerms{AntiDilution: domain.AntiDilutionBroad},
			})
			closing := run(c, round).Result
			c.same("the total", c.capTable().FullyDiluted, closing.FullyDiluted)
			if len(closing.AntiDilution) < i {
				c.Errorf("round %d adjusts %d classes", i, len(closing.AntiDilution))
			}
			for _, adjusted := range closing.AntiDilution { // the Open Cap Format states its terms as two numbers
				c.ok(domain.CheckNumber("a ratio's numerator", adjusted.ConversionRatio.Num()))
			}
		}
		run(c, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(7, 0)})
	})
}

func TestARoundsPriceRestsOnTheAntiDilutionOfItsDay(t *testing.T) {
	eachCompany(t, 1, func(c company) {
		round := c.round("r") // at about 3 a share
		round.PreMoney, round.EffectiveDate = decimal.New(25, 6), founded.AddDays(500)
		terms := func(day int, price int64, protection domain.AntiDilution) commands.UpdateClass {
			return commands.UpdateClass{Class: "old", EffectiveDate: founded.AddDays(day), ClassTerms: domain.ClassTerms{
				IssuePrice: new(percent(price)), AntiDilution: protection,
			}}
		}
		run(c, terms(10, 900, "none"))
		run(c, terms(20, 900, "broad"))
		recorded := run(c, round)
		c.same("the classes adjusted", len(recorded.Result.AntiDilution), 1)
		refused(c, terms(30, 900, "none"), domain.CodeOutOfOrder)
		refused(c, terms(30, 900, "narrow"), domain.CodeOutOfOrder)
		refused(c, terms(30, 10, "broad"), domain.CodeOutOfOrder)
		run(c, commands.VoidEntry{EntryID: recorded.EntryID})

		run(c, terms(30, 900, "none"))
		round.ID = "again"
		run(c, round)
		refused(c, terms(40, 900, "full_ratchet"), domain.CodeOutOfOrder)
		run(c, terms(15, 900, "full_ratchet")) // it had ended before the round
		run(c, terms(40, 10, "full_ratchet"))  // the round was not cheaper
		run(c, terms(500, 900, "full_ratchet"))
		run(c, commands.UpdateClass{Class: "old", EffectiveDate: founded, ClassTerms: domain.ClassTerms{Seniority: new(percent(300))}})
	})
}

func TestAMissingTimingIsSuppliedForAllOfASAFEsLife(t *testing.T) {
	eachCompany(t, 1, func(c company) {
		run(c, commands.GrantInstrument{
			ID: "vague", Type: domain.InstrumentSAFE, Holder: "ann", Principal: decimal.New(1, 5), ValuationCap: decimal.New(5, 6), EffectiveDate: founded,
		})
		timing := commands.UpdateInstrument{ID: "vague", TermsPatch: domain.TermsPatch{ConvertibleTerms: domain.ConvertibleTerms{Timing: domain.PostMoney}}}
		c.same("the day of the answer", run(c, timing).Result.EffectiveDate, founded)
		read(c, projections.GetWaterfall, projections.WaterfallQuery{Amount: new(decimal.New(1, 7)), AsOf: founded.AddDays(100)})
		timing.Timing = domain.PreMoney
		c.same("the day of a change", run(c, timing).Result.EffectiveDate, domain.DateOf(now))
	})
}

func TestASeriesCannotBeDefinedOver(t *testing.T) {
	eachCompany(t, 1, func(c company) {
		run(c, commands.GrantInstrument{ID: "cheap", Type: domain.InstrumentSAFE, Holder: "ann", Principal: decimal.New(1, 5), Discount: percent(50)})
		series := run(c, c.round("r")).Result.Series[0]
		before := c.capTable()
		refused(c, commands.DefineClass{ID: series.Class, Name: "Second closing", Authorized: decimal.New(77, 0)}, domain.CodeIDReused)
		c.same("the cap table", c.capTable(), before)
	})
}

func TestASeriesIsOpenedAgainAfterAVoidAndASplit(t *testing.T) {
	eachCompany(t, 3, func(c company) {
		run(c, commands.GrantInstrument{
			ID: "cheap", Type: domain.InstrumentSAFE, Holder: "ann", Principal: decimal.New(1, 5), Discount: percent(50), EffectiveDate: founded,
		})
		round := c.round("r")
		round.EffectiveDate = founded.AddDays(500)
		first := run(c, round)
		run(c, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(3, 0), EffectiveDate: founded.AddDays(600)})
		whole := stakes(c.capTable())
		run(c, commands.RestateEntry{EntryID: first.EntryID, Void: true, Reason: "It never closed"})
		c.same("how many classes are left", len(c.capTable().Classes), 3)

		round.ID = "again"
		c.same("the round again", run(c, round).Result.Closing, first.Result.Closing)
		c.same("the stakes today", stakes(c.capTable()), whole)
		then := read(c, projections.GetCapTable, projections.CapTableQuery{AsOf: round.EffectiveDate})
		c.same("the total on its day", then.FullyDiluted, first.Result.FullyDiluted)
	})
}

func TestASecondRoundWithASeriesCanBeVoided(t *testing.T) {
	eachCompany(t, 1, func(c company) {
		first := c.round("first")
		first.EffectiveDate = founded.AddDays(500)
		run(c, first)
		run(c, commands.DefineClass{ID: "next", Name: "Next", Unlimited: true, ConvertsTo: "common"})
		run(c, commands.GrantInstrument{ID: "cheap", Type: domain.InstrumentSAFE, Holder: "ann", Principal: decimal.New(1, 5), Discount: percent(50)})
		before, second := c.capTable(), c.round("second")
		second.Class, second.PayTo = "next", ""
		closed := run(c, second)
		run(c, commands.VoidEntry{EntryID: closed.EntryID})
		c.same("the classes", c.capTable().Classes, before.Classes)
		series := closed.Result.Series[0].Class
		err := c.ledger.View(c.Context(), func(v *eventstore.View) error {
			_, errClass := projections.GetClass(c.Context(), v, projections.ByID{ID: series})
			_, errHolding := projections.GetHolding(c.Context(), v, projections.HoldingQuery{Class: series, Holder: "ann"})
			for _, err := range []error{errClass, errHolding} {
				if domain.CodeOf(err) != domain.CodeNotFound || !strings.Contains(err.Error(), "its round was voided") {
					c.Errorf("reading the withdrawn series gives %v", err)
				}
			}
			return nil
		})
		if err != nil {
			c.Fatal(err)
		}
	})
}

func TestARoundWarnsOfTooFewCommonSharesToConvertTo(t *testing.T) {
	eachCompany(t, 1, func(c company) {
		round := c.round("r")
		c.same("the warning with no limit", run(c, round, commands.DryRun(true)).Result.Warning, "")
		run(c, commands.AuthorizeShares{Class: "common", Authorized: c.capTable().FullyDiluted})
		round.Investments[0].Amount = decimal.New(5, 6)
		got, want := run(c, round).Result.Warning, read(c, projections.GetClass, projections.ByID{ID: "common"}).Warning
		if got == "" || got != want {
			c.Errorf("the round warns %q, and the class %q", got, want)
		}
	})
}
