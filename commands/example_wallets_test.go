package commands_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// aliceAndBob returns a ledger in which alice has 100.00 and bob has nothing.
func aliceAndBob(ctx context.Context) (ledger *eventstore.Ledger, remove func()) {
	ledger, remove = exampleLedger(ctx)
	_, err := commands.RunBatch(ctx, ledger, []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: "alice", Owner: "Alice", InitialBalance: decimal.NewFromInt(100)}),
		commands.NewStep(commands.OpenWallet{ID: "bob", Owner: "Bob"}),
	})
	orPanic(err)
	return ledger, remove
}

func ExampleRun() {
	ctx := context.Background()
	ledger, remove := aliceAndBob(ctx)
	defer remove()

	rent := commands.Transfer{TransferID: "rent-june", From: "alice", To: "bob", Amount: decimal.NewFromInt(80)}
	for range 2 {
		reply, err := commands.Run(ctx, ledger, rent)
		orPanic(err)
		fmt.Println(reply.Result.FromBalance, "replayed:", reply.Replayed)
	}

	rent.TransferID = "rent-july"
	if _, err := commands.Run(ctx, ledger, rent); errors.Is(err, domain.CodeInsufficientFunds) {
		fmt.Println(err)
	}
	// Output:
	// 20.00 replayed: false
	// 20.00 replayed: true
	// insufficient_funds: wallet "alice" has 20.00 USD, and 80.00 is needed
}

func ExampleRunBatch() {
	ctx := context.Background()
	ledger, remove := aliceAndBob(ctx)
	defer remove()

	_, err := commands.RunBatch(ctx, ledger, []commands.Step{
		commands.NewStep(commands.Transfer{From: "alice", To: "bob", Amount: decimal.NewFromInt(30)}),
		commands.NewStep(commands.Withdraw{Wallet: "bob", Amount: decimal.NewFromInt(31)}),
	}, commands.IdempotencyKey("payout-7"))
	fmt.Println(err)
	// Output: commands[1] (withdraw): insufficient_funds: wallet "bob" has 30.00 USD, and 31.00 is needed
}

// A later command can use the result of an earlier one: here, to sweep what is left.
func ExampleIn() {
	ctx := context.Background()
	ledger, remove := aliceAndBob(ctx)
	defer remove()

	var sweep commands.Reply[commands.TransferResult]
	orPanic(ledger.Transact(ctx, func(_ context.Context, tx *eventstore.Tx) error {
		fee, err := commands.In(tx, commands.Withdraw{Wallet: "alice", Amount: decimal.RequireFromString("2.50")})
		if err != nil {
			return err
		}
		sweep, err = commands.In(tx, commands.Transfer{From: "alice", To: "bob", Amount: fee.Result.Balance.Decimal()})
		return err
	}))
	fmt.Println(sweep.Result.FromBalance, sweep.Result.ToBalance)
	// Output: 0.00 97.50
}

// An event of your own is stored with the payment for it, or not at all. Once makes the pair repeatable.
// An id on the transfer alone would not: a repeat would pay once, and sell a second ticket.
func ExampleDecide() {
	ctx := context.Background()
	ledger, remove := aliceAndBob(ctx)
	defer remove()

	sell := func(u *eventstore.Unit) error {
		order := eventstore.Entry{Command: "sell_ticket", Key: "order-1", Inputs: []byte("alice 12A")}
		_, err := u.Once(order, func() (jsontext.Value, error) {
			if _, err := commands.Decide(u, commands.Transfer{From: "alice", To: "bob", Amount: decimal.NewFromInt(12)}); err != nil {
				return nil, err
			}
			return nil, u.Append(eventstore.Event{Type: "TicketSold", Tags: []string{"seat=12A"}})
		})
		return err
	}
	orPanic(ledger.Decide(ctx, sell))
	orPanic(ledger.Decide(ctx, sell)) // a repeat, which stores nothing
	for event, err := range ledger.Read(ctx, nil, eventstore.ReadOptions{From: 4}) {
		orPanic(err)
		fmt.Println(event.Type, event.Tags)
	}
	// Output:
	// ledger.MoneyTransferred [wallet_id=alice wallet_id=bob]
	// TicketSold [seat=12A]
}

func ExamplePlaceHold() {
	ctx := context.Background()
	ledger, remove := aliceAndBob(ctx)
	defer remove()

	placed, err := commands.Run(ctx, ledger, commands.PlaceHold{ID: "order-1", Wallet: "alice", Amount: decimal.NewFromInt(60)})
	orPanic(err)
	fmt.Println(placed.Result.Balance, placed.Result.Available)

	captured, err := commands.Run(ctx, ledger, commands.CaptureHold{Hold: "order-1", To: "bob", Amount: new(decimal.NewFromInt(45))})
	orPanic(err)
	fmt.Println(captured.Result.Balance, captured.Result.Available)
	// Output:
	// 100.00 40.00
	// 55.00 55.00
}

func ExampleReverse() {
	ctx := context.Background()
	ledger, remove := aliceAndBob(ctx)
	defer remove()

	paid, err := commands.Run(ctx, ledger, commands.Distribute{
		From: "alice", To: []commands.Payout{{Wallet: "bob", Amount: decimal.NewFromInt(25)}},
	})
	orPanic(err)
	back, err := commands.Run(ctx, ledger, commands.Reverse{EntryID: paid.EntryID})
	orPanic(err)
	_, err = commands.Run(ctx, ledger, commands.Reverse{EntryID: paid.EntryID})
	fmt.Println(back.Result.Amount, domain.CodeOf(err))
	// Output: 25.00 already_reversed
}
