package commands_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// openWallets opens wallets in the ledger's currency, given ids and balances in turn.
func openWallets(t *testing.T, ledger *eventstore.Ledger, idsAndBalances ...string) {
	t.Helper()
	var steps []commands.Step
	for _, p := range payouts(idsAndBalances...) {
		steps = append(steps, commands.NewStep(commands.OpenWallet{ID: p.Wallet, Owner: p.Wallet, InitialBalance: p.Amount}))
	}
	if _, err := commands.RunBatch(t.Context(), ledger, steps); err != nil {
		t.Fatal(err)
	}
}

// wantBalances checks balances by a dry run of a deposit, given ids and balances in turn.
func wantBalances(t *testing.T, ledger *eventstore.Ledger, idsAndBalances ...string) {
	t.Helper()
	for _, want := range legsOf(idsAndBalances...) {
		probe := must(t, ledger, commands.Deposit{Wallet: want.WalletID, Amount: dec("1")}, commands.DryRun(true)).Result
		if got := probe.Balance.Sub(probe.Amount); !got.Equal(want.Amount) {
			t.Errorf("wallet %s has %s, want %s", want.WalletID, got, want.Amount)
		}
	}
}

func lastPosition(t *testing.T, ledger *eventstore.Ledger) int64 {
	t.Helper()
	head, err := ledger.Head(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return head.Position
}

// checkRepeats runs first on one server, then same and other, which share its id, on the second.
func checkRepeats[R any](t *testing.T, servers [2]*eventstore.Ledger, first, same, other commands.Command[R]) commands.Reply[R] {
	t.Helper()
	want := must(t, servers[0], first)
	if want.Replayed || want.Cursor != lastPosition(t, servers[0]) {
		t.Errorf("%T: the first reply is %+v", first, want)
	}
	want.Replayed = true
	if diff := cmp.Diff(want, must(t, servers[1], same)); diff != "" {
		t.Errorf("%T: the repeat differs:\n%s", first, diff)
	}
	if _, err := commands.Run(t.Context(), servers[1], other); !errors.Is(err, domain.CodeIDReused) || !errors.Is(err, eventstore.ErrIDReused) {
		t.Errorf("%T with other inputs: got %v", first, err)
	}
	if want.Cursor != lastPosition(t, servers[0]) {
		t.Errorf("%T: a repeat stored something", first)
	}
	return want
}

func TestEveryWalletCommandIsRepeatableByItsID(t *testing.T) {
	t.Parallel()
	s := twoServers(t)
	openWallets(t, s[0], "b", "0")
	one, same, two, stale := dec("1"), dec("1.00"), dec("2"), new(int64(0))
	expiry := time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)

	// They all have the id "x", since each kind of command has ids of its own.
	checkRepeats(t, s,
		commands.OpenWallet{ID: "x", Owner: "o", InitialBalance: dec("100")},
		commands.OpenWallet{ID: "x", Owner: "o", InitialBalance: dec("1e2"), Currency: "USD", Cursor: stale},
		commands.OpenWallet{ID: "x", Owner: "o", InitialBalance: dec("100"), Currency: "EUR"})
	checkRepeats(t, s,
		commands.Deposit{DepositID: "x", Wallet: "x", Amount: one},
		commands.Deposit{DepositID: "x", Wallet: "x", Amount: same, Cursor: stale},
		commands.Deposit{DepositID: "x", Wallet: "b", Amount: one})
	checkRepeats(t, s,
		commands.Withdraw{WithdrawalID: "x", Wallet: "x", Amount: one},
		commands.Withdraw{WithdrawalID: "x", Wallet: "x", Amount: same, Cursor: stale},
		commands.Withdraw{WithdrawalID: "x", Wallet: "x", Amount: one, Description: "other"})
	transfer := checkRepeats(t, s,
		commands.Transfer{TransferID: "x", From: "x", To: "b", Amount: one},
		commands.Transfer{TransferID: "x", From: "x", To: "b", Amount: same, Cursor: stale},
		commands.Transfer{TransferID: "x", From: "b", To: "x", Amount: one})
	distribution := checkRepeats(t, s,
		commands.Distribute{DistributionID: "x", From: "x", To: payouts("b", "1")},
		commands.Distribute{DistributionID: "x", From: "x", To: payouts("b", "1.0"), Cursor: stale},
		commands.Distribute{DistributionID: "x", From: "x", To: payouts("b", "2")})
	checkRepeats(t, s,
		commands.PlaceHold{ID: "x", Wallet: "x", Amount: two, ExpiresAt: expiry},
		commands.PlaceHold{ID: "x", Wallet: "x", Amount: two, ExpiresAt: expiry.In(time.FixedZone("", 3600)), Cursor: stale},
		commands.PlaceHold{ID: "x", Wallet: "x", Amount: two})
	checkRepeats(t, s,
		commands.CaptureHold{CaptureID: "x", Hold: "x", Amount: &one},
		commands.CaptureHold{CaptureID: "x", Hold: "x", Amount: &same, Cursor: stale},
		commands.CaptureHold{CaptureID: "x", Hold: "x", Amount: &two})
	must(t, s[0], commands.PlaceHold{ID: "y", Wallet: "x", Amount: one})
	checkRepeats(t, s,
		commands.ReleaseHold{ReleaseID: "x", Hold: "y"},
		commands.ReleaseHold{ReleaseID: "x", Hold: "y", Cursor: stale},
		commands.ReleaseHold{ReleaseID: "x", Hold: "x"})
	checkRepeats(t, s,
		commands.Reverse{ReversalID: "x", EntryID: transfer.EntryID},
		commands.Reverse{ReversalID: "x", EntryID: transfer.EntryID, Cursor: stale},
		commands.Reverse{ReversalID: "x", EntryID: distribution.EntryID})
	wantBalances(t, s[1], "x", "98.00", "b", "1.00")
}

