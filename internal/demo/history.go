package demo

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func founding(s *story) {
	day := on(2020, 1, 15)
	run(s, commands.DefineClass{ID: common, Name: "Common Stock", Authorized: num("10000000")})
	for _, f := range []struct{ holder, units, lot string }{{"mara", "2200000", "CS-1"}, {"tobias", "1800000", "CS-2"}} {
		run(s, commands.IssueShares{
			IssuanceID: "demo-" + f.lot, Class: common, Holder: f.holder, Units: num(f.units), Price: some("0.001"), LotID: f.lot,
			Vesting: fourYears(), PayTo: operating, EffectiveDate: day, Description: "Founder stock",
		})
	}
	run(s, commands.DefinePlan{ID: plan, Name: "2020 Equity Plan", Class: common, Pool: num("600000"), EffectiveDate: on(2020, 3, 1)})
	run(s, commands.IssueShares{
		IssuanceID: "demo-CS-3", Class: common, Holder: "jonas", Units: num("120000"), Price: some("0.01"), LotID: "CS-3", Plan: plan,
		Vesting: fourYears(), PayTo: operating, EffectiveDate: on(2020, 3, 2), Description: "First engineer",
	})
	run(s, commands.GrantInstrument{
		ID: "safe-saltmarsh", Type: domain.InstrumentSAFE, Holder: "saltmarsh", Principal: num("250000"),
		ValuationCap: num("4000000"), Discount: rate("0.2"), PayTo: operating, EffectiveDate: on(2020, 6, 10),
	})
	run(s, commands.GrantInstrument{
		ID: "note-walter", Type: domain.InstrumentNote, Holder: "walter", Principal: num("150000"), ValuationCap: num("6000000"),
		Discount: rate("0.15"), InterestRate: rate("0.06"), DayCount: domain.Thirty360, PayTo: operating, EffectiveDate: on(2020, 9, 1),
	})
}

func seedRound(s *story) {
	day := on(2021, 3, 1)
	run(s, commands.DefineClass{ID: seed, Name: "Seed Preferred", Authorized: num("2000000"), ConvertsTo: common})
	run(s, commands.IssueShares{
		IssuanceID: "demo-PS-1", Class: seed, Holder: "alderbrook", Units: num("1000000"), Price: some("1.50"), LotID: "PS-1",
		PayTo: operating, EffectiveDate: day, Description: "Seed round",
	})
	for _, c := range []struct{ instrument, lot string }{{"safe-saltmarsh", "PS-2"}, {"note-walter", "PS-3"}} {
		run(s, commands.ConvertInstrument{
			ConversionID: "demo-" + c.lot, Instrument: c.instrument, Class: seed, Price: rate("1.50"), Capitalization: num("4600000"),
			LotID: c.lot, EffectiveDate: day,
		})
	}
}

func option(s *story, holder, units, strike string, day domain.Date) {
	run(s, commands.GrantInstrument{
		ID: "option-" + holder, Type: domain.InstrumentOption, Holder: holder, Plan: plan, Units: num(units), ExercisePrice: rate(strike),
		Vesting: fourYears(), ExpiresOn: domain.DateOf(day.Time().AddDate(10, 0, -1)), EffectiveDate: day,
	})
}

func hiring(s *story) {
	option(s, "priya", "150000", "0.30", on(2021, 4, 1))
	option(s, "kenji", "60000", "0.30", on(2021, 5, 31))
	option(s, "ines", "90000", "0.30", on(2021, 8, 16))
	run(s, commands.GrantInstrument{
		ID: "warrant-advisory", Type: domain.InstrumentWarrant, Holder: "walter", Class: common, Units: num("15000"),
		ExercisePrice: rate("1.50"), ExpiresOn: on(2022, 8, 31), EffectiveDate: on(2021, 9, 1),
	})
	run(s, commands.BuyBackShares{
		BuybackID: "demo-jonas-leaves", Class: common, Holder: "jonas", Units: num("55000"), Price: some("0.01"), ReturnToPlan: plan,
		PayFrom: operating, EffectiveDate: on(2022, 5, 13), Description: "Unvested shares, on leaving",
	})
	run(s, commands.ExpireInstrument{ExpiryID: "demo-advisory", Instrument: "warrant-advisory"})
	run(s, commands.SplitClass{
		SplitID: "demo-2022", Class: common, RatioFrom: num("2"), RatioTo: num("5"),
		EffectiveDate: on(2022, 10, 3), Description: "5-for-2, ahead of the Series A",
	})
}

