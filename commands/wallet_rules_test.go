package commands_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

type walletDecision = func(*eventstore.Unit) error

func decisionOf[R any](cmd commands.Command[R]) walletDecision {
	return func(u *eventstore.Unit) error {
		_, err := commands.Decide(u, cmd)
		return err
	}
}

// cash reads money at the scale that it is written with.
func cash(text string) domain.Money { return domain.NewMoney(dec(text), -dec(text).Exponent()) }

func opened(id, currency, balance string) domain.WalletOpened {
	return domain.WalletOpened{WalletID: id, Owner: id, Currency: currency, Scale: cash(balance).Scale(), InitialBalance: cash(balance)}
}

func legsOf(walletsAndAmounts ...string) (legs []domain.Leg) {
	for i := 0; i < len(walletsAndAmounts); i += 2 {
		legs = append(legs, domain.Leg{WalletID: walletsAndAmounts[i], Amount: cash(walletsAndAmounts[i+1])})
	}
	return legs
}

func payouts(walletsAndAmounts ...string) (to []commands.Payout) {
	for _, leg := range legsOf(walletsAndAmounts...) {
		to = append(to, commands.Payout{Wallet: leg.WalletID, Amount: leg.Amount.Decimal()})
	}
	return to
}

var (
	walletNoon = time.Date(2025, time.January, 1, 12, 0, 0, 0, time.UTC)
	// Every rule starts from these, at positions 1 to 6.
	someWallets = []eventstore.Payload{
		opened("a", "USD", "100.00"), opened("b", "USD", "0.00"), opened("c", "USD", "0.00"),
		opened("euros", "EUR", "5.00"), opened("yen", "JPY", "0"), opened("full", "USD", strings.Repeat("9", 30)+".99"),
	}
	held60 = domain.HoldPlaced{HoldID: "h", WalletID: "a", Amount: cash("60.00"), Currency: "USD", ExpiresAt: walletNoon.Add(time.Hour)}
)

type walletRule struct {
	name    string
	given   []eventstore.Payload
	later   time.Duration
	when    walletDecision
	then    []eventstore.Payload
	refused error
	detail  string
}

func payloads(events ...eventstore.Payload) []eventstore.Payload { return events }

func checkWalletRules(t *testing.T, rules []walletRule) {
	for _, rule := range rules {
		t.Run(rule.name, func(t *testing.T) {
			result := eventtest.Given(t, someWallets...).And(rule.given...).At(walletNoon.Add(rule.later)).When(rule.when)
			if rule.refused == nil {
				result.Then(rule.then...)
				return
			}
			result.ThenError(rule.refused)
			if !strings.Contains(result.Err.Error(), rule.detail) {
				t.Errorf("got %q, want it to say %q", result.Err, rule.detail)
			}
		})
	}
}

func TestOpenWalletRules(t *testing.T) {
	open := func(currency string, scale *int32, balance string) walletDecision {
		return decisionOf(commands.OpenWallet{ID: "w", Owner: "w", Currency: currency, Scale: scale, InitialBalance: dec(balance)})
	}
	points := domain.CurrencyDefined{Currency: "POINTS", Scale: 1}
	checkWalletRules(t, []walletRule{
		{name: "the ledger's currency", when: open("", nil, "0"), then: payloads(opened("w", "USD", "0.00"))},
		{name: "yen", when: open("JPY", nil, "150"), then: payloads(opened("w", "JPY", "150"))},
		{name: "a new unit", when: open("POINTS", new(int32(1)), "7"), then: payloads(points, opened("w", "POINTS", "7.0"))},
		{name: "a known unit", given: payloads(points), when: open("POINTS", nil, "7"), then: payloads(opened("w", "POINTS", "7.0"))},
		{name: "a new unit with no scale", when: open("POINTS", nil, "0"), refused: domain.CodeInvalid, detail: "give its scale"},
		{name: "another scale for a unit", given: payloads(points), when: open("POINTS", new(int32(0)), "0"), refused: domain.CodeInvalid, detail: "scale of 1, not 0"},
		{name: "another scale for dollars", when: open("USD", new(int32(3)), "0"), refused: domain.CodeInvalid},
		{name: "a scale past the limit", when: open("POINTS", new(int32(19)), "0"), refused: domain.CodeInvalid},
		{name: "lower case", when: open("usd", new(int32(2)), "0"), refused: domain.CodeInvalid},
		{name: "a debt", when: open("", nil, "-1"), refused: domain.CodeInvalid},
		{name: "part of a yen", when: open("JPY", nil, "0.5"), refused: domain.CodeInvalid},
		{name: "no owner", when: decisionOf(commands.OpenWallet{ID: "w"}), refused: domain.CodeInvalid, detail: "owner"},
		{name: "no id", when: decisionOf(commands.OpenWallet{Owner: "w"}), refused: domain.CodeInvalid, detail: "id is required"},
	})
}

