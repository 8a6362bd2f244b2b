package commands_test

import (
	"context"
	"fmt"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// exampleCompany returns a ledger in which ann has 105 common shares, and bob none.
func exampleCompany(ctx context.Context) (ledger *eventstore.Ledger, remove func()) {
	ledger, remove = exampleLedger(ctx)
	_, err := commands.RunBatch(ctx, ledger, []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: "firm", Owner: "The company", InitialBalance: dec("1000")}),
		commands.NewStep(commands.OpenWallet{ID: "ann", Owner: "Ann"}),
		commands.NewStep(commands.RegisterHolder{ID: "ann", Name: "Ann", Wallet: "ann"}),
		commands.NewStep(commands.RegisterHolder{ID: "bob", Name: "Bob", Roles: []domain.Role{domain.RoleAgent}}),
		commands.NewStep(commands.DefineClass{ID: "common", Name: "Common", Authorized: dec("1800000000")}),
		commands.NewStep(commands.IssueShares{Class: "common", Holder: "ann", Units: dec("105"), EffectiveDate: domain.NewDate(2024, 1, 1)}),
	})
	orPanic(err)
	return ledger, remove
}

func ExampleTransferShares() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	sale := commands.TransferShares{TransferID: "sale-1", Class: "common", From: "ann", To: "bob", Units: dec("5"), Price: new(dec("1.50"))}
	reply, err := commands.Run(ctx, ledger, sale)
	fmt.Println(reply.Result.Amount, err)

	sale.TransferID, sale.Units = "sale-2", dec("101")
	_, err = commands.Run(ctx, ledger, sale)
	fmt.Println(err)
	// Output:
	// 7.50 <nil>
	// insufficient_units: holder "ann" has 100 shares of class "common", and 101 are needed
}

func ExampleSplitClass() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	reply, err := commands.Run(ctx, ledger, commands.SplitClass{
		Class: "common", RatioFrom: dec("2"), RatioTo: dec("3"),
		Fractions: domain.FractionsCash, CashPrice: domain.NewRatio(38, 1), PayFrom: "firm",
	})
	orPanic(err)
	for _, h := range reply.Result.Holdings {
		fmt.Println(h.Holder, h.Before, h.After, h.CashInLieu)
	}
	// Output: ann 105 157 19.00
}

// An option keeps its units through a split, and its price is never rounded.
func ExampleExerciseInstrument() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	_, err := commands.Run(ctx, ledger, commands.GrantInstrument{
		ID: "option-1", Type: domain.InstrumentOption, Holder: "bob", Class: "common",
		Units: dec("300000"), ExercisePrice: domain.RatioOf(dec("0.10")),
	})
	orPanic(err)
	_, err = commands.Run(ctx, ledger, commands.SplitClass{Class: "common", RatioFrom: dec("1"), RatioTo: dec("7")})
	orPanic(err)

	reply, err := commands.Run(ctx, ledger, commands.ExerciseInstrument{Instrument: "option-1", Units: dec("300000")})
	fmt.Println(reply.Result.SharesIssued, reply.Result.Cost, err)
	// Output: 2100000 30000.00 <nil>
}

func ExampleConvertInstrument() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	_, err := commands.Run(ctx, ledger, commands.GrantInstrument{
		ID: "safe-1", Type: domain.InstrumentSAFE, Holder: "bob",
		Principal: dec("25000"), ValuationCap: dec("5000000"), Discount: domain.NewRatio(20, 100),
	})
	orPanic(err)
	reply, err := commands.Run(ctx, ledger, commands.ConvertInstrument{
		Instrument: "safe-1", Class: "common", Price: domain.NewRatio(5, 1), Capitalization: dec("2000000"),
	})
	fmt.Println(reply.Result.SharesIssued, "at", reply.Result.Price, err)
	// Output: 10000 at 2.5 <nil>
}

func ExamplePayDividend() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	reply, err := commands.Run(ctx, ledger, commands.PayDividend{
		DividendID: "2024", Class: "common", PerShare: domain.RatioOf(dec("0.125")), PayFrom: "firm", RecordDate: domain.NewDate(2024, 12, 31),
	})
	fmt.Println(reply.Result.Amount, err)
	// Output: 13.13 <nil>
}

func ExampleAmendEntry() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	mistyped, err := commands.Run(ctx, ledger, commands.IssueShares{Class: "common", Holder: "bob", Units: dec("10"), Price: new(dec("2"))})
	orPanic(err)
	reply, err := commands.Run(ctx, ledger, commands.AmendEntry{EntryID: mistyped.EntryID, Units: new(dec("100"))})
	fmt.Println(reply.Result.Units, "for", reply.Result.Amount, err)
	// Output: 100 for 200.00 <nil>
}

func ExampleOpenContract() {
	ctx := context.Background()
	ledger, remove := exampleCompany(ctx)
	defer remove()

	_, err := commands.Run(ctx, ledger, commands.OpenContract{
		ID: "lease-1", Agent: "bob", Customer: "ann", PurchaseAmount: dec("1000"), TotalDue: dec("1200"),
	})
	orPanic(err)
	reply, err := commands.Run(ctx, ledger, commands.CollectContract{Contract: "lease-1", Amount: dec("200")})
	fmt.Println(reply.Result.Status, reply.Result.Remaining, err)
	// Output: active 1000.00 <nil>
}
