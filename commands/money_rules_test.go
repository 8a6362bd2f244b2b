package commands_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

func updated(id string, status domain.WalletStatus, floor, ceiling domain.Limit) domain.WalletUpdated {
	return domain.WalletUpdated{WalletID: id, Owner: id, WalletTerms: domain.WalletTerms{Status: status, MinBalance: floor, MaxBalance: ceiling}}
}

func namedLegs(walletsAndAmounts ...string) (legs []commands.Leg) {
	for _, leg := range legsOf(walletsAndAmounts...) {
		legs = append(legs, commands.Leg{Wallet: leg.WalletID, Amount: leg.Amount.Decimal()})
	}
	return legs
}

func posting(walletsAndAmounts ...string) commands.Post {
	return commands.Post{Legs: namedLegs(walletsAndAmounts...)}
}

func TestUpdateWalletRules(t *testing.T) {
	update := func(c commands.UpdateWallet) walletDecision { c.ID = "a"; return decisionOf(c) }
	withdraw := func(amount string) walletDecision {
		return decisionOf(commands.Withdraw{Wallet: "a", Amount: dec(amount)})
	}
	overdraft := updated("a", domain.WalletOpen, "-500.00", "")
	tagged, retagged := updated("a", domain.WalletOpen, "", ""), updated("a", domain.WalletOpen, "", "")
	tagged.Metadata = &domain.Metadata{"keep": "1", "drop": "2"}
	retagged.Metadata, retagged.PreviousMetadata = &domain.Metadata{"keep": "1", "add": "3"}, tagged.Metadata
	tooMany := domain.Metadata{}
	for i := range domain.MaxMetadataKeys - 1 {
		tooMany[fmt.Sprint(i)] = "x"
	}
	closeB := decisionOf(commands.UpdateWallet{ID: "b", Status: domain.WalletClosed})
	checkWalletRules(t, []walletRule{
		{name: "a floor", when: update(commands.UpdateWallet{MinBalance: "-500"}), then: payloads(overdraft)},
		{name: "the rest stays", given: payloads(overdraft), when: update(commands.UpdateWallet{Status: domain.WalletFrozen}), then: payloads(updated("a", domain.WalletFrozen, "-500.00", ""))},
		{name: "limits are lifted", given: payloads(updated("a", "", "-1.00", "200.00")), when: update(commands.UpdateWallet{MinBalance: "0", MaxBalance: domain.Unlimited}), then: payloads(updated("a", domain.WalletOpen, "", ""))},
		{name: "metadata is merged", given: payloads(tagged), when: update(commands.UpdateWallet{Metadata: &domain.Metadata{"drop": "", "add": "3"}}), then: payloads(retagged)},
		{name: "merged past the limit", given: payloads(tagged), when: update(commands.UpdateWallet{Metadata: &tooMany}), refused: domain.CodeInvalid, detail: "51 keys"},
		{name: "a floor above zero", when: update(commands.UpdateWallet{MinBalance: "1"}), refused: domain.CodeInvalid, detail: "min_balance"},
		{name: "a floor of half a cent", when: update(commands.UpdateWallet{MinBalance: "-0.005"}), refused: domain.CodeInvalid},
		{name: "a ceiling below zero", when: update(commands.UpdateWallet{MaxBalance: "-1"}), refused: domain.CodeInvalid},
		{name: "a huge ceiling", when: update(commands.UpdateWallet{MaxBalance: "1e999999999"}), refused: domain.CodeInvalid},
		{name: "an unknown status", when: update(commands.UpdateWallet{Status: "gone"}), refused: domain.CodeInvalid},
		{name: "nothing", when: update(commands.UpdateWallet{}), refused: domain.CodeInvalid},
		{name: "opened above its ceiling", when: decisionOf(commands.OpenWallet{ID: "w", Owner: "w", InitialBalance: dec("2"), MaxBalance: "1"}), refused: domain.CodeLimitExceeded},

		{name: "down to the floor", given: payloads(overdraft, held60), when: withdraw("540"), then: payloads(domain.MoneyWithdrawn{WalletID: "a", Amount: cash("540.00"), Currency: "USD"})},
		{name: "past the floor", given: payloads(overdraft, held60), when: withdraw("540.01"), refused: domain.CodeInsufficientFunds, detail: "may go down to -500.00"},
		{name: "a debt of too many digits", given: payloads(updated("a", "", domain.Unlimited, ""), domain.MoneyWithdrawn{WalletID: "a", Amount: cash("200.00")}),
			when: withdraw(strings.Repeat("9", 30)), refused: domain.CodeLimitExceeded},

		{name: "close an empty wallet", when: closeB, then: payloads(updated("b", domain.WalletClosed, "", ""))},
		{name: "close one with money", when: update(commands.UpdateWallet{Status: domain.WalletClosed}), refused: domain.CodeWalletNotEmpty},
		{name: "close one with a hold", given: payloads(domain.HoldPlaced{HoldID: "h", WalletID: "b", Amount: cash("1.00")}), when: closeB, refused: domain.CodeWalletNotEmpty},
	})
}