func TestDepositAndWithdrawRules(t *testing.T) {
	deposit := func(wallet, amount string) walletDecision {
		return decisionOf(commands.Deposit{Wallet: wallet, Amount: dec(amount)})
	}
	withdraw := func(amount string) walletDecision {
		return decisionOf(commands.Withdraw{Wallet: "a", Amount: dec(amount)})
	}
	withdrawn := func(amount string) []eventstore.Payload {
		return payloads(domain.MoneyWithdrawn{WalletID: "a", Amount: cash(amount), Currency: "USD"})
	}
	checkWalletRules(t, []walletRule{
		{name: "a deposit", when: decisionOf(commands.Deposit{DepositID: "d", Wallet: "b", Amount: dec("1.5"), Description: "tip"}),
			then: payloads(domain.MoneyDeposited{DepositID: "d", WalletID: "b", Amount: cash("1.50"), Currency: "USD", Description: "tip"})},
		{name: "to nobody", when: deposit("nobody", "1"), refused: domain.CodeNotFound, detail: `"nobody"`},
		{name: "past the largest balance", when: deposit("full", "0.01"), refused: domain.CodeLimitExceeded},
		{name: "a NUL in the memo", when: decisionOf(commands.Deposit{Wallet: "a", Amount: dec("1"), Description: "\x00"}), refused: domain.CodeInvalid, detail: "description"},
		{name: "a 3 KB id", when: decisionOf(commands.Deposit{DepositID: strings.Repeat("x", 3000), Wallet: "a", Amount: dec("1")}), refused: domain.CodeInvalid, detail: "deposit_id"},
		{name: "everything", when: withdraw("100"), then: withdrawn("100.00")},
		{name: "a cent more", when: withdraw("100.01"), refused: domain.CodeInsufficientFunds, detail: "has 100.00 USD, and 100.01 is needed"},
		{name: "what is not held", given: payloads(held60), when: withdraw("40"), then: withdrawn("40.00")},
		{name: "what is held", given: payloads(held60), later: time.Hour - time.Microsecond, when: withdraw("40.01"), refused: domain.CodeInsufficientFunds, detail: "60.00 is held"},
		{name: "what was held", given: payloads(held60), later: time.Hour, when: withdraw("100"), then: withdrawn("100.00")},
	})
}

func TestTransferAndDistributeRules(t *testing.T) {
	transfer := func(from, to, amount string) walletDecision {
		return decisionOf(commands.Transfer{From: from, To: to, Amount: dec(amount)})
	}
	distribute := func(to ...commands.Payout) walletDecision { return decisionOf(commands.Distribute{From: "a", To: to}) }
	checkWalletRules(t, []walletRule{
		{name: "a transfer", when: transfer("a", "b", "80"), then: payloads(domain.MoneyTransferred{From: "a", To: "b", Amount: cash("80.00"), Currency: "USD"})},
		{name: "too much", when: transfer("a", "b", "101"), refused: domain.CodeInsufficientFunds},
		{name: "to itself", when: transfer("a", "a", "1"), refused: domain.CodeInvalid},
		{name: "dollars to euros", when: transfer("a", "euros", "1"), refused: domain.CodeCurrencyMismatch},
		{name: "from nobody", when: transfer("nobody", "a", "1"), refused: domain.CodeNotFound},
		{name: "to nobody", when: transfer("a", "nobody", "1"), refused: domain.CodeNotFound},
		{name: "to a full wallet", when: transfer("a", "full", "1"), refused: domain.CodeLimitExceeded},

		{name: "a distribution", when: distribute(payouts("b", "10", "c", "20", "b", "0.5")...), then: payloads(domain.PaymentsMade{
			Reason: domain.ReasonDistribution, Currency: "USD", Legs: legsOf("a", "-30.50", "b", "10.50", "c", "20.00"),
		})},
		{name: "too much in all", when: distribute(payouts("b", "60", "c", "60")...), refused: domain.CodeInsufficientFunds, detail: "120.00"},
		{name: "the last receiver is missing", when: distribute(payouts("b", "1", "nobody", "1")...), refused: domain.CodeNotFound},
		{name: "a receiver holds euros", when: distribute(payouts("b", "1", "euros", "1")...), refused: domain.CodeCurrencyMismatch},
		{name: "the payer is a receiver", when: distribute(payouts("b", "1", "a", "1")...), refused: domain.CodeInvalid, detail: "to[1]"},
		{name: "a negative payout", when: distribute(payouts("b", "2", "c", "-1")...), refused: domain.CodeInvalid, detail: "to[1]"},
		{name: "half cents that add up", when: distribute(payouts("b", "0.005", "b", "0.005")...), refused: domain.CodeInvalid, detail: "to[0]"},
		{name: "no receivers", when: distribute(), refused: domain.CodeInvalid},
		{name: "too many receivers", when: distribute(make([]commands.Payout, commands.MaxPayouts+1)...), refused: domain.CodeTooLarge},
	})
}

