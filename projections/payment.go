package projections

import (
	"cmp"
	"context"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Payment is a money entry. The reversal of a batch is one payment for each entry that it reverses.
type Payment struct {
	Recorded
	Kind            string          `json:"kind" jsonschema:"opening, deposit, withdrawal, transfer, posting, capture, refund, reversal, hold, raise, release, or the reason of a payment."`
	Reference       string          `json:"reference,omitzero" jsonschema:"The caller's id for it."`
	BatchID         string          `json:"batch_id,omitzero" jsonschema:"The caller's id for the batch that made it."`
	BatchEntryID    string          `json:"batch_entry_id,omitzero" jsonschema:"The entry_id of that batch, by which it is reversed whole."`
	EffectiveDate   domain.Date     `json:"effective_date"`
	Legs            []PaymentLeg    `json:"legs"`
	Amount          domain.Money    `json:"amount" jsonschema:"What moved in the first leg's currency."`
	Currency        string          `json:"currency"`
	Status          string          `json:"status" jsonschema:"active, partly_refunded, refunded or reversed; for a share entry's payment, also amended or voided."`
	Refunded        domain.Money    `json:"refunded" jsonschema:"How much of the amount its refunds have returned."`
	OriginalEntryID string          `json:"original_entry_id,omitzero" jsonschema:"The entry that it refunds or reverses."`
	Hold            string          `json:"hold,omitzero"`
	Description     string          `json:"description,omitzero"`
	Metadata        domain.Metadata `json:"metadata"`
}

// PaymentLeg is what a payment did to one wallet.
type PaymentLeg struct {
	Wallet   string       `json:"wallet"`
	Amount   domain.Money `json:"amount" jsonschema:"Below zero if money left the wallet."`
	Currency string       `json:"currency"`
}

// The statuses of a payment, besides those of a share entry.
const (
	paymentActive         = "active"
	paymentPartlyRefunded = "partly_refunded"
	paymentRefunded       = "refunded"
	paymentReversed       = "reversed"
)

// paymentKey is the same for the events of one payment.
type paymentKey struct {
	entryID, kind, original string
	date                    domain.Date
}

func (e moneyEvent) key() paymentKey {
	return paymentKey{entryID: e.EntryID, kind: e.Kind, original: e.Original, date: e.Date}
}

// subject is the entry whose money the event returns, or else its own.
func (e moneyEvent) subject() string { return cmp.Or(e.Original, e.EntryID) }

// paged reports whether the event is of a type of which a payment can have several.
func (e moneyEvent) paged() bool {
	switch e.Event.(type) {
	case domain.PaymentsMade, domain.MoneyPosted, domain.EntryRefunded, domain.EntryReversed:
		return true
	}
	return false
}

// completePayments returns the payment that each event is part of.
func completePayments(ctx context.Context, v *eventstore.View, hits []moneyEvent) ([]Payment, error) {
	var ids []string
	for _, e := range hits {
		if e.paged() {
			ids = append(ids, e.EntryID)
		}
	}
	events, err := readMoneyEntries(ctx, v, slices.Compact(ids))
	pages := grouped(events, moneyEvent.key)
	return mapped(hits, func(e moneyEvent) Payment {
		if whole := pages[e.key()]; whole != nil {
			return newPayment(whole)
		}
		return newPayment([]moneyEvent{e})
	}), err
}

func newPayment(events []moneyEvent) Payment {
	first := events[0]
	p := Payment{
		Recorded: events[len(events)-1].Recorded, Kind: first.Kind, Reference: first.Reference, EffectiveDate: first.Date,
		Currency: first.Currency, Status: paymentActive, OriginalEntryID: first.Original, Hold: first.Hold,
		Description: first.Description, Metadata: first.Metadata.Pairs(),
	}
	if postings := first.Event.Postings(); len(postings) > 0 {
		p.Refunded = domain.Currency{Scale: postings[0].Balance.Scale()}.Zero()
	}
	var legs []domain.Leg
	currencyOf := map[string]string{}
	p.Amount = p.Refunded
	for _, e := range events {
		for _, leg := range e.Legs() {
			legs, currencyOf[leg.WalletID] = append(legs, leg), e.Currency
		}
		if e.Currency == p.Currency {
			p.Amount = p.Amount.Add(domain.AmountMoved(e.Legs()))
		}
	}
	p.Legs = mapped(domain.NetLegs(legs), func(leg domain.Leg) PaymentLeg { return PaymentLeg{leg.WalletID, leg.Amount, currencyOf[leg.WalletID]} })
	return p
}

// readMoneyEntries returns the wallet events of those of the entries that exist.
func readMoneyEntries(ctx context.Context, v *eventstore.View, ids []string) (events []moneyEvent, err error) {
	err = eachOfEntries(ctx, v, ids, walletsProjection.types, func(stored eventstore.Event) error {
		e, err := readMoneyEvent(stored)
		events = append(events, e)
		return err
	})
	return events, err
}

// eachOfEntries visits the events of some types that belong to some entries, with one query.
func eachOfEntries(ctx context.Context, v *eventstore.View, ids, types []string, visit func(eventstore.Event) error) error {
	if len(ids) == 0 {
		return nil
	}
	rows, _ := v.Query(ctx, `SELECT e.position, e.recorded_at, e.type, e.data, wanted.id, coalesce(e.metadata ->> 'actor', '')
		FROM unnest($2::text[]) AS wanted (id),
			LATERAL (SELECT position FROM tallystick.entry_ids WHERE ledger = $1 AND id = wanted.id::uuid AND position <= $4 LIMIT 1) AS i,
			LATERAL (SELECT (metadata ->> 'events')::bigint AS events FROM tallystick.events WHERE ledger = $1 AND position = i.position LIMIT 1) AS last,
			LATERAL (SELECT e.* FROM generate_series(i.position - last.events + 1, i.position) AS own (position),
				LATERAL (SELECT * FROM tallystick.events WHERE ledger = $1 AND position = own.position LIMIT 1) AS e OFFSET 0) AS e
		WHERE e.type = ANY ($3) AND e.metadata ->> 'entry_id' = wanted.id ORDER BY e.position`, v.Ledger.ID, ids, types, v.Head.Position)
	var e eventstore.Event
	var data string
	_, err := pgx.ForEachRow(rows, []any{&e.Position, &e.RecordedAt, &e.Type, &data, &e.Metadata.EntryID, &e.Metadata.Actor}, func() error {
		e.RecordedAt, e.Data = e.RecordedAt.UTC(), jsontext.Value(data)
		return visit(e)
	})
	return err
}

// returns is what an entry's refunds and reversal have done.
type returns struct {
	refunded map[string]domain.Money // by currency
	reversed bool
}

// readReturns reads the refunds and the reversal of each entry.
func readReturns(ctx context.Context, v *eventstore.View, ids []string) (map[string]returns, error) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	found := map[string]returns{}
	tags := slices.Concat(mapped(ids, domain.RefundTag), mapped(ids, domain.ReversalTag))
	err := eachMoneyEvent(ctx, v, tags, typesOf(domain.EntryRefunded{}, domain.EntryReversed{}), func(e moneyEvent) {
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
		} else if typeOfKind[p.Kind] == nil && p.Kind != string(domain.ReasonDistribution) {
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
