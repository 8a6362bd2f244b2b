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
}

// EventType returns "ledger.HoldPlaced".
func (HoldPlaced) EventType() string { return "ledger.HoldPlaced" }

// EventTags names the hold and its wallet.
func (e HoldPlaced) EventTags() []string { return []string{HoldTag(e.HoldID), WalletTag(e.WalletID)} }

// Postings raises the money held.
func (e HoldPlaced) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: zeroLike(e.Amount), Held: e.Amount}}
}

// HoldCaptured ends a hold: Amount goes to the wallet To, or out of the ledger
// if there is none, and the rest, Released, is available again.
type HoldCaptured struct {
	HoldID      string `json:"hold_id"`
	WalletID    string `json:"wallet_id"`
	To          string `json:"to,omitzero"`
	Amount      Money  `json:"amount"`
	Released    Money  `json:"released"`
	Currency    string `json:"currency"`
	Description string `json:"description,omitzero"`
}

// EventType returns "ledger.HoldCaptured".
func (HoldCaptured) EventType() string { return "ledger.HoldCaptured" }

// EventTags names the hold, its wallet and the receiver.
func (e HoldCaptured) EventTags() []string {
	tags := []string{HoldTag(e.HoldID), WalletTag(e.WalletID)}
	if e.To != "" {
		tags = append(tags, WalletTag(e.To))
	}
	return tags
}

// Postings debits the wallet, frees the whole hold and credits the receiver.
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
	HoldID      string `json:"hold_id"`
	WalletID    string `json:"wallet_id"`
	Amount      Money  `json:"amount"`
	Currency    string `json:"currency"`
	Description string `json:"description,omitzero"`
}

// EventType returns "ledger.HoldReleased".
func (HoldReleased) EventType() string { return "ledger.HoldReleased" }

// EventTags names the hold and its wallet.
func (e HoldReleased) EventTags() []string { return []string{HoldTag(e.HoldID), WalletTag(e.WalletID)} }

// Postings frees the hold.
func (e HoldReleased) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: zeroLike(e.Amount), Held: e.Amount.Neg()}}
}

func zeroLike(m Money) Money { return Currency{Scale: m.Scale()}.Zero() }