func TestHoldRules(t *testing.T) {
	place := func(amount string, expiresAt time.Time) walletDecision {
		return decisionOf(commands.PlaceHold{ID: "h", Wallet: "a", Amount: dec(amount), ExpiresAt: expiresAt})
	}
	capture := func(amount *decimal.Decimal, to string) walletDecision {
		return decisionOf(commands.CaptureHold{Hold: "h", Amount: amount, To: to})
	}
	release := decisionOf(commands.ReleaseHold{Hold: "h"})
	part := domain.HoldCaptured{HoldID: "h", WalletID: "a", To: "b", Amount: cash("25.00"), Released: cash("35.00"), Currency: "USD"}
	released := domain.HoldReleased{HoldID: "h", WalletID: "a", Amount: cash("60.00"), Currency: "USD"}
	forEver := domain.HoldPlaced{HoldID: "for ever", WalletID: "a", Amount: cash("30.00"), Currency: "USD"}
	held, withdrawAll := payloads(held60), decisionOf(commands.Withdraw{Wallet: "a", Amount: dec("1000")})
	checkWalletRules(t, []walletRule{
		{name: "place", when: place("60", held60.ExpiresAt.In(time.FixedZone("", 4*60*60))), then: held},
		{name: "200 against 100", when: place("200", time.Time{}), refused: domain.CodeInsufficientFunds},
		{name: "on top of another", given: payloads(forEver), when: place("71", time.Time{}), refused: domain.CodeInsufficientFunds},
		{name: "expired already", when: place("1", walletNoon), refused: domain.CodeInvalid, detail: "not in the future"},
		{name: "capture all", given: held, when: capture(nil, ""),
			then: payloads(domain.HoldCaptured{HoldID: "h", WalletID: "a", Amount: cash("60.00"), Released: cash("0.00"), Currency: "USD"})},
		{name: "capture part", given: held, when: capture(new(dec("25")), "b"), then: payloads(part)},
		{name: "the rest is freed", given: payloads(held60, part), when: withdrawAll, refused: domain.CodeInsufficientFunds, detail: "has 75.00 USD, and"},
		{name: "holds expire in their own order", given: payloads(forEver, held60), later: time.Hour, when: withdrawAll, refused: domain.CodeInsufficientFunds, detail: "has 70.00 USD available"},
		{name: "capture more", given: held, when: capture(new(dec("60.01")), ""), refused: domain.CodeInsufficientFunds},
		{name: "capture nothing", given: held, when: capture(new(dec("0")), ""), refused: domain.CodeInvalid},
		{name: "capture to itself", given: held, when: capture(nil, "a"), refused: domain.CodeInvalid},
		{name: "capture to euros", given: held, when: capture(nil, "euros"), refused: domain.CodeCurrencyMismatch},
		{name: "capture to nobody", given: held, when: capture(nil, "nobody"), refused: domain.CodeNotFound},
		{name: "capture twice", given: payloads(held60, part), when: capture(nil, ""), refused: domain.CodeHoldClosed, detail: "captured"},
		{name: "capture after a release", given: payloads(held60, released), when: capture(nil, ""), refused: domain.CodeHoldClosed, detail: "released"},
		{name: "capture too late", given: held, later: time.Hour, when: capture(nil, ""), refused: domain.CodeHoldExpired},
		{name: "capture no hold", when: capture(nil, ""), refused: domain.CodeNotFound},
		{name: "release", given: held, when: release, then: payloads(released)},
		{name: "release twice", given: payloads(held60, released), when: release, refused: domain.CodeHoldClosed},
		{name: "release too late", given: held, later: time.Hour, when: release, refused: domain.CodeHoldExpired},
	})
}