func TestLimitsStatusAndClosesHoldOnEveryPath(t *testing.T) {
	start := eventtest.Given(t, someWallets...).And(held60).
		After(decisionOf(commands.DefineClass{ID: "common", Name: "Common", Authorized: dec("1000")})).
		After(decisionOf(commands.RegisterHolder{ID: "ann", Name: "Ann", Wallet: "b"})).
		After(decisionOf(commands.Deposit{Wallet: "b", Amount: dec("20")}))
	start, paid := afterCommand(start, commands.Transfer{From: "b", To: "a", Amount: dec("5")})
	start, issued := afterCommand(start, commands.IssueShares{Class: "common", Holder: "ann", Units: dec("5"), Price: new(dec("1")), PayTo: "a"})
	crowd := payouts("b", "5")
	for i := range 201 {
		start, crowd = start.And(opened(fmt.Sprint(i), "USD", "0.00")), append(crowd, payouts(fmt.Sprint(i), "0.01")...)
	}
	// Each pays 5 from a to b, which has 10.
	for name, pay := range map[string]walletDecision{
		"transfer":     decisionOf(commands.Transfer{From: "a", To: "b", Amount: dec("5")}),
		"distribution": decisionOf(commands.Distribute{From: "a", To: payouts("b", "5")}),
		"to a crowd":   decisionOf(commands.Distribute{From: "a", To: crowd}),
		"posting":      decisionOf(posting("a", "-5", "b", "5")),
		"capture":      decisionOf(commands.CaptureHold{Hold: "h", To: "b", Amount: new(dec("5"))}),
		"refund":       decisionOf(commands.Refund{EntryID: paid, Amount: dec("5")}),
		"reversal":     reversing(paid),
		"dividend":     decisionOf(commands.PayDividend{Class: "common", Amount: dec("5"), PayFrom: "a"}),
		"buyback":      decisionOf(commands.BuyBackShares{Class: "common", Holder: "ann", Units: dec("5"), Price: new(dec("1")), PayFrom: "a"}),
		"void":         decisionOf(commands.VoidEntry{EntryID: issued}),
	} {
		emptied := domain.MoneyWithdrawn{WalletID: "a", Amount: cash("110.00"), Currency: "USD"}
		for _, test := range []struct {
			given []eventstore.Payload
			want  error
		}{
			{payloads(updated("b", "", "", "15.00")), nil},
			{payloads(updated("b", "", "", "14.99")), domain.CodeLimitExceeded},
			{payloads(updated("a", "", domain.Unlimited, ""), emptied), nil},
			{payloads(updated("a", "", "-4.99", ""), emptied), domain.CodeInsufficientFunds},
			{payloads(updated("a", domain.WalletFrozen, "", "")), domain.CodeWalletFrozen},
			{payloads(updated("b", domain.WalletFrozen, "", "")), domain.CodeWalletFrozen},
			{payloads(updated("b", domain.WalletClosed, "", "")), domain.CodeWalletClosed},
			{payloads(domain.PeriodClosed{Through: domain.DateOf(walletNoon).AddDays(-1)}), nil},
			{payloads(domain.PeriodClosed{Through: domain.DateOf(walletNoon)}), domain.CodePeriodClosed},
		} {
			if err := start.And(test.given...).When(pay).Err; !errors.Is(err, test.want) {
				t.Errorf("%s after %+v: got %v, want %v", name, test.given, err, test.want)
			}
		}
	}
}