func seriesA(s *story) {
	day := on(2023, 2, 15)
	run(s, commands.AuthorizeShares{AuthorizationID: "demo-2023", Class: common, Authorized: num("30000000"), EffectiveDate: day})
	run(s, commands.AdjustPool{AdjustmentID: "demo-2023", Plan: plan, Pool: some("2400000"), EffectiveDate: day})
	run(s, commands.DefineClass{ID: seriesAID, Name: "Series A Preferred", Authorized: num("5000000"), ConvertsTo: common})
	for _, i := range []struct{ holder, units, lot string }{{"northgate", "3500000", "PA-1"}, {"alderbrook", "500000", "PA-2"}} {
		run(s, commands.IssueShares{
			IssuanceID: "demo-" + i.lot, Class: seriesAID, Holder: i.holder, Units: num(i.units), Price: some("2.00"), LotID: i.lot,
			PayTo: operating, EffectiveDate: day, Description: "Series A",
		})
	}
	run(s, commands.VestShares{
		VestingID: "demo-tobias", Class: common, Holder: "tobias", Units: some("250000"), EffectiveDate: day, Description: "Agreed in the Series A",
	})
	run(s, commands.TransferShares{
		TransferID: "demo-secondary", Class: common, From: "tobias", To: "northgate", Units: num("300000"), Price: some("1.60"),
		LotID: "CS-4", PayFrom: walletOf("northgate"), EffectiveDate: day, Description: "Secondary sale",
	})
	run(s, commands.KeepDocument{
		ID: "valuation-2023", Kind: "valuation", Data: jsontext.Value(`{"class":"common","date":"2023-03-01","price_per_share":"0.62"}`),
	})
}

func growth(s *story) {
	option(s, "noor", "180000", "0.62", on(2023, 4, 3))
	run(s, commands.GrantInstrument{
		ID: "rsu-elena", Type: domain.InstrumentRSU, Holder: "elena", Plan: plan, Units: num("96000"), EffectiveDate: on(2023, 6, 1),
		Vesting: &domain.Vesting{Months: 48, EveryMonths: 3, CliffMonths: 12, Allocation: domain.CumulativeRounding},
	})
	run(s, commands.ForfeitInstrument{
		ForfeitureID: "demo-kenji", Instrument: "option-kenji", Unvested: true, EffectiveDate: on(2023, 9, 29), Description: "On leaving",
	})
	run(s, commands.ExerciseInstrument{
		ExerciseID: "demo-kenji", Instrument: "option-kenji", Units: num("33750"), LotID: "CS-5", PayTo: operating, EffectiveDate: on(2023, 11, 20),
	})
	run(s, commands.TransferShares{
		TransferID: "demo-trust", Class: common, From: "mara", To: "lindqvist-trust", Units: num("750000"), LotID: "CS-6",
		EffectiveDate: on(2024, 2, 1), Description: "Gift",
	})
	run(s, commands.ReplaceLots{
		ReplacementID: "demo-trust", Class: common, Holder: "lindqvist-trust", Lots: []string{"CS-6"}, EffectiveDate: on(2024, 2, 20),
		Into: []domain.LotPart{{ID: "CS-7", Units: num("500000")}, {ID: "CS-8", Units: num("250000")}},
	})
	run(s, commands.GrantInstrument{
		ID: "warrant-harbourline", Type: domain.InstrumentWarrant, Holder: "harbourline", Class: common, Units: num("120000"),
		ExercisePrice: rate("2.00"), ExpiresOn: on(2034, 3, 14), EffectiveDate: on(2024, 3, 15), Description: "With the equipment loan",
	})
	run(s, commands.RepriceInstrument{RepricingID: "demo-noor", Instrument: "option-noor", ExercisePrice: new(rate("0.48")), EffectiveDate: on(2024, 5, 6)})
	run(s, commands.SetConversionRatio{
		AdjustmentID: "demo-2024", Class: seriesAID, ConversionRatio: rate("1.05"), EffectiveDate: on(2024, 5, 6), Description: "Anti-dilution",
	})
	run(s, commands.ExerciseInstrument{
		ExerciseID: "demo-elena", Instrument: "rsu-elena", Units: num("24000"), Method: domain.ExerciseCashless, LotID: "CS-9", EffectiveDate: on(2024, 6, 3),
	})
	run(s, commands.ExerciseInstrument{
		ExerciseID: "demo-priya", Instrument: "option-priya", Units: num("80000"), Method: domain.ExerciseNet, FairValue: rate("0.90"),
		LotID: "CS-10", EffectiveDate: on(2024, 10, 7),
	})
}

