package commands_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

const raceRounds = 20

func attempt[R any](t *testing.T, ledger *eventstore.Ledger, cmd commands.Command[R]) error {
	_, err := commands.Run(t.Context(), ledger, cmd)
	return err
}

// onlyWinner returns the index of the one call that succeeded; the rest must have been refused so.
func onlyWinner(t *testing.T, errs []error, refusal error) int {
	t.Helper()
	winner := -1
	for i, err := range errs {
		if err == nil && winner < 0 {
			winner = i
		} else if !errors.Is(err, refusal) {
			t.Fatalf("want one success and the rest %v, got %v", refusal, errs)
		}
	}
	if winner < 0 {
		t.Fatalf("none succeeded: %v", errs)
	}
	return winner
}

func TestEightClientsOnTwoServersTake80From100(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	for round := range raceRounds {
		id := fmt.Sprint(round)
		openWallets(t, servers[round%2], id, "100")
		onlyWinner(t, atOnce(8, func(i int) error {
			return attempt(t, servers[i%2], commands.Withdraw{Wallet: id, Amount: dec("80")})
		}), domain.CodeInsufficientFunds)
		wantBalances(t, servers[0], id, "20.00")
	}
}

func TestTransfersOf600And500From1000(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	amounts, left := []string{"600.00", "500.00"}, []string{"400.00", "500.00"}
	for round := range raceRounds {
		from, to := fmt.Sprint("from", round), fmt.Sprint("to", round)
		openWallets(t, servers[0], from, "1000", to, "0")
		winner := onlyWinner(t, atOnce(2, func(i int) error {
			return attempt(t, servers[i], commands.Transfer{From: from, To: to, Amount: dec(amounts[i])})
		}), domain.CodeInsufficientFunds)
		wantBalances(t, servers[1], from, left[winner], to, amounts[winner])
	}
}

func TestOppositeTransfersNeitherDeadlockNorConflict(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "a", "100", "b", "100")
	directions := []commands.Transfer{{From: "a", To: "b", Amount: dec("0.3")}, {From: "b", To: "a", Amount: dec("0.1")}}
	if err := errors.Join(atOnce(200, func(i int) error { return attempt(t, servers[i/2%2], directions[i%2]) })...); err != nil {
		t.Fatal(err)
	}
	wantBalances(t, servers[0], "a", "80.00", "b", "120.00")
}

func TestOneOfManyCommandsOnACursorWins(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "a", "0")
	for range raceRounds {
		cursor := lastPosition(t, servers[0])
		onlyWinner(t, atOnce(8, func(i int) error {
			return attempt(t, servers[i%2], commands.Deposit{Wallet: "a", Amount: dec("1"), Cursor: &cursor})
		}), eventstore.ErrConflict)
	}
	wantBalances(t, servers[1], "a", "20.00")
}

func TestReleaseRacedAgainstCapture(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	for round := range raceRounds {
		id, shop := fmt.Sprint(round), fmt.Sprint("shop", round)
		openWallets(t, servers[0], id, "100", shop, "0")
		must(t, servers[round%2], commands.PlaceHold{ID: id, Wallet: id, Amount: dec("30")})
		winner := onlyWinner(t, atOnce(4, func(i int) error {
			if i < 2 {
				return attempt(t, servers[i%2], commands.CaptureHold{Hold: id, To: shop})
			}
			return attempt(t, servers[i%2], commands.ReleaseHold{Hold: id})
		}), domain.CodeHoldClosed)
		if winner < 2 {
			wantBalances(t, servers[0], id, "70.00", shop, "30.00")
		} else {
			wantBalances(t, servers[0], id, "100.00", shop, "0.00")
		}
	}
}

