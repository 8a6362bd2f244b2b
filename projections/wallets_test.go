package projections_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

func funds(w projections.Wallet) []any { return []any{w.ID, w.Balance, w.Held, w.Available} }

func movement(m projections.WalletMovement) []any {
	return []any{m.Kind, m.Amount, m.Balance, m.Counterparty}
}

func TestAWalletNowAndInThePast(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"Ann","initial_balance":"10"}`)
	do[commands.OpenWallet](b, `{"id":"b","owner":"Bob"}`)
	do[commands.OpenWallet](b, `{"id":"y","owner":"Ann","currency":"JPY","initial_balance":150}`)
	b.at("2025-06-02T12:00:00Z")
	paid := do[commands.Transfer](b, `{"from":"a","to":"b","amount":"1.5"}`)
	do[commands.PlaceHold](b, `{"id":"h1","wallet":"a","amount":2,"expires_at":"2025-06-04T00:00:00Z"}`)
	do[commands.PlaceHold](b, `{"id":"h2","wallet":"a","amount":3}`)
	b.at("2025-06-03T12:00:00Z")
	do[commands.CaptureHold](b, `{"hold":"h2","amount":1}`)
	do[commands.Reverse](b, `{"entry_id":"`+paid.EntryID+`"}`)

	b.equal(lines(ask(b, projections.ListWallets, `{}`).Items, funds), "a 9.00 2.00 7.00 | b 0.00 0.00 0.00 | y 150 0 150")
	b.equal(lines(ask(b, projections.ListWallets, `{"q":"ANN","currency":"JPY"}`).Items, funds), "y 150 0 150")
	b.equal(lines(ask(b, projections.WalletHistory, `{"id":"a"}`).Items, movement),
		"opening 10.00 10.00 | transfer -1.50 8.50 b | capture -1.00 7.50 | reversal 1.50 9.00 b")
	b.equal(ask(b, projections.GetEntry, `{"entry_id":"`+paid.EntryID+`"}`).Status, "reversed")

	b.at("2025-06-04T00:00:00Z")
	b.equal(funds(ask(b, projections.GetWallet, `{"id":"a"}`)), "[a 9.00 0.00 9.00]")
	b.equal([]string{ask(b, projections.GetHold, `{"id":"h1"}`).Status, ask(b, projections.GetHold, `{"id":"h2"}`).Status}, "[expired captured]")
	b.equal(funds(ask(b, projections.GetWallet, `{"id":"a","at":"2025-06-02T11:59:59Z"}`)), "[a 10.00 0.00 10.00]")
	b.equal(funds(ask(b, projections.GetWallet, `{"id":"a","at":"2025-06-02T12:00:00Z"}`)), "[a 8.50 5.00 3.50]")
	for _, noon := range []string{"2025-06-02T12:00:00Z", "2025-06-02T16:00:00+04:00"} {
		b.equal(lines(ask(b, projections.WalletHistory, `{"id":"a","from":"`+noon+`","to":"`+noon+`"}`).Items, movement), "transfer -1.50 8.50 b")
	}
	b.equal(b.sql(`SELECT concat_ws(' ', balance, held, available) FROM tallystick.wallets WHERE ledger = 'default' AND id = 'a'`), "9.00 0.00 9.00")
	b.equal(b.verify(), "")

	refuses(b, projections.GetWallet, `{"id":"a","at":"2020-01-01T00:00:00Z"}`, domain.CodeNotFound)
	refuses(b, projections.GetWallet, `{"id":"\u0000"}`, domain.CodeNotFound)
	refuses(b, projections.GetHold, `{"id":"none"}`, domain.CodeNotFound)
	refuses(b, projections.ListWallets, `{"after":"\u0000"}`, domain.CodeInvalid)
	refuses(b, projections.ListWallets, `{"limit":-1}`, domain.CodeInvalid)
	refuses(b, projections.WalletHistory, `{"id":"a","after":"x"}`, domain.CodeInvalid)
}

func TestPagingDuringWritesLosesAndRepeatsNothing(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"Ann"}`)
	deposit := func(ctx context.Context) error {
		_, err := commands.Run(ctx, b.ledger, commands.Deposit{Wallet: "a", Amount: number(1)})
		return err
	}
	for range 20 {
		b.ok(deposit(t.Context()))
	}
	var writers sync.WaitGroup
	defer writers.Wait()
	for range 4 {
		writers.Go(func() {
			for range 30 {
				if err := deposit(t.Context()); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for step, backwards := range map[int64]bool{1: false, -1: true} {
		var seen []projections.WalletMovement
		for after := new(""); after != nil; {
			page := ask(b, projections.WalletHistory, fmt.Sprintf(`{"id":"a","limit":7,"after":%q,"backwards":%v,"from":"2025-01-01T00:00:00Z"}`, *after, backwards))
			seen, after = append(seen, page.Items...), page.Next
		}
		for i := 1; i < len(seen); i++ {
			b.equal(seen[i].Balance.Sub(seen[i-1].Balance), fmt.Sprint(step, ".00"))
		}
		b.equal(len(seen) > 20, "true")
	}
}

func TestRunningBalancesHoldAcrossPagesOfMovements(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"Ann","initial_balance":"1000"}`)
	var steps []commands.Step
	var everyone []string
	for i := range 90 {
		id := fmt.Sprint("w", i)
		steps = append(steps, commands.NewStep(commands.OpenWallet{ID: id, Owner: id}), commands.NewStep(commands.Transfer{From: "a", To: id, Amount: number(1)}))
		everyone = append(everyone, `{"wallet":"`+id+`","amount":2}`)
	}
	_, err := commands.RunBatch(t.Context(), b.ledger, steps)
	b.ok(err)
	do[commands.Distribute](b, `{"from":"a","to":[`+strings.Join(everyone, ",")+`]}`) // one event with more than a page

	for range 2 {
		history := ask(b, projections.WalletHistory, `{"id":"a","limit":100}`).Items
		for i, m := range history[:91] {
			b.equal(m.Balance, fmt.Sprint(1000-i, ".00"))
		}
		b.equal(lines(history[91:], movement), "distribution -180.00 730.00")
		b.equal(lines(ask(b, projections.WalletHistory, `{"id":"w89"}`).Items, movement), "opening 0.00 0.00 | transfer 1.00 1.00 a | distribution 2.00 3.00 a")
		b.equal(b.sql(`SELECT concat_ws(' ', count(*), sum(amount), min(balance)) FROM tallystick.wallet_movements WHERE ledger = 'default' AND wallet = 'a'`), "92 730.00 730.00")
		b.equal(b.verify(), "")
		b.rebuild()
	}
}

// A payment of few movements and a rebuild write them with different statements.
func TestRunningBalancesHoldForAnyIDAndScale(t *testing.T) {
	b := openBooks(t)
	ids := []string{"NULL", `a,"b"`, `{\}`, " z ", "Z", "é", "w10", "w9"}
	var parts []string
	do[commands.OpenWallet](b, `{"id":"payer","owner":"P","initial_balance":"999999999999999999999999999999.10"}`)
	for i, id := range ids {
		do[commands.OpenWallet](b, fmt.Sprintf(`{"id":%q,"owner":"O","initial_balance":"%d"}`, id, i))
		parts = append(parts, fmt.Sprintf(`{"wallet":%q,"amount":"0.10"}`, id))
	}
	do[commands.Distribute](b, `{"from":"payer","to":[`+strings.Join(parts, ",")+`]}`)
	for range 2 {
		b.equal(b.sql(`SELECT string_agg(wallet || '=' || balance, '|' ORDER BY balance) FROM tallystick.wallet_movements WHERE position = 10`),
			`NULL=0.10|a,"b"=1.10|{\}=2.10| z =3.10|Z=4.10|é=5.10|w10=6.10|w9=7.10|payer=999999999999999999999999999998.30`)
		b.equal(b.verify(), "")
		b.rebuild()
	}
}