func TestPostingAndPeriodRules(t *testing.T) {
	post := func(legs ...string) walletDecision { return decisionOf(posting(legs...)) }
	today := domain.DateOf(walletNoon)
	closed := payloads(domain.PeriodClosed{Through: today.AddDays(-1)})
	deposit := func(date domain.Date, metadata domain.Metadata) walletDecision {
		return decisionOf(commands.Deposit{Wallet: "a", Amount: dec("1"), EffectiveDate: date, Metadata: &metadata})
	}
	checkWalletRules(t, []walletRule{
		{name: "two currencies", given: payloads(opened("euros2", "EUR", "0.00")), when: post("a", "-9", "euros", "-5", "b", "4", "euros2", "5", "b", "5"), then: payloads(
			domain.MoneyPosted{Currency: "USD", Legs: legsOf("a", "-9.00", "b", "9.00")},
			domain.MoneyPosted{Currency: "EUR", Legs: legsOf("euros", "-5.00", "euros2", "5.00")},
		)},
		{name: "a cent out", when: post("a", "-1", "b", "0.99"), refused: domain.CodeUnbalanced, detail: "-0.01"},
		{name: "balanced only across currencies", when: post("a", "-1", "euros", "1"), refused: domain.CodeUnbalanced},
		{name: "one leg", when: post("a", "1"), refused: domain.CodeUnbalanced},
		{name: "no legs", when: post(), refused: domain.CodeInvalid},
		{name: "a leg of nothing", when: post("a", "-1", "b", "1", "c", "0"), refused: domain.CodeInvalid, detail: "legs[2]"},
		{name: "legs that cancel out", when: post("a", "-1", "a", "1"), refused: domain.CodeInvalid},
		{name: "through a frozen wallet", given: payloads(updated("b", domain.WalletFrozen, "", "")), when: post("a", "-1", "b", "1", "b", "-1", "c", "1"), refused: domain.CodeWalletFrozen},
		{name: "too many legs", when: decisionOf(commands.Post{Legs: make([]commands.Leg, commands.MaxLegs+1)}), refused: domain.CodeTooLarge},

		{name: "tomorrow", when: deposit(today.AddDays(1), nil), refused: domain.CodeInvalid, detail: "future"},
		{name: "on the last closed day", given: closed, when: deposit(today.AddDays(-1), nil), refused: domain.CodePeriodClosed},
		{name: "an opening balance in it", given: closed, when: decisionOf(commands.OpenWallet{ID: "w", Owner: "w", InitialBalance: dec("1"), EffectiveDate: today.AddDays(-1)}), refused: domain.CodePeriodClosed},
		{name: "close the future", when: decisionOf(commands.ClosePeriod{Through: today.AddDays(1)}), refused: domain.CodeInvalid},
		{name: "open a period again", given: closed, when: decisionOf(commands.ClosePeriod{Through: today.AddDays(-2)}), refused: domain.CodePeriodClosed},

		{name: "an empty key", when: deposit(today, domain.Metadata{"": "x"}), refused: domain.CodeInvalid},
		{name: "a key that no query can name", when: deposit(today, domain.Metadata{"a=b": "x"}), refused: domain.CodeInvalid},
		{name: "a long value", when: deposit(today, domain.Metadata{"k": strings.Repeat("x", 1001)}), refused: domain.CodeInvalid, detail: "limit is 1000"},
	})
}

