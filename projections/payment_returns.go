package projections

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// returns is what an entry's refunds and reversal have done.
type returns struct {
	refunded map[string]domain.Money // by currency
	reversed bool
}

// eachReturn visits the events that refund or reverse any of the entries.
func eachReturn(ctx context.Context, v *eventstore.View, ids []string, visit func(moneyEvent)) error {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	tags := slices.Concat(mapped(ids, domain.RefundTag), mapped(ids, domain.ReversalTag))
	return eachMoneyEvent(ctx, v, tags, typesOf(domain.EntryRefunded{}, domain.EntryReversed{}), visit)
}

// readReturns reads the refunds and the reversal of each entry.
func readReturns(ctx context.Context, v *eventstore.View, ids []string) (map[string]returns, error) {
	found := map[string]returns{}
	err := eachReturn(ctx, v, ids, func(e moneyEvent) {
		r := found[e.Original]
		if r.refunded == nil {
			r.refunded = map[string]domain.Money{}
		}
		if e.Kind == walletevent.KindReversal {
			r.reversed = true
		} else {
			r.refunded[e.Currency] = r.refunded[e.Currency].Add(domain.AmountMoved(e.Legs()))
		}
		found[e.Original] = r
	})
	return found, err
}

// withoutReversed drops the entries that were reversed, with their refunds and reversals, which add up to nothing.
// original names the entry that an item is, or whose money it returns.
func withoutReversed[T any](ctx context.Context, v *eventstore.View, items []T, original func(T) string) ([]T, error) {
	found, err := readReturns(ctx, v, mapped(items, original))
	return slices.DeleteFunc(items, func(item T) bool { return found[original(item)].reversed }), err
}

// markReturned sets the payments' statuses.
func markReturned(ctx context.Context, v *eventstore.View, payments []Payment) error {
	found, err := readReturns(ctx, v, mapped(payments, func(p Payment) string { return p.EntryID }))
	if err != nil {
		return err
	}
	var shareEntries []Entry
	for i, p := range payments {
		if r, returned := found[p.EntryID]; returned {
			payments[i].Status, payments[i].Refunded = r.statusOf(p), p.Refunded.Add(r.refunded[p.Currency])
		} else if isPaymentReason(p.Kind) && p.Kind != string(domain.ReasonDistribution) {
			shareEntries = append(shareEntries, Entry{ID: p.EntryID, Status: paymentActive})
		}
	}
	err = markCorrected(ctx, v, shareEntries)
	corrected := grouped(shareEntries, func(e Entry) string { return e.ID })
	for i, p := range payments {
		if entries := corrected[p.EntryID]; entries != nil {
			payments[i].Status = entries[0].Status
		}
	}
	return err
}

func (r returns) statusOf(p Payment) string {
	if r.reversed {
		return paymentReversed
	}
	for currency, legs := range grouped(p.Legs, func(leg PaymentLeg) string { return leg.Currency }) {
		moved := domain.AmountMoved(mapped(legs, func(leg PaymentLeg) domain.Leg { return domain.Leg{Amount: leg.Amount} }))
		if r.refunded[currency].Cmp(moved) < 0 {
			return paymentPartlyRefunded
		}
	}
	return paymentRefunded
}
