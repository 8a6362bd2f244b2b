package commands_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

func mustBatch(t *testing.T, ledger *eventstore.Ledger, steps []commands.Step, opts ...commands.Option) commands.Reply[commands.BatchResult] {
	t.Helper()
	reply, err := commands.RunBatch(t.Context(), ledger, steps, opts...)
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

func repeatStep[R any](cmd commands.Command[R], times int) []commands.Step {
	return slices.Repeat([]commands.Step{commands.NewStep(cmd)}, times)
}

// openAndPay opens two wallets and pays from one to the other.
func openAndPay(amount string) []commands.Step {
	return []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: "a", Owner: "a", InitialBalance: dec("100")}),
		commands.NewStep(commands.OpenWallet{ID: "b", Owner: "b"}),
		commands.NewStep(commands.Transfer{From: "a", To: "b", Amount: dec(amount)}),
	}
}

func TestARefusedBatchNamesTheStepAndStoresNothing(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	for amount, code := range map[string]domain.Code{"101": domain.CodeInsufficientFunds, "-1": domain.CodeInvalid} {
		_, err := commands.RunBatch(t.Context(), ledger, openAndPay(amount), commands.IdempotencyKey("k"))
		wantCode(t, err, code)
		if step, ok := errors.AsType[*commands.StepError](err); !ok || step.Index != 2 || step.Command != "transfer" {
			t.Errorf("got %v", err)
		}
	}
	_, err := commands.RunBatch(t.Context(), ledger, nil)
	wantCode(t, err, domain.CodeInvalid)
	_, err = commands.RunBatch(t.Context(), ledger, make([]commands.Step, 1))
	wantCode(t, err, domain.CodeInvalid)
	_, err = commands.RunBatch(t.Context(), ledger, repeatStep(commands.OpenWallet{ID: "a", Owner: "a"}, commands.MaxBatch+1))
	wantCode(t, err, domain.CodeTooLarge)

	dry := mustBatch(t, ledger, openAndPay("30"), commands.IdempotencyKey("k"), commands.DryRun(true))
	if result := dry.Result.Results[2].Result; !strings.Contains(string(result), `"to_balance":"30.00"`) {
		t.Errorf("the dry run gave %s", result)
	}
	if head := lastPosition(t, ledger); head != 0 {
		t.Errorf("%d events were stored", head)
	}
}

func TestARepeatedBatchGetsEveryFirstReply(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	key := commands.IdempotencyKey("k")
	earlier := must(t, servers[0], commands.OpenWallet{ID: "b", Owner: "b"})
	first := mustBatch(t, servers[0], openAndPay("60"), key)
	if step := first.Result.Results[1]; !step.Replayed || step.EntryID != earlier.EntryID || step.Cursor != 1 {
		t.Errorf("a step that had run before gave %+v", step)
	}
	if step := first.Result.Results[2]; first.Replayed || step.Replayed || step.Cursor != 3 || first.Cursor != 4 {
		t.Errorf("got %+v", first)
	}

	first.Replayed = true
	if diff := cmp.Diff(first, mustBatch(t, servers[1], openAndPay("60.00"), key)); diff != "" {
		t.Errorf("the repeat differs:\n%s", diff)
	}
	for _, other := range [][]commands.Step{openAndPay("1"), openAndPay("60")[:2]} {
		_, err := commands.RunBatch(t.Context(), servers[1], other, key)
		wantCode(t, err, domain.CodeIDReused)
	}
	wantCode(t, attempt(t, servers[0], commands.Reverse{EntryID: first.EntryID}), domain.CodeNotReversible)
	wantBalances(t, servers[0], "a", "40.00", "b", "60.00")

	must(t, servers[1], commands.Reverse{EntryID: first.Result.Results[2].EntryID})
	wantBalances(t, servers[0], "a", "100.00", "b", "0.00")
}

func TestABatchWithNoKeyIsARepeatIfAllItsStepsAre(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	steps := openAndPay("1")[:2]
	first := mustBatch(t, ledger, steps)
	slices.Reverse(steps)
	if again := mustBatch(t, ledger, steps); !again.Replayed || again.Cursor != 2 || lastPosition(t, ledger) != first.Cursor {
		t.Errorf("got %+v", again)
	}
}