func TestRefundsAndAReversalReturnNoMoreThanWasPaid(t *testing.T) {
	refund := func(id, amount string) walletDecision {
		return decisionOf(commands.Refund{EntryID: id, Amount: dec(amount)})
	}
	refunded := func(id string, legs ...string) domain.EntryRefunded {
		return domain.EntryRefunded{RefundedEntryID: id, Currency: "USD", Legs: legsOf(legs...)}
	}
	sale, id := afterCommand(eventtest.Given(t, someWallets...), posting("a", "-100", "b", "96.80", "c", "3.20"))

	s := sale.After(refund(id, "30"))
	s.When(refund(id, "70.01")).ThenError(domain.CodeExceedsRefundable)
	s.When(reversing(id)).Then(domain.EntryReversed{ReversedEntryID: id, Currency: "USD", Legs: legsOf("a", "70.00", "b", "-67.76", "c", "-2.24")})
	s.After(reversing(id)).When(refund(id, "0.01")).ThenError(domain.CodeExceedsRefundable)

	sale.When(refund(id, "33.33")).Then(refunded(id, "a", "33.33", "b", "-32.26", "c", "-1.07"))
	s = sale.After(refund(id, "33.33")).After(refund(id, "33.33"))
	s.When(refund(id, "33.34")).Then(refunded(id, "a", "33.34", "b", "-32.27", "c", "-1.07"))
	s.After(refund(id, "33.34")).When(reversing(id)).ThenError(domain.CodeExceedsRefundable)
	sale.When(refund(id, "0.01")).Then(refunded(id, "a", "0.01", "b", "-0.01"))

	byLegs := func(legs ...string) walletDecision {
		return decisionOf(commands.Refund{EntryID: id, Legs: namedLegs(legs...)})
	}
	sale.After(byLegs("b", "-96.80", "a", "96.80")).When(refund(id, "3.20")).Then(refunded(id, "a", "3.20", "c", "-3.20"))
	sale.When(byLegs("c", "-3.21", "a", "3.21")).ThenError(domain.CodeExceedsRefundable)
	sale.When(byLegs("b", "-1", "c", "1")).ThenError(domain.CodeExceedsRefundable)
	sale.When(byLegs("full", "-1", "a", "1")).ThenError(domain.CodeExceedsRefundable)
	sale.When(byLegs("a", "1")).ThenError(domain.CodeUnbalanced)
	sale.When(byLegs()).ThenError(domain.CodeInvalid)
}

func TestAChargebackMayOverdrawASeller(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	openWallets(t, ledger, "buyer", "180")
	must(t, ledger, commands.OpenWallet{ID: "seller", Owner: "s", MinBalance: "-500"})
	if !must(t, ledger, commands.OpenWallet{ID: "seller", Owner: "s", MinBalance: "-500.00", MaxBalance: domain.Unlimited}).Replayed {
		t.Error("the same limits, spelled otherwise, are not a repeat")
	}
	sale := must(t, ledger, commands.Transfer{From: "buyer", To: "seller", Amount: dec("80")})
	must(t, ledger, commands.Withdraw{Wallet: "seller", Amount: dec("30")})
	must(t, ledger, commands.Reverse{EntryID: sale.EntryID})
	if next := must(t, ledger, commands.Transfer{From: "buyer", To: "seller", Amount: dec("100")}); next.Result.ToBalance.String() != "70.00" {
		t.Errorf("the next sale leaves %s", next.Result.ToBalance)
	}
}

func TestRefundsRaceAReversalOnTwoServers(t *testing.T) {
	t.Parallel()
	servers := twoServers(t)
	openWallets(t, servers[0], "buyer", "100", "seller", "1000", "fees", "1000")
	for range raceRounds / 2 {
		sale := must(t, servers[0], posting("buyer", "-100", "seller", "96.80", "fees", "3.20"))
		for _, err := range atOnce(8, func(i int) error {
			if i >= 6 {
				return attempt(t, servers[i%2], commands.Reverse{EntryID: sale.EntryID})
			}
			return attempt(t, servers[i%2], commands.Refund{EntryID: sale.EntryID, Amount: dec("33.33")})
		}) {
			if err != nil && !errors.Is(err, domain.CodeExceedsRefundable) && !errors.Is(err, domain.CodeAlreadyReversed) {
				t.Fatal(err)
			}
		}
		wantBalances(t, servers[1], "buyer", "100.00", "seller", "1000.00", "fees", "1000.00")
	}
}

