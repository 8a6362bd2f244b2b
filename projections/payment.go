package projections

import (
	"cmp"
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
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
	Status          string          `json:"status" jsonschema:"active, partly_refunded, refunded or reversed. A share entry's payment has that entry's status."`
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
