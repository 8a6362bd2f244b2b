package commands_test

import (
	"strings"
	"testing"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
	"github.com/tallystick/tallystick/internal/permit"
)

// afterEntry returns the scenario after a decision, and the id of the entry that it made.
func afterEntry(s eventtest.Scenario, decision walletDecision) (_ eventtest.Scenario, entryID string) {
	s = s.After(func(u *eventstore.Unit) error {
		outcome, err := u.Once(eventstore.Entry{Command: "probe", Permit: permit.ReservedTypes}, func() (jsontext.Value, error) { return nil, decision(u) })
		if err == nil {
			entryID = outcome.EntryID
		}
		return err
	})
	return s, entryID
}

func afterCommand[R any](s eventtest.Scenario, cmd commands.Command[R]) (_ eventtest.Scenario, entryID string) {
	s = s.After(func(u *eventstore.Unit) error {
		reply, err := commands.Decide(u, cmd)
		entryID = reply.EntryID
		return err
	})
	return s, entryID
}

func reversing(entryID string) walletDecision { return decisionOf(commands.Reverse{EntryID: entryID}) }

func TestAWalletEntryIsReversedOnce(t *testing.T) {
	start := eventtest.Given(t, someWallets...).And(held60)
	check := func(legs ...string) func(eventtest.Scenario, string) {
		return func(s eventtest.Scenario, id string) {
			t.Helper()
			s.When(reversing(id)).Then(domain.EntryReversed{ReversedEntryID: id, Currency: "USD", Legs: legsOf(legs...)})
			s, reversal := afterCommand(s, commands.Reverse{EntryID: strings.ToUpper(id)})
			s.When(reversing(id)).ThenError(domain.CodeAlreadyReversed)
			s.When(reversing(reversal)).ThenError(domain.CodeNotReversible)
		}
	}
	check("b", "-5.00")(afterCommand(start, commands.Deposit{Wallet: "b", Amount: dec("5")}))
	check("a", "5.00")(afterCommand(start, commands.Withdraw{Wallet: "a", Amount: dec("5")}))
	check("a", "5.00", "b", "-5.00")(afterCommand(start, commands.Transfer{From: "a", To: "b", Amount: dec("5")}))
	check("a", "3.00", "b", "-1.00", "c", "-2.00")(afterCommand(start, commands.Distribute{From: "a", To: payouts("b", "1", "c", "2")}))
	check("a", "5.00", "b", "-5.00")(afterCommand(start, commands.CaptureHold{Hold: "h", Amount: new(dec("5")), To: "b"}))
}

func TestReversalRefusals(t *testing.T) {
	start := eventtest.Given(t, someWallets...)
	start.When(reversing("01890000-0000-7000-8000-000000000000")).ThenError(domain.CodeNotFound)
	start.When(reversing("not a UUID")).ThenError(domain.CodeNotFound)

	s, id := afterCommand(start, commands.Transfer{From: "a", To: "b", Amount: dec("5")})
	s.When(decisionOf(commands.Reverse{EntryID: id, Cursor: new(int64(len(someWallets)))})).ThenError(eventstore.ErrConflict)
	s.After(decisionOf(commands.PlaceHold{ID: "h", Wallet: "b", Amount: dec("1")})).When(reversing(id)).ThenError(domain.CodeInsufficientFunds)

	s, id = afterCommand(start, commands.PlaceHold{ID: "h", Wallet: "a", Amount: dec("1")})
	s.When(reversing(id)).ThenError(domain.CodeNotReversible)

	s, id = afterCommand(start, commands.OpenWallet{ID: "w", Owner: "w", InitialBalance: dec("1")})
	s.When(reversing(id)).ThenError(domain.CodeNotReversible)

	s, id = afterEntry(start, func(u *eventstore.Unit) error {
		return u.Emit(domain.PaymentsMade{Reason: domain.ReasonDividend, Currency: "USD", Legs: legsOf("a", "-1.00", "b", "1.00")})
	})
	s.When(reversing(id)).ThenError(domain.CodeNotReversible)

	// Reversing an entry around a command would let that command's money come back twice.
	s, id = afterEntry(start, func(u *eventstore.Unit) error {
		if err := decisionOf(commands.Withdraw{Wallet: "a", Amount: dec("1")})(u); err != nil {
			return err
		}
		return u.Emit(domain.MoneyDeposited{WalletID: "b", Amount: cash("1.00"), Currency: "USD"})
	})
	s.When(reversing(id)).ThenError(domain.CodeNotReversible)
}
