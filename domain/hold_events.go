package domain

import "time"

// HoldTag returns the tag on every event of a hold.
func HoldTag(holdID string) string { return "hold_id=" + holdID }

// HoldPlaced reserves part of a wallet's balance until the hold is captured or
// released, or until ExpiresAt if that is set. Expiry leaves no event: from
// that instant on the hold counts for nothing.
type HoldPlaced struct {
	HoldID      string    `json:"hold_id"`
	WalletID    string    `json:"wallet_id"`
	Amount      Money     `json:"amount"`
	Currency    string    `json:"currency"`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
	Description string    `json:"description,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.HoldPlaced".
func (HoldPlaced) EventType() string { return "ledger.HoldPlaced" }

// EventTags names the hold, its wallet and the metadata.
func (e HoldPlaced) EventTags() []string { return holdTags(e.HoldID, e.WalletID, e.Metadata) }

// Postings raises the money held.
func (e HoldPlaced) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: zeroLike(e.Amount), Held: e.Amount}}
}

// HoldRaised adds Amount to an open hold.
type HoldRaised struct {
	RaiseID     string    `json:"raise_id,omitzero"`
	HoldID      string    `json:"hold_id"`
	WalletID    string    `json:"wallet_id"`
	Amount      Money     `json:"amount"`
	Currency    string    `json:"currency"`
	Description string    `json:"description,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.HoldRaised".
func (HoldRaised) EventType() string { return "ledger.HoldRaised" }

// EventTags names the hold, its wallet and the metadata.
func (e HoldRaised) EventTags() []string { return holdTags(e.HoldID, e.WalletID, e.Metadata) }

// Postings raises the money held.
func (e HoldRaised) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: zeroLike(e.Amount), Held: e.Amount}}
}

// HoldCaptured takes Amount from a hold, for the wallet To or out of the ledger
// if there is none. If anything is Remaining the hold stays open. Otherwise it
// ends, and the rest, Released, is available again.
type HoldCaptured struct {
	HoldID      string    `json:"hold_id"`
	WalletID    string    `json:"wallet_id"`
	To          string    `json:"to,omitzero"`
	Amount      Money     `json:"amount"`
	Released    Money     `json:"released"`
	Currency    string    `json:"currency"`
	Description string    `json:"description,omitzero"`
	CaptureID   string    `json:"capture_id,omitzero"`
	Remaining   Money     `json:"remaining,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.HoldCaptured".
func (HoldCaptured) EventType() string { return "ledger.HoldCaptured" }

// EventTags names the hold, its wallet, the metadata and the receiver.
func (e HoldCaptured) EventTags() []string {
	tags := holdTags(e.HoldID, e.WalletID, e.Metadata)
	if e.To != "" {
		tags = append(tags, WalletTag(e.To))
	}
	return tags
}

// Postings debits the wallet, frees what leaves the hold and credits the receiver.
func (e HoldCaptured) Postings() []Posting {
	postings := []Posting{{
		WalletID: e.WalletID, Balance: e.Amount.Neg(), Held: e.Amount.Add(e.Released).Neg(), Counterparty: e.To,
	}}
	if e.To != "" {
		postings = append(postings, Posting{WalletID: e.To, Balance: e.Amount, Counterparty: e.WalletID})
	}
	return postings
}

// HoldReleased ends a hold and moves no money.
type HoldReleased struct {
	HoldID      string    `json:"hold_id"`
	WalletID    string    `json:"wallet_id"`
	Amount      Money     `json:"amount"`
	Currency    string    `json:"currency"`
	Description string    `json:"description,omitzero"`
	ReleaseID   string    `json:"release_id,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.HoldReleased".
func (HoldReleased) EventType() string { return "ledger.HoldReleased" }

// EventTags names the hold, its wallet and the metadata.
func (e HoldReleased) EventTags() []string { return holdTags(e.HoldID, e.WalletID, e.Metadata) }

// Postings frees the hold.
func (e HoldReleased) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: zeroLike(e.Amount), Held: e.Amount.Neg()}}
}

func holdTags(holdID, walletID string, metadata *Metadata) []string {
	return append([]string{HoldTag(holdID), WalletTag(walletID)}, metadata.Tags()...)
}

func zeroLike(m Money) Money { return Currency{Scale: m.Scale()}.Zero() }
