package domain

import "github.com/shopspring/decimal"

// RoundPartCommand is the command in the metadata of the entries that a round
// is made of, and of their voids. They are ordinary issuances, conversions and so
// on, but the history shows the round in their place, and none can be corrected alone.
const RoundPartCommand = "round_part"

// RoundRecord is on the entry that closes a priced round. That entry follows the
// round's parts and has no moves of its own: its Units are all the shares issued,
// and its Amount is the new money.
type RoundRecord struct {
	PreMoney     Money           `json:"pre_money"`
	FullyDiluted decimal.Decimal `json:"fully_diluted"` // after the round
	// Classes are those that the parts are in.
	Classes []string `json:"classes"`
	// Parts are the ids of the entries that a void undoes, in the order they were recorded.
	Parts []string `json:"parts"`
}

// ReasonProceeds is the reason of a payment of an exit's proceeds.
const ReasonProceeds PaymentReason = "proceeds"

// ProceedsTag is the tag on every [ProceedsPaid].
const ProceedsTag = "proceeds=all"

// ProceedsPaid records who was paid what of an exit's proceeds. The money moves
// by [PaymentsMade] in the same commit. A payment to many holders is several of
// these, which differ only in their payouts.
type ProceedsPaid struct {
	ProceedsID string `json:"proceeds_id,omitzero"`
	Date       Date   `json:"effective_date"`
	// ExitDate is the date of the first payment, on whose register every later one is worked out.
	ExitDate Date  `json:"exit_date"`
	Amount   Money `json:"amount"`
	// Total is this payment and all earlier ones.
	Total       Money            `json:"total"`
	Payouts     []ProceedsPayout `json:"payouts"`
	Description string           `json:"description,omitzero"`
}

// ProceedsPayout is one holder's part of a payment of proceeds.
type ProceedsPayout struct {
	Holder string `json:"holder"`
	Amount Money  `json:"amount"`
	Wallet string `json:"wallet"`
}

// EventType returns "ledger.ProceedsPaid".
func (ProceedsPaid) EventType() string { return "ledger.ProceedsPaid" }

// EventTags returns [ProceedsTag].
func (ProceedsPaid) EventTags() []string { return []string{ProceedsTag} }