func TestAHoldStaysExpiredForAServerWhoseClockIsBehind(t *testing.T) {
	eventtest.Given(t, someWallets...).And(held60).
		At(held60.ExpiresAt).After(decisionOf(commands.Withdraw{Wallet: "a", Amount: dec("100")})).
		At(walletNoon).When(decisionOf(commands.CaptureHold{Hold: "h"})).
		ThenError(domain.CodeHoldExpired)
}

func TestOpenHoldsAreLimited(t *testing.T) {
	holds := make([]eventstore.Payload, domain.MaxOpenHolds)
	for i := range holds {
		holds[i] = domain.HoldPlaced{HoldID: fmt.Sprint(i), WalletID: "full", Amount: cash("1.00"), Currency: "USD"}
	}
	eventtest.Given(t, someWallets...).And(holds...).
		When(decisionOf(commands.PlaceHold{ID: "h", Wallet: "full", Amount: dec("1")})).
		ThenError(domain.CodeLimitExceeded)
}

func TestEveryAmountIsCheckedBeforeItIsUsed(t *testing.T) {
	s := eventtest.Given(t, someWallets...).And(held60)
	for _, amount := range []decimal.Decimal{decimal.New(1, 1e9), decimal.New(0, 1e9), decimal.New(-1, -1e9), dec("-1"), dec("1.005")} {
		for _, when := range []walletDecision{
			decisionOf(commands.OpenWallet{ID: "w", Owner: "w", InitialBalance: amount}),
			decisionOf(commands.Deposit{Wallet: "a", Amount: amount}),
			decisionOf(commands.Withdraw{Wallet: "a", Amount: amount}),
			decisionOf(commands.Transfer{From: "a", To: "b", Amount: amount}),
			decisionOf(commands.Distribute{From: "a", To: []commands.Payout{{Wallet: "b", Amount: amount}}}),
			decisionOf(commands.PlaceHold{ID: "h2", Wallet: "a", Amount: amount}),
			decisionOf(commands.CaptureHold{Hold: "h", Amount: &amount}),
		} {
			s.When(when).ThenError(domain.CodeInvalid)
		}
	}
	s.When(decisionOf(commands.Transfer{From: "a", To: "b"})).ThenError(domain.CodeInvalid)
}

type walletNote struct{ Wallet string }

func (walletNote) EventType() string     { return "NoteTaken" }
func (n walletNote) EventTags() []string { return []string{domain.WalletTag(n.Wallet)} }

func TestACursorCoversTheWalletsThatACommandNames(t *testing.T) {
	cursor := new(int64(len(someWallets) + 1))
	tests := []struct {
		names string
		when  walletDecision
	}{
		{"a", decisionOf(commands.Deposit{Wallet: "a", Amount: dec("1"), Cursor: cursor})},
		{"a", decisionOf(commands.Withdraw{Wallet: "a", Amount: dec("1"), Cursor: cursor})},
		{"ab", decisionOf(commands.Transfer{From: "a", To: "b", Amount: dec("1"), Cursor: cursor})},
		{"ab", decisionOf(commands.Distribute{From: "a", To: payouts("b", "1"), Cursor: cursor})},
		{"a", decisionOf(commands.PlaceHold{ID: "h2", Wallet: "a", Amount: dec("1"), Cursor: cursor})},
		{"ab", decisionOf(commands.CaptureHold{Hold: "h", To: "b", Cursor: cursor})},
		{"a", decisionOf(commands.ReleaseHold{Hold: "h", Cursor: cursor})},
	}
	s := eventtest.Given(t, someWallets...).And(held60, walletNote{"a"}, walletNote{"b"})
	for i, test := range tests {
		for _, changed := range []string{"a", "b", "c"} {
			err := s.And(domain.MoneyDeposited{WalletID: changed, Amount: cash("1.00"), Currency: "USD"}).When(test.when).Err
			if stale := strings.Contains(test.names, changed); stale != errors.Is(err, eventstore.ErrConflict) || !stale && err != nil {
				t.Errorf("command %d, after a deposit to %s: got %v", i, changed, err)
			}
		}
	}
	s.When(decisionOf(commands.Deposit{Wallet: "a", Amount: dec("1"), Cursor: new(int64(-1))})).ThenError(domain.CodeInvalid)
}
