package demo

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
)

func term(text string) *domain.Ratio { return new(rate(text)) }

// charter states the terms that rounds and exits need, as of the days they were agreed.
func charter(s *story) {
	run(s, commands.UpdateClass{
		UpdateID: "demo-seed", Class: seed, EffectiveDate: on(2021, 3, 1), Description: "Terms of the seed round",
		ClassTerms: domain.ClassTerms{IssuePrice: term("1.50"), Seniority: term("1"), Participating: new(false)},
	})
	run(s, commands.UpdateClass{
		UpdateID: "demo-series-a", Class: seriesAID, EffectiveDate: on(2023, 2, 15), Description: "Terms of the Series A",
		ClassTerms: domain.ClassTerms{
			IssuePrice: term("2.00"), Seniority: term("2"), Participating: new(true), ParticipationCap: term("2"), AntiDilution: domain.AntiDilutionBroad,
		},
	})
	run(s, commands.UpdateInstrument{
		ChangeID: "demo-bridge", ID: "safe-bridge", EffectiveDate: on(2025, 8, 4),
		TermsPatch: domain.TermsPatch{ConvertibleTerms: domain.ConvertibleTerms{Timing: domain.PostMoney}},
	})
}

// seriesB records a round, and leaves a SAFE and an empty class with which to model the next.
func seriesB(s *story) {
	run(s, commands.TerminateHolder{TerminationID: "demo-elena", Holder: "elena", EffectiveDate: on(2025, 9, 24)})
	run(s, commands.UpdatePlan{ChangeID: "demo-rename", ID: plan, Name: "2020 Equity Incentive Plan", EffectiveDate: on(2020, 3, 1)})
	terms := domain.ClassTerms{Seniority: term("3"), Participating: new(false), AntiDilution: domain.AntiDilutionBroad}
	run(s, commands.DefineClass{ID: "series-b", Name: "Series B Preferred", Authorized: num("1000000"), ConvertsTo: common, ClassTerms: terms})
	run(s, commands.CloseRound{
		ID: "series-b", PayTo: operating, EffectiveDate: on(2025, 9, 26), Description: "Series B",
		Round: financing.Round{
			Class: "series-b", PreMoney: num("72000000"), PoolTarget: rate("0.08"), PriceDecimals: new(int32(4)),
			Investments: []financing.Investment{{Holder: "northgate", Amount: num("1400000")}, {Holder: "harbourline", Amount: num("600000")}},
		},
	})
	run(s, commands.GrantInstrument{
		ID: "safe-extension", Type: domain.InstrumentSAFE, Holder: "alderbrook", Principal: num("500000"), ValuationCap: num("90000000"),
		Discount: rate("0.1"), ConvertibleTerms: domain.ConvertibleTerms{Timing: domain.PostMoney}, PayTo: operating, EffectiveDate: on(2025, 9, 30),
	})
	run(s, commands.DefineClass{ID: "series-c", Name: "Series C Preferred", Authorized: num("20000000"), ConvertsTo: common, ClassTerms: terms})
}
