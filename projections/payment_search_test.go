package projections_test

import (
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func TestAPaymentNamesItsBatchHoweverItIsFound(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"A"}`)
	do[commands.Deposit](b, `{"deposit_id":"alone","wallet":"a","amount":1}`)
	want := map[string]string{"alone": " "}
	for i, key := range []string{"long", "", "short"} {
		steps := []commands.Step{commands.NewStep(commands.Deposit{DepositID: "alone", Wallet: "a", Amount: number(1)})}
		var ids []string
		for j := range []int{140, 1, 2}[i] {
			ids = append(ids, fmt.Sprint(i, "-", j))
			steps = append(steps, commands.NewStep(commands.Deposit{DepositID: ids[j], Wallet: "a", Amount: number(1)}))
		}
		batch, err := commands.RunBatch(t.Context(), b.ledger, steps, commands.IdempotencyKey(key))
		b.ok(err)
		for _, id := range ids {
			want[id] = key + " " + batch.EntryID
		}
		do[commands.Deposit](b, `{"deposit_id":"after-`+key+`","wallet":"a","amount":1}`)
		want["after-"+key] = " "
	}
	for query, count := range map[string]int{
		`{"limit":1000}`: 147, `{"limit":1,"after":"2"}`: 1, `{"reference":"1-0"}`: 1, `{"reference":"short"}`: 3, `{"wallet":"a","backwards":true,"limit":9}`: 9,
	} {
		found := ask(b, projections.ListPayments, query).Items
		b.equal(len(found), fmt.Sprint(count))
		for _, p := range found {
			b.equal(p.BatchID+" "+p.BatchEntryID, want[p.Reference])
		}
	}
}

func TestAnEntryIsFoundWithItsReturnsAndHidingThemLeavesPagesFull(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"A"}`)
	var undone string
	for i := range 3 {
		undone = do[commands.Deposit](b, `{"deposit_id":"d`+fmt.Sprint(i)+`","wallet":"a","amount":10}`).EntryID
		do[commands.Refund](b, `{"refund_id":"f`+fmt.Sprint(i)+`","entry_id":"`+undone+`","amount":3}`)
		do[commands.Reverse](b, `{"reversal_id":"v`+fmt.Sprint(i)+`","entry_id":"`+undone+`"}`)
		do[commands.Deposit](b, `{"deposit_id":"kept`+fmt.Sprint(i)+`","wallet":"a","amount":1}`)
	}
	reference := func(p projections.Payment) []any { return []any{p.Reference} }
	for filter, want := range map[string]string{
		`"hide_reversed":true`:                         "[kept0 | kept1 kept2]",
		`"hide_reversed":true,"from":"2025-01-01"`:     "[kept0 | kept1 kept2]",
		`"hide_reversed":true,"backwards":true`:        "[kept2 | kept1 kept0]",
		`"entry_id":"` + undone + `"`:                  "[d2 | f2 v2]",
		`"entry_id":"` + undone + `","kind":"refund"`:  "[f2]",
		`"entry_id":"` + undone + `","reference":"f1"`: "[]",
	} {
		var pages []string
		for after := new(""); after != nil; {
			page := ask(b, projections.ListPayments, fmt.Sprintf(`{%s,"limit":2,"after":%q}`, filter, *after))
			pages, after = append(pages, lines(page.Items, reference)), page.Next
		}
		b.equal(pages, want)
	}
	refuses(b, projections.ListPayments, `{"entry_id":"d2"}`, domain.CodeInvalid)
}

func TestABatchsEntryIDFindsWhatItMadeAndWhatReturnedIt(t *testing.T) {
	b := openBooks(t)
	do[commands.OpenWallet](b, `{"id":"a","owner":"A"}`)
	deposit := func(id string) commands.Step {
		return commands.NewStep(commands.Deposit{DepositID: id, Wallet: "a", Amount: number(10)})
	}
	do[commands.Deposit](b, `{"deposit_id":"earlier","wallet":"a","amount":10}`)
	batch, err := commands.RunBatch(t.Context(), b.ledger, []commands.Step{deposit("earlier"), deposit("one"), deposit("two")})
	b.ok(err)
	do[commands.Refund](b, `{"refund_id":"part","entry_id":"`+eventstore.EntryID("deposit", "two")+`","amount":3}`)
	do[commands.Reverse](b, `{"reversal_id":"all","entry_id":"`+batch.EntryID+`"}`)
	b.equal(lines(ask(b, projections.ListPayments, `{"entry_id":"`+batch.EntryID+`"}`).Items, payment),
		"deposit one 10.00 reversed | deposit two 10.00 reversed | refund part 3.00 active | reversal all 7.00 active | reversal all 10.00 active")
}