func TestRacingReversalsRefundOnce(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "a", "100")
	for range raceRounds {
		entry := must(t, servers[0], commands.Withdraw{Wallet: "a", Amount: dec("30")}).EntryID
		onlyWinner(t, atOnce(4, func(i int) error {
			return attempt(t, servers[i%2], commands.Reverse{EntryID: entry})
		}), domain.CodeAlreadyReversed)
	}
	wantBalances(t, servers[1], "a", "100.00")
}

func TestRacingOpeningsAgree(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	for round := range raceRounds {
		onlyWinner(t, atOnce(4, func(i int) error {
			return attempt(t, servers[i%2], commands.OpenWallet{ID: fmt.Sprint(round), Owner: fmt.Sprint(i)})
		}), domain.CodeIDReused)
		onlyWinner(t, atOnce(4, func(i int) error {
			unit := fmt.Sprint("UNIT", round)
			return attempt(t, servers[i%2], commands.OpenWallet{ID: fmt.Sprint(unit, i), Owner: "o", Currency: unit, Scale: new(int32(i))})
		}), domain.CodeInvalid)
	}
}

func TestAmountsStayExactInTheDatabase(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "large", "9007199254740993", "small", "0.1")
	must(t, servers[0], commands.Deposit{Wallet: "small", Amount: dec("0.2")})
	must(t, servers[0], commands.OpenWallet{ID: "yen", Owner: "o", Currency: "JPY", InitialBalance: dec("150")})
	wantBalances(t, servers[1], "large", "9007199254740993.00", "small", "0.30", "yen", "150")
}

func TestALargeDistributionIsAllOrNothing(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "fund", "1000")
	var receivers []string
	for i := range 700 {
		receivers = append(receivers, fmt.Sprint(i), "1")
	}
	openWallets(t, servers[0], receivers...)
	head := lastPosition(t, servers[0])

	wantCode(t, attempt(t, servers[1], commands.Distribute{From: "fund", To: append(payouts(receivers...), payouts("nobody", "1")...)}), domain.CodeNotFound)
	paid := must(t, servers[1], commands.Distribute{From: "fund", To: payouts(receivers...), Cursor: &head})
	if paid.Cursor != head+4 || paid.Result.FromBalance.String() != "300.00" {
		t.Errorf("got %+v, want four events after %d", paid, head)
	}
	wantBalances(t, servers[0], "fund", "300.00", "0", "2.00", "199", "2.00", "699", "2.00")

	if back := must(t, servers[0], commands.Reverse{EntryID: paid.EntryID}).Result; back.Amount.String() != "700.00" {
		t.Errorf("got %+v", back)
	}
	wantBalances(t, servers[1], "fund", "1000.00", "0", "1.00", "699", "1.00")
}

func TestAWalletComesBackWholeFromItsSnapshot(t *testing.T) {
	t.Parallel()
	options := eventstore.Options{Schema: pgtest.Schema(t)}
	store := openStore(t, options)
	ledger := store.Ledger(eventstore.DefaultLedger)
	openWallets(t, ledger, "a", "0.5")
	must(t, ledger, commands.PlaceHold{ID: "h", Wallet: "a", Amount: dec("0.2")})
	mustBatch(t, ledger, repeatStep(commands.Deposit{Wallet: "a", Amount: dec("1")}, 1000))
	must(t, ledger, commands.Withdraw{Wallet: "a", Amount: dec("1")})
	var snapshots int
	if err := store.Pool().QueryRow(t.Context(), store.SQL(`SELECT count(*) FROM tallystick.snapshots`)).Scan(&snapshots); err != nil || snapshots != 1 {
		t.Fatalf("%d snapshots, %v", snapshots, err)
	}

	restarted := openStore(t, options).Ledger(eventstore.DefaultLedger)
	got := must(t, restarted, commands.CaptureHold{Hold: "h", Amount: new(dec("0.1"))}).Result
	if text := fmt.Sprint(got.Balance, got.Held, got.Available, got.Captured, got.Released); text != "999.40 0.00 999.40 0.10 0.10" {
		t.Error(text)
	}
}
