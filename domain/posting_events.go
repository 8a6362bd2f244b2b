package domain

import "slices"

// MoneyPosted is one currency's part of a posting. Its legs add up to zero and name each wallet
// once. A posting in several currencies, or among many wallets, is several of these in one entry.
type MoneyPosted struct {
	PostingID   string    `json:"posting_id,omitzero"`
	Currency    string    `json:"currency"`
	Legs        []Leg     `json:"legs"`
	Description string    `json:"description,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.MoneyPosted".
func (MoneyPosted) EventType() string { return "ledger.MoneyPosted" }

// EventTags names every wallet, and the metadata.
func (e MoneyPosted) EventTags() []string { return append(legTags(e.Legs), e.Metadata.Tags()...) }

// Postings returns one posting a leg.
func (e MoneyPosted) Postings() []Posting { return legPostings(e.Legs) }

// RefundTag returns the tag on the events that refund an entry.
func RefundTag(entryID string) string { return "refunds=" + entryID }

// EntryRefunded returns some of the money of an earlier entry, in one currency. Each leg is the
// other way round from that wallet's leg in the entry.
type EntryRefunded struct {
	RefundID        string    `json:"refund_id,omitzero"`
	RefundedEntryID string    `json:"refunded_entry_id"`
	Currency        string    `json:"currency"`
	Legs            []Leg     `json:"legs"`
	Description     string    `json:"description,omitzero"`
	Date            Date      `json:"effective_date,omitzero"`
	Metadata        *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.EntryRefunded".
func (EntryRefunded) EventType() string { return "ledger.EntryRefunded" }

// EventTags names every wallet, the refunded entry and the metadata.
func (e EntryRefunded) EventTags() []string {
	return slices.Concat(legTags(e.Legs), []string{RefundTag(e.RefundedEntryID)}, e.Metadata.Tags())
}

// Postings returns one posting a leg.
func (e EntryRefunded) Postings() []Posting { return legPostings(e.Legs) }
