package domain

import (
	"github.com/go-json-experiment/json/jsontext"
)

// Codes of the rules on a wallet's status, on postings and refunds, and on closed periods.
const (
	CodeWalletFrozen      Code = "wallet_frozen"
	CodeWalletClosed      Code = "wallet_closed"
	CodeWalletNotEmpty    Code = "wallet_not_empty"
	CodeUnbalanced        Code = "unbalanced"
	CodeExceedsRefundable Code = "exceeds_refundable"
	CodePeriodClosed      Code = "period_closed"
)

// WalletStatus says whether money may enter and leave a wallet.
type WalletStatus string

// The statuses of a wallet. Only an open one can pay or be paid, and a closed one is empty.
const (
	WalletOpen   WalletStatus = "open"
	WalletFrozen WalletStatus = "frozen"
	WalletClosed WalletStatus = "closed"
)

// Limit is a wallet's floor or ceiling: a number such as "-500", or [Unlimited]. The empty Limit
// is one that was not stated.
type Limit string

// Unlimited is no limit.
const Unlimited Limit = "unlimited"

// Amount returns the limit as money, and false if it is no number.
func (l Limit) Amount() (amount Money, ok bool) {
	if l == "" || l == Unlimited {
		return amount, false
	}
	return amount, amount.UnmarshalText([]byte(l)) == nil
}

// UnmarshalJSON takes a bare number as well as a string.
func (l *Limit) UnmarshalJSON(data []byte) error {
	value := jsontext.Value(data)
	if value.Kind() == 'n' {
		*l = ""
		return nil
	}
	text, err := numberText(value)
	*l = Limit(text)
	if err != nil || *l == "" || *l == Unlimited {
		return err
	}
	if _, ok := l.Amount(); !ok {
		return Refuse(CodeInvalid, "a limit must be a number or %q, not %s", Unlimited, excerpt(text))
	}
	return nil
}

// WalletTerms say what a wallet may do. The zero value is an open wallet that cannot go below zero
// and has no ceiling.
type WalletTerms struct {
	Status     WalletStatus `json:"status,omitzero"`
	MinBalance Limit        `json:"min_balance,omitzero"`
	MaxBalance Limit        `json:"max_balance,omitzero"`
}

// floor returns the least that a payment may leave available, and false if there is no such limit.
func (t WalletTerms) floor() (Money, bool) {
	if t.MinBalance == "" {
		return Money{}, true
	}
	return t.MinBalance.Amount()
}

// WalletUpdated changes a wallet's owner, terms or metadata. It has all of them as they then stand.
type WalletUpdated struct {
	UpdateID string `json:"update_id,omitzero"`
	WalletID string `json:"wallet_id"`
	Owner    string `json:"owner"`
	WalletTerms
	Metadata         *Metadata `json:"metadata,omitzero"`
	PreviousMetadata *Metadata `json:"previous_metadata,omitzero"`
	Description      string    `json:"description,omitzero"`
}

// EventType returns "ledger.WalletUpdated".
func (WalletUpdated) EventType() string { return "ledger.WalletUpdated" }

// EventTags are those of the wallet's opening, which it amends.
func (e WalletUpdated) EventTags() []string {
	return []string{WalletTag(e.WalletID), WalletOpeningTag(e.WalletID)}
}

// Postings returns none: no money moves.
func (WalletUpdated) Postings() []Posting { return nil }
