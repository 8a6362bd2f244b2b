package commands_test

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func TestABatchIsReversedOnceItsHoldsHaveEnded(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	must(t, ledger, commands.OpenWallet{ID: "a", Owner: "A", InitialBalance: dec("100")})
	must(t, ledger, commands.OpenWallet{ID: "b", Owner: "B"})
	batch, err := commands.RunBatch(t.Context(), ledger, []commands.Step{
		commands.NewStep(commands.PlaceHold{ID: "paid", Wallet: "a", Amount: dec("30")}),
		commands.NewStep(commands.CaptureHold{Hold: "paid", To: "b"}),
		commands.NewStep(commands.PlaceHold{ID: "open", Wallet: "a", Amount: dec("5")}),
		commands.NewStep(commands.RaiseHold{Hold: "open", Amount: dec("1")}),
	})
	if err != nil {
		t.Fatal(err)
	}
	wantCode(t, attempt(t, ledger, commands.Reverse{EntryID: batch.EntryID}), domain.CodeNotReversible)
	wantBalances(t, ledger, "a", "70.00", "b", "30.00")

	must(t, ledger, commands.ReleaseHold{Hold: "open"})
	must(t, ledger, commands.Reverse{EntryID: batch.EntryID})
	wantBalances(t, ledger, "a", "100.00", "b", "0.00")
}

func TestARefusedRefundSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	opened := must(t, ledger, commands.OpenWallet{ID: "a", Owner: "A", InitialBalance: dec("100")})
	must(t, ledger, commands.OpenWallet{ID: "b", Owner: "B"})
	must(t, ledger, commands.OpenWallet{ID: "c", Owner: "C"})
	held := must(t, ledger, commands.PlaceHold{ID: "h", Wallet: "a", Amount: dec("1")})
	paid := must(t, ledger, commands.Transfer{From: "a", To: "b", Amount: dec("10")})
	refunded := must(t, ledger, commands.Refund{EntryID: paid.EntryID, Amount: dec("1")})
	back := func(from, to, amount string) commands.Refund {
		return commands.Refund{EntryID: paid.EntryID, Legs: []commands.Leg{{Wallet: from, Amount: dec(amount).Neg()}, {Wallet: to, Amount: dec(amount)}}}
	}
	for want, refund := range map[string]commands.Refund{
		`"b" has 9.00 USD left to give back`: back("b", "a", "10"),
		"must be above zero, not -1.00":      back("a", "b", "1"),
		`"c" has nothing to give back`:       back("c", "a", "1"),
		"by a withdrawal":                    {EntryID: opened.EntryID, Amount: dec("1")},
		"release the hold":                   {EntryID: held.EntryID, Amount: dec("1")},
		"make a new payment":                 {EntryID: refunded.EntryID, Amount: dec("1")},
	} {
		if err := attempt(t, ledger, refund); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
