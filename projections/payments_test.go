package projections_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func payment(p projections.Payment) []any { return []any{p.Kind, p.Reference, p.Amount, p.Status} }

func keyed[R any](b *books, key string, cmd commands.Command[R]) string {
	reply, err := commands.Run(b.Context(), b.ledger, cmd, commands.IdempotencyKey(key))
	b.ok(err)
	return reply.EntryID
}

func TestEveryIDOfTheCallersIsStoredShownAndFound(t *testing.T) {
	b := openBooks(t)
	b.company()
	deposit := keyed(b, "bank1", commands.Deposit{Wallet: "ann", Amount: number(50)})
	do[commands.PlaceHold](b, `{"id":"h","wallet":"ann","amount":9}`)
	do[commands.CaptureHold](b, `{"capture_id":"c1","hold":"h","amount":2,"keep_open":true}`)
	do[commands.ReleaseHold](b, `{"release_id":"r1","hold":"h"}`)
	do[commands.Refund](b, `{"refund_id":"f1","entry_id":"`+deposit+`","amount":5}`)
	issued := do[commands.IssueShares](b, `{"issuance_id":"i1","class":"common","holder":"ann","units":3,"price":1,"pay_to":"firm","effective_date":"2025-05-01"}`)
	do[commands.VoidEntry](b, `{"entry_id":"`+issued.EntryID+`"}`)
	batch, err := commands.RunBatch(t.Context(), b.ledger, []commands.Step{
		commands.NewStep(commands.Transfer{From: "firm", To: "bob", Amount: number(7)}),
		commands.NewStep(commands.Withdraw{WithdrawalID: "w1", Wallet: "bob", Amount: number(6)}),
	}, commands.IdempotencyKey("b1"))
	b.ok(err)
	do[commands.Reverse](b, `{"reversal_id":"v1","entry_id":"`+batch.EntryID+`"}`)

	for reference, want := range map[string]string{
		"bank1": "deposit bank1 50.00 partly_refunded", "c1": "capture c1 2.00 active", "r1": "release r1 0.00 active", "f1": "refund f1 5.00 active",
		"b1": "transfer b1 7.00 reversed | withdrawal w1 6.00 reversed", "v1": "reversal v1 6.00 active | reversal v1 7.00 active",
	} {
		b.equal(lines(ask(b, projections.ListPayments, `{"reference":"`+reference+`"}`).Items, payment), want)
		b.equal(b.sql(`SELECT (count(*) > 0)::text FROM tallystick.events WHERE data::text LIKE '%"`+reference+`"%'`), "true")
	}
	b.equal(lines(ask(b, projections.ListPayments, `{"reference":"i1","to":"2025-05-01"}`).Items, payment), "share_payment i1 3.00 voided")
	b.equal(ask(b, projections.GetEntry, `{"entry_id":"`+batch.EntryID+`"}`).Status, "reversed")
	b.equal(lines(ask(b, projections.WalletHistory, `{"id":"bob","hide_reversed":true,"limit":1}`).Items, movement), "opening 0.00 0.00")
	b.equal(ask(b, projections.WalletHistory, `{"id":"bob","hide_reversed":true,"limit":1}`).Next, "<nil>")
	b.equal(b.verify(), "")

	for _, bad := range []string{`{"kind":"gift"}`, `{"after":"x"}`, `{"from":"2025-01-02","to":"2025-01-01"}`, `{"from":"2025-01-01","after":"7"}`, `{"wallet":"\u0000"}`} {
		refuses(b, projections.ListPayments, bad, domain.CodeInvalid)
	}
	refuses(b, projections.GetTrialBalance, `{"cursor":999}`, domain.CodeInvalid)
}

func TestAPostingOfManyLegsIsOnePayment(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"payer","owner":"P","min_balance":"unlimited"}`)
	var opens []commands.Step
	legs := []string{`{"wallet":"payer","amount":-450}`}
	for i := range 450 {
		opens, legs = append(opens, commands.NewStep(commands.OpenWallet{ID: fmt.Sprint(i), Owner: "o"})), append(legs, fmt.Sprintf(`{"wallet":"%d","amount":1}`, i))
	}
	_, err := commands.RunBatch(t.Context(), b.ledger, opens)
	b.ok(err)
	posted := do[commands.Post](b, `{"posting_id":"p","legs":[`+strings.Join(legs, ",")+`]}`)
	do[commands.Refund](b, `{"refund_id":"r","entry_id":"`+posted.EntryID+`","amount":"100.01"}`)
	do[commands.Reverse](b, `{"reversal_id":"v","entry_id":"`+posted.EntryID+`"}`)
	for _, filter := range []string{`"wallet":"7"`, `"wallet":"payer"`, `"from":"2025-01-01"`} {
		var found []projections.Payment
		for after := new(""); after != nil; {
			page := ask(b, projections.ListPayments, fmt.Sprintf(`{%s,"limit":1,"after":%q}`, filter, *after))
			found, after = append(found, page.Items...), page.Next
		}
		b.equal(lines(found, payment), "posting p 450.00 reversed | refund r 100.01 active | reversal v 349.99 active")
		b.equal([]any{len(found[0].Legs), found[0].Refunded}, "[451 100.01]")
	}
	b.equal(b.verify(), "")
}

func TestWalletsAreFoundByWhatTheyHaveNow(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"s:1","owner":"One","metadata":{"tier":"gold","city":"Oslo"}}`)
	opened := do[commands.OpenWallet](b, `{"id":"s:2","owner":"Two","metadata":{"tier":"gold"},"max_balance":10}`)
	do[commands.UpdateWallet](b, `{"id":"s:2","owner":"Deux","status":"closed","metadata":{"tier":"silver"}}`)
	terms := func(w projections.Wallet) []any { return []any{w.ID, w.Owner, w.Status, w.MinBalance, w.MaxBalance} }
	for range 2 {
		for query, want := range map[string]string{
			`{"metadata":{"tier":"gold"}}`: "s:1 One open 0.00", `{"status":"open","prefix":"s:"}`: "s:1 One open 0.00", `{"prefix":"s:3"}`: "",
			`{"metadata":{"tier":"silver"}}`: "s:2 Deux closed 0.00 10.00", `{"metadata":{"tier":"silver","city":"Oslo"}}`: "",
		} {
			b.equal(lines(ask(b, projections.ListWallets, query).Items, terms), want)
		}
		b.equal(terms(ask(b, projections.GetWallet, fmt.Sprintf(`{"id":"s:2","cursor":%d}`, opened.Cursor))), "[s:2 Two open 0.00 10.00]")
		b.equal(b.sql(`SELECT concat_ws(' ', status, min_balance, max_balance, metadata) FROM tallystick.wallet_terms WHERE id = 's:2'`), `closed 0.00 10.00 {"tier": "silver"}`)
		b.equal(b.verify(), "")
		b.rebuild()
	}
}

