package domain

// PaymentReason says what a payment was for.
type PaymentReason string

// The reasons for a payment. All but a distribution belong to a share entry.
const (
	ReasonDistribution PaymentReason = "distribution"
	ReasonSharePayment PaymentReason = "share_payment"
	ReasonCashInLieu   PaymentReason = "cash_in_lieu"
	ReasonDividend     PaymentReason = "dividend"
	ReasonCorrection   PaymentReason = "correction"
)

// Leg is one wallet's part in a payment: below zero if it pays, above if it is paid.
type Leg struct {
	WalletID string `json:"wallet_id"`
	Amount   Money  `json:"amount"`
}

// PaymentsMade moves money among wallets of one currency. Its legs add up to
// zero and name each wallet once. A payment among many wallets is several of
// these events in one entry: see [PageLegs].
type PaymentsMade struct {
	Reason      PaymentReason `json:"reason"`
	Reference   string        `json:"reference,omitzero"` // the caller's id for what was paid
	Currency    string        `json:"currency"`
	Legs        []Leg         `json:"legs"`
	Description string        `json:"description,omitzero"`
	Date        Date          `json:"effective_date,omitzero"`
	Metadata    *Metadata     `json:"metadata,omitzero"`
}

// EventType returns "ledger.PaymentsMade".
func (PaymentsMade) EventType() string { return "ledger.PaymentsMade" }

// EventTags names every wallet, the metadata and the reference.
func (e PaymentsMade) EventTags() []string {
	tags := append(legTags(e.Legs), e.Metadata.Tags()...)
	if e.Reference != "" {
		tags = append(tags, PaymentTag(e.Reference))
	}
	return tags
}

// PaymentTag returns the tag on a [PaymentsMade] that has this reference.
func PaymentTag(reference string) string { return "payment=" + reference }

// Postings returns one posting a leg.
func (e PaymentsMade) Postings() []Posting { return legPostings(e.Legs) }

// ReversalTag returns the tag on the events that reverse an entry.
func ReversalTag(entryID string) string { return "reverses=" + entryID }

// EntryReversed returns what refunds have left of an earlier wallet entry, in one
// currency. Its legs add up to zero unless the money came into or left the ledger.
type EntryReversed struct {
	ReversedEntryID string `json:"reversed_entry_id"`
	Currency        string `json:"currency"`
	Legs            []Leg  `json:"legs"`
	Description     string `json:"description,omitzero"`
	ReversalID      string `json:"reversal_id,omitzero"`
	// BatchEntryID is set if the entry was reversed with the rest of its batch.
	BatchEntryID string    `json:"batch_entry_id,omitzero"`
	Date         Date      `json:"effective_date,omitzero"`
	Metadata     *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.EntryReversed".
func (EntryReversed) EventType() string { return "ledger.EntryReversed" }

// EventTags names every wallet, what was reversed and the metadata.
func (e EntryReversed) EventTags() []string {
	tags := append(legTags(e.Legs), ReversalTag(e.ReversedEntryID))
	if e.BatchEntryID != "" {
		tags = append(tags, ReversalTag(e.BatchEntryID))
	}
	return append(tags, e.Metadata.Tags()...)
}

// Postings returns one posting a leg.
func (e EntryReversed) Postings() []Posting { return legPostings(e.Legs) }

func legTags(legs []Leg) []string {
	tags := make([]string, len(legs), len(legs)+1)
	for i, leg := range legs {
		tags[i] = WalletTag(leg.WalletID)
	}
	return tags
}

func legPostings(legs []Leg) []Posting {
	var payers, payees []string
	for _, leg := range legs {
		if leg.Amount.Sign() < 0 {
			payers = append(payers, leg.WalletID)
		} else {
			payees = append(payees, leg.WalletID)
		}
	}
	postings := make([]Posting, len(legs))
	for i, leg := range legs {
		postings[i] = Posting{WalletID: leg.WalletID, Balance: leg.Amount}
		others := payers
		if leg.Amount.Sign() < 0 {
			others = payees
		}
		if len(others) == 1 {
			postings[i].Counterparty = others[0]
		}
	}
	return postings
}