func TestABatchIsReversedWhole(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	openWallets(t, ledger, "a", "100")
	earlier := commands.Deposit{DepositID: "earlier", Wallet: "a", Amount: dec("1")}
	must(t, ledger, earlier)
	batch := func(key string, steps ...commands.Step) commands.Reply[commands.BatchResult] {
		reply, err := commands.RunBatch(t.Context(), ledger, steps, commands.IdempotencyKey(key))
		if err != nil {
			t.Fatal(err)
		}
		return reply
	}
	for _, key := range []string{"", "keyed"} {
		b := "b" + key
		done := batch(key, commands.NewStep(earlier), commands.NewStep(commands.OpenWallet{ID: b, Owner: b}),
			commands.NewStep(commands.Transfer{From: "a", To: b, Amount: dec("30")}), commands.NewStep(commands.Withdraw{Wallet: b, Amount: dec("20")}))
		transfer := done.Result.Results[2].EntryID
		must(t, ledger, commands.Refund{EntryID: transfer, Amount: dec("5")})
		spent := must(t, ledger, commands.Withdraw{Wallet: b, Amount: dec("1")})
		wantCode(t, attempt(t, ledger, commands.Reverse{EntryID: done.EntryID}), domain.CodeInsufficientFunds)
		must(t, ledger, commands.Reverse{EntryID: spent.EntryID})

		must(t, ledger, commands.Reverse{EntryID: done.EntryID})
		wantBalances(t, ledger, "a", "101.00", b, "0.00")
		wantCode(t, attempt(t, ledger, commands.Reverse{EntryID: done.EntryID}), domain.CodeAlreadyReversed)
		wantCode(t, attempt(t, ledger, commands.Reverse{EntryID: transfer}), domain.CodeAlreadyReversed)
	}
	held := batch("", commands.NewStep(commands.Deposit{Wallet: "a", Amount: dec("1")}), commands.NewStep(commands.PlaceHold{ID: "h", Wallet: "a", Amount: dec("1")}))
	wantCode(t, attempt(t, ledger, commands.Reverse{EntryID: held.EntryID}), domain.CodeNotReversible)
}

func TestADepositInATransactionConflictsOnlyWithWhatCouldRefuseIt(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t)
	deposit := func(id string) commands.Deposit { return commands.Deposit{Wallet: id, Amount: dec("6")} }
	for id, test := range map[string]struct {
		ceiling   domain.Limit
		meanwhile commands.Step
		want      error
	}{
		"plain":  {"", commands.NewStep(deposit("plain")), nil},
		"capped": {"10", commands.NewStep(deposit("capped")), eventstore.ErrConflict},
		"closed": {"", commands.NewStep(commands.UpdateWallet{ID: "closed", Status: domain.WalletClosed}), eventstore.ErrConflict},
		"period": {"", commands.NewStep(commands.ClosePeriod{Through: domain.NewDate(2020, 1, 1)}), eventstore.ErrConflict},
	} {
		must(t, ledger, commands.OpenWallet{ID: id, Owner: id, MaxBalance: test.ceiling})
		tx, err := ledger.Begin(t.Context(), eventstore.TxOptions{})
		if err == nil {
			_, err = commands.In(tx, deposit(id))
		}
		if _, other := commands.RunBatch(t.Context(), ledger, []commands.Step{test.meanwhile}); err != nil || other != nil {
			t.Fatal(err, other)
		}
		if err := tx.Commit(); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", id, err, test.want)
		}
	}
}

func TestNothingOfAHoldIsDatedBeforeTheDayThatItStates(t *testing.T) {
	day := domain.DateOf(walletNoon).AddDays(-10)
	dated := held60
	dated.Date = day
	for name, on := range map[string]func(domain.Date) walletDecision{
		"capture": func(d domain.Date) walletDecision {
			return decisionOf(commands.CaptureHold{Hold: "h", EffectiveDate: d})
		},
		"release": func(d domain.Date) walletDecision {
			return decisionOf(commands.ReleaseHold{Hold: "h", EffectiveDate: d})
		},
		"raise": func(d domain.Date) walletDecision {
			return decisionOf(commands.RaiseHold{Hold: "h", Amount: dec("1"), EffectiveDate: d})
		},
	} {
		for _, test := range []struct {
			hold domain.HoldPlaced
			date domain.Date
			want error
		}{{dated, day.AddDays(-1), domain.CodeInvalid}, {dated, day, nil}, {dated, domain.Date{}, nil}, {held60, day, nil}} {
			if err := eventtest.Given(t, someWallets...).And(test.hold).When(on(test.date)).Err; !errors.Is(err, test.want) {
				t.Errorf("a %s on %q of a hold of %q: got %v, want %v", name, test.date, test.hold.Date, err, test.want)
			}
		}
	}
}