func TestRacingBatchesWithOneKeyRunOnce(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	replies := make([]commands.Reply[commands.BatchResult], 8)
	errs := atOnce(len(replies), func(i int) (err error) {
		replies[i], err = commands.RunBatch(t.Context(), servers[i%2], openAndPay("10"), commands.IdempotencyKey("k"))
		return err
	})
	for i, reply := range replies {
		if diff := cmp.Diff(replies[0].Result, reply.Result); errs[i] != nil || diff != "" || reply.Cursor != 4 {
			t.Fatalf("got %+v, %v\n%s", reply, errs[i], diff)
		}
	}
	wantBalances(t, servers[0], "a", "90.00")
}

func TestOnlyStoredEventsMakeAStepsCursorStale(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	openWallets(t, ledger, "a", "0")
	steps := repeatStep(commands.Deposit{Wallet: "a", Amount: dec("1"), Cursor: new(lastPosition(t, ledger))}, 3)
	head := mustBatch(t, ledger, steps).Cursor
	_, err := commands.RunBatch(t.Context(), ledger, steps)
	if conflict, ok := errors.AsType[*eventstore.ConflictError](err); !ok || conflict.Cursor != head {
		t.Errorf("got %v, want a conflict at %d", err, head)
	}
	wantBalances(t, ledger, "a", "3.00")
}

func beginWith[R any](t *testing.T, ledger *eventstore.Ledger, cmd commands.Command[R]) (*eventstore.Tx, R) {
	t.Helper()
	tx, err := ledger.Begin(t.Context(), eventstore.TxOptions{})
	if err != nil {
		t.Fatal(err)
	}
	reply, err := commands.In(tx, cmd)
	if err != nil {
		t.Fatal(err)
	}
	return tx, reply.Result
}

func TestOpenTransactionsConflictOnWithdrawalsButNotOnDeposits(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "a", "100")
	deposit, withdraw := commands.Deposit{Wallet: "a", Amount: dec("5")}, commands.Withdraw{Wallet: "a", Amount: dec("80")}

	one, result := beginWith(t, servers[0], deposit)
	two, _ := beginWith(t, servers[1], deposit)
	must(t, servers[0], deposit)
	if err := errors.Join(two.Commit(), one.Commit()); err != nil || result.Balance != nil {
		t.Fatalf("got %v, and the balance %v which it cannot know", err, result.Balance)
	}

	one, _ = beginWith(t, servers[0], withdraw)
	two, _ = beginWith(t, servers[1], withdraw)
	onlyWinner(t, []error{one.Commit(), two.Commit()}, eventstore.ErrConflict)
	wantBalances(t, servers[1], "a", "35.00")
}

func TestATransactionSeesItsOwnCommandsAndSurvivesARefusal(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	tx, _ := beginWith(t, ledger, commands.OpenWallet{ID: "a", Owner: "a"})
	withdraw := func(amount string, opts ...commands.Option) error {
		_, err := commands.In(tx, commands.Withdraw{Wallet: "a", Amount: dec(amount)}, opts...)
		return err
	}
	if _, err := commands.In(tx, commands.Deposit{Wallet: "a", Amount: dec("10")}); err != nil {
		t.Fatal(err)
	}
	wantCode(t, withdraw("11"), domain.CodeInsufficientFunds)
	savepoint, err := tx.Savepoint()
	if err := errors.Join(err, withdraw("10"), tx.RollbackTo(savepoint), withdraw("10", commands.DryRun(true)), withdraw("4")); err != nil {
		t.Fatal(err)
	}
	wantCode(t, attempt(t, ledger, commands.Deposit{Wallet: "a", Amount: dec("1")}), domain.CodeNotFound)
	if err := tx.Commit(); err != nil {
		t.Fatal(err)
	}
	if err := withdraw("1"); !errors.Is(err, eventstore.ErrTxDone) {
		t.Errorf("after the commit: got %v", err)
	}
	wantBalances(t, ledger, "a", "6.00")
}

func TestRacingTransactionsNeverOverdraw(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "a", "100")
	onlyWinner(t, atOnce(8, func(i int) error {
		return servers[i%2].Transact(t.Context(), func(_ context.Context, tx *eventstore.Tx) error {
			_, err := commands.In(tx, commands.Withdraw{Wallet: "a", Amount: dec("80")})
			return err
		})
	}), domain.CodeInsufficientFunds)
	wantBalances(t, servers[1], "a", "20.00")
}