func TestVerifyFindsMoneyThatBrokeARule(t *testing.T) {
	for want, tamper := range map[string][3]string{
		"wallet_limits: entry":           {"WalletOpened", `"-20.00"`, `"-1.00"`},
		"its ceiling is 1.00":            {"WalletOpened", `"99.00"`, `"1.00"`},
		`wallet "a" is frozen`:           {"WalletUpdated", `"open"`, `"frozen"`},
		"closed_periods: event":          {"PeriodClosed", "2025-01-31", "2025-06-01"},
		"refunds: entry":                 {"EntryRefunded", "4.00", "11.00"},
		`takes 3.00 from hold "h"`:       {"HoldPlaced", "3.00", "2.00"},
		"backdated_movement_rows, row [": {"MoneyTransferred", "2025-03-01", "2025-03-02"},
	} {
		t.Run(tamper[0], func(t *testing.T) {
			b := openBooks(t)
			do[commands.OpenWallet](b, `{"id":"a","owner":"A","min_balance":-20}`)
			do[commands.OpenWallet](b, `{"id":"b","owner":"B","max_balance":99}`)
			do[commands.ClosePeriod](b, `{"through":"2025-01-31"}`)
			paid := do[commands.Transfer](b, `{"from":"a","to":"b","amount":10,"effective_date":"2025-03-01"}`)
			do[commands.UpdateWallet](b, `{"id":"a","status":"open"}`)
			do[commands.Refund](b, `{"entry_id":"`+paid.EntryID+`","amount":4}`)
			do[commands.PlaceHold](b, `{"id":"h","wallet":"b","amount":3}`)
			do[commands.CaptureHold](b, `{"hold":"h"}`)
			pgtest.Tamper(t, b.schema, fmt.Sprintf(`UPDATE events SET data = replace(data::text, '%s', '%s')::json WHERE type = 'ledger.%s'`, tamper[1], tamper[2], tamper[0]))
			if found := b.verify(); !strings.Contains(found, want) {
				t.Errorf("got %q, want %q", found, want)
			}
		})
	}
}

func TestVerifyAcceptsACaptureInPartAfterTheOverdraftIsWithdrawn(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"A","initial_balance":100,"min_balance":-100}`)
	do[commands.PlaceHold](b, `{"id":"h","wallet":"a","amount":150}`)
	do[commands.UpdateWallet](b, `{"id":"a","min_balance":0}`)
	b.equal(do[commands.CaptureHold](b, `{"hold":"h","amount":50,"keep_open":true}`).Result.Available, "-50.00")
	b.equal(b.verify(), "")
}

// Recorded time never runs backwards, so an event can be recorded later than it was decided.
func TestVerifyAcceptsCapturesThatWereRecordedAfterTheExpiry(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"A","initial_balance":100}`)
	do[commands.PlaceHold](b, `{"id":"h1","wallet":"a","amount":10,"expires_at":"2025-06-01T13:00:00Z"}`)
	do[commands.PlaceHold](b, `{"id":"h2","wallet":"a","amount":20,"expires_at":"2025-06-01T13:00:00Z"}`)
	b.at("2025-06-01T12:59:59Z")
	var overtaken sync.Once
	b.ok(b.ledger.Decide(t.Context(), func(u *eventstore.Unit) error {
		_, first := commands.Decide(u, commands.CaptureHold{Hold: "h1"})
		_, second := commands.Decide(u, commands.CaptureHold{Hold: "h2"})
		overtaken.Do(func() {
			b.at("2025-06-01T13:00:01Z")
			do[commands.OpenWallet](b, `{"id":"other","owner":"B"}`)
		})
		return errors.Join(first, second)
	}))
	b.equal(funds(ask(b, projections.GetWallet, `{"id":"a"}`)), "[a 70.00 0.00 70.00]")
	b.equal(b.verify(), "")
}
