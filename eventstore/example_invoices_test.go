package eventstore_test

import (
	"context"
	"fmt"
	"sync"

	"github.com/tallystick/tallystick/eventstore"
)

type InvoiceIssued struct {
	Number int `json:"number"`
}

func (InvoiceIssued) EventType() string   { return "InvoiceIssued" }
func (InvoiceIssued) EventTags() []string { return nil }

func issueInvoice(u *eventstore.Unit) error {
	lastNumber := eventstore.Fold(eventstore.On(func(_ int, e InvoiceIssued) int { return e.Number })).Over()
	// The key caches the number and the version snapshots it, so the next invoice does not
	// have to read all those before it.
	lastNumber.Key, lastNumber.Version = "last invoice number", 1

	last, err := eventstore.Project(u, lastNumber)
	if err != nil {
		return err
	}
	return u.Emit(InvoiceIssued{last + 1})
}

// Ten writers at once get ten numbers, with no gap, no repeat and no retry loop.
func Example_gapFreeInvoiceNumbers() {
	ctx := context.Background()
	ledger, remove := exampleLedger(ctx)
	defer remove()

	var writers sync.WaitGroup
	for range 10 {
		writers.Go(func() { orPanic(ledger.Decide(ctx, issueInvoice)) })
	}
	writers.Wait()

	var numbers []int
	for event, err := range ledger.Read(ctx, eventstore.OfType("InvoiceIssued"), eventstore.ReadOptions{}) {
		orPanic(err)
		invoice, err := eventstore.Decode[InvoiceIssued](event)
		orPanic(err)
		numbers = append(numbers, invoice.Number)
	}
	fmt.Println(numbers)
	// Output: [1 2 3 4 5 6 7 8 9 10]
}