func TestARefusalAndADryRunLeaveTheIDFree(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	openWallets(t, ledger, "a", "100")
	_, err := commands.Run(t.Context(), ledger, commands.Withdraw{WithdrawalID: "k", Wallet: "a", Amount: dec("101")})
	wantCode(t, err, domain.CodeInsufficientFunds)
	dry := must(t, ledger, commands.Withdraw{WithdrawalID: "k", Wallet: "a", Amount: dec("2")}, commands.DryRun(true))
	if dry.Cursor != 0 || dry.Result.Balance.String() != "98.00" {
		t.Errorf("the dry run replied %+v", dry)
	}

	first := must(t, ledger, commands.Withdraw{Wallet: "a", Amount: dec("1")}, commands.IdempotencyKey("k"), commands.Actor("ada"))
	again := must(t, ledger, commands.Withdraw{WithdrawalID: "k", Wallet: "a", Amount: dec("1")})
	if first.Replayed || !again.Replayed {
		t.Errorf("the key and the id field are not one id: %+v, then %+v", first, again)
	}
	want := eventstore.Metadata{EntryID: first.EntryID, Command: "withdraw", Actor: "ada"}
	for e, err := range ledger.Read(t.Context(), nil, eventstore.ReadOptions{From: first.Cursor}) {
		if err != nil || e.Metadata != want {
			t.Errorf("got %+v, %v; want %+v", e.Metadata, err, want)
		}
	}
	must(t, ledger, commands.Withdraw{Wallet: "a", Amount: dec("1")})
	must(t, ledger, commands.Withdraw{Wallet: "a", Amount: dec("1")})
	wantBalances(t, ledger, "a", "97.00")
}

func TestARepeatWhileTheFirstIsInFlight(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "a", "20")
	for round := range 20 {
		replies := make([]commands.Reply[commands.WithdrawResult], 8)
		errs := atOnce(len(replies), func(i int) (err error) {
			replies[i], err = commands.Run(t.Context(), servers[i%2], commands.Withdraw{WithdrawalID: fmt.Sprint(round), Wallet: "a", Amount: dec("1")})
			return err
		})
		fresh, head := 0, lastPosition(t, servers[0])
		for i, reply := range replies {
			if errs[i] != nil || reply.Cursor != head || !reply.Result.Balance.Equal(replies[0].Result.Balance) {
				t.Fatalf("round %d: got %+v, %v at head %d", round, reply, errs[i], head)
			}
			if !reply.Replayed {
				fresh++
			}
		}
		if fresh != 1 {
			t.Fatalf("round %d: %d replies were the first", round, fresh)
		}
	}
	wantBalances(t, servers[1], "a", "0.00")
}

func TestCreateLedger(t *testing.T) {
	t.Parallel()
	store := openStore(t, eventstore.Options{})
	for _, test := range []struct {
		commands.NewLedger
		created bool
		code    domain.Code
	}{
		{commands.NewLedger{ID: "tokyo", Name: "Tokyo", Currency: "JPY"}, true, ""},
		{commands.NewLedger{ID: "tokyo", Name: "Tokyo", Currency: "JPY"}, false, ""},
		{commands.NewLedger{ID: "tokyo"}, false, ""},
		{commands.NewLedger{ID: "tokyo", Name: "Kyoto", Currency: "JPY"}, false, domain.CodeIDReused},
		{commands.NewLedger{ID: "tokyo", Name: "Tokyo", Currency: "USD"}, false, domain.CodeIDReused},
		{commands.NewLedger{ID: "default", Currency: "USD"}, false, ""},
		{commands.NewLedger{ID: "games", Currency: "POINTS"}, false, domain.CodeInvalid},
		{commands.NewLedger{ID: "a/b"}, false, domain.CodeInvalid},
		{commands.NewLedger{}, false, domain.CodeInvalid},
	} {
		_, created, err := commands.CreateLedger(t.Context(), store, test.NewLedger)
		if created != test.created || domain.CodeOf(err) != test.code || (err == nil) != (test.code == "") {
			t.Errorf("%+v: got %v, %v", test.NewLedger, created, err)
		}
	}
	wallet := must(t, store.Ledger("tokyo"), commands.OpenWallet{ID: "a", Owner: "a", InitialBalance: dec("150")}).Result
	if wallet.Currency != "JPY" || wallet.Balance.String() != "150" {
		t.Errorf("a wallet did not take the ledger's currency: %+v", wallet)
	}
}