func recentDays(s *story) {
	run(s, commands.AccelerateInstrument{AccelerationID: "demo-ines", Instrument: "option-ines", EffectiveDate: on(2025, 1, 10), Description: "On promotion"})
	run(s, commands.TransferInstrument{
		TransferID: "demo-warrant", Instrument: "warrant-harbourline", To: "saltmarsh", NewInstrument: "warrant-saltmarsh",
		Units: some("20000"), EffectiveDate: on(2025, 2, 3),
	})
	run(s, commands.ConvertShares{ConversionID: "demo-walter", Class: seed, Holder: "walter", Units: num("40000"), LotID: "CS-11", EffectiveDate: on(2025, 3, 17)})
	run(s, commands.CancelShares{CancellationID: "demo-treasury", Class: common, FromTreasury: true, Units: num("37500"), EffectiveDate: on(2025, 4, 1)})
	run(s, commands.PayDividend{
		DividendID: "demo-2025", Class: common, PerShare: rate("0.02"), PayFrom: operating, RecordDate: on(2025, 5, 30), EffectiveDate: on(2025, 6, 16),
	})
	run(s, commands.GrantInstrument{
		ID: "safe-bridge", Type: domain.InstrumentSAFE, Holder: "saltmarsh", Principal: num("500000"), ValuationCap: num("60000000"),
		PayTo: operating, EffectiveDate: on(2025, 8, 4),
	})
	run(s, commands.SplitClass{
		SplitID: "demo-2025", Class: seed, RatioFrom: num("4"), RatioTo: num("3"), Fractions: domain.FractionsCash,
		CashPrice: rate("2.00"), PayFrom: operating, EffectiveDate: on(2025, 8, 18), Description: "3-for-4; it converts to as much as before",
	})
}

func corrections(s *story) {
	mistyped := run(s, commands.IssueShares{
		IssuanceID: "demo-CS-12", Class: common, Holder: "ines", Units: num("2500"), Price: some("0.40"), FromTreasury: true, LotID: "CS-12",
		PayTo: operating, EffectiveDate: on(2025, 9, 8),
	})
	run(s, commands.AmendEntry{EntryID: mistyped, Units: some("25000"), Description: "A zero was missing"}, commands.IdempotencyKey("demo-amend"))
	unwanted := run(s, commands.TransferShares{
		TransferID: "demo-unsigned", Class: common, From: "jonas", To: "walter", Units: num("10000"), Price: some("1.10"),
		PayFrom: walletOf("walter"), EffectiveDate: on(2025, 9, 22),
	})
	run(s, commands.VoidEntry{EntryID: unwanted, Description: "Never signed"}, commands.IdempotencyKey("demo-void"))
}

func cash(s *story) {
	run(s, commands.OpenWallet{ID: "payroll", Owner: Name})
	run(s, commands.Deposit{DepositID: "demo-leases", Wallet: operating, Amount: num("161875"), Description: "Lease receipts"})
	run(s, commands.Withdraw{WithdrawalID: "demo-costs", Wallet: operating, Amount: num("6420000"), Description: "Running costs to date"})
	run(s, commands.Transfer{TransferID: "demo-payroll", From: operating, To: "payroll", Amount: num("240000")})
	run(s, commands.Distribute{DistributionID: "demo-bonus", From: "payroll", To: []commands.Payout{
		{Wallet: walletOf("priya"), Amount: num("12000")}, {Wallet: walletOf("noor"), Amount: num("8000")},
	}})
	twice := run(s, commands.Transfer{TransferID: "demo-payroll-again", From: operating, To: "payroll", Amount: num("240000")})
	run(s, commands.Reverse{ReversalID: "demo-payroll", EntryID: twice, Description: "Sent twice"})
	run(s, commands.PlaceHold{ID: "tooling-order", Wallet: operating, Amount: num("85000")})
}
