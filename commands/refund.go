package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Refund returns part of an entry's money, with a new entry that names it. An entry
// can be refunded many times, but its refunds and its reversal together never
// return more than it moved, on any leg.
type Refund struct {
	RefundID string `json:"refund_id,omitzero" command:"id"`
	EntryID  string `json:"entry_id"`
	// Amount is shared over the entry's legs, to the cent. Legs, instead, say who
	// gives back how much (below zero) and who gets it (above).
	Amount        decimal.Decimal  `json:"amount,omitzero"`
	Legs          []Leg            `json:"legs,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// RefundResult says what moved back. Amount and Currency are those of the first leg's currency.
type RefundResult struct {
	RefundedEntryID string       `json:"refunded_entry_id"`
	Amount          domain.Money `json:"amount"`
	Currency        string       `json:"currency"`
	Legs            []MovedLeg   `json:"legs"`
}

func (Refund) name() string { return "refund" }

func (c Refund) validate() error {
	if c.Amount.IsZero() == (len(c.Legs) == 0) {
		return domain.Refuse(domain.CodeInvalid, "give either amount, above zero, or legs")
	}
	return cmp.Or(domain.CheckID("entry_id", c.EntryID), domain.CheckNotNegative("amount", c.Amount), validateLegs(c.Legs), c.Metadata.Check())
}

func (c Refund) decide(u *eventstore.Unit) (result RefundResult, err error) {
	events, err := loadEntry(u, c.EntryID)
	if err != nil {
		return result, err
	}
	entry, err := wallet.LoadReturnable(u, events)
	if err != nil {
		return result, err
	}
	if err := cmp.Or(entry.Whole.Unchanged(u, c.Cursor), entry.CheckLeft(), entry.CheckDate(u, c.EffectiveDate)); err != nil {
		return result, err
	}
	flows, err := c.flows(u, entry)
	if err != nil {
		return result, err
	}
	if err := cmp.Or(entry.CheckRefund(flows), flows.Check(u)); err != nil {
		return result, err
	}
	result = RefundResult{
		RefundedEntryID: entry.EntryID, Amount: domain.AmountMoved(flows[0].Legs), Currency: flows[0].Currency, Legs: movedLegs(flows),
	}
	return result, flows.Emit(u, func(page wallet.Flow) eventstore.Payload {
		return domain.EntryRefunded{
			RefundID: c.RefundID, RefundedEntryID: entry.EntryID, Currency: page.Currency, Legs: page.Legs,
			Description: c.Description, Date: c.EffectiveDate, Metadata: c.Metadata,
		}
	})
}

func (c Refund) flows(u *eventstore.Unit, entry wallet.Returnable) (wallet.Flows, error) {
	if len(c.Legs) == 0 {
		return entry.Share(c.Amount)
	}
	flows, err := flowsOf(u, c.Legs)
	return flows.Net(), err
}
