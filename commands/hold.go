package commands

import (
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// HoldResult is a hold, and its wallet, as a command left them.
type HoldResult struct {
	ID        string       `json:"id"`
	Wallet    string       `json:"wallet"`
	Status    string       `json:"status"` // held, captured or released
	Amount    domain.Money `json:"amount"` // what was reserved, with its raises
	Currency  string       `json:"currency"`
	ExpiresAt time.Time    `json:"expires_at,omitzero"`
	// Captured, Released and Remaining add up to Amount. Remaining is set while
	// the hold is open, and Released once it has ended.
	Captured  domain.Money `json:"captured,omitzero"`
	Released  domain.Money `json:"released,omitzero"`
	Balance   domain.Money `json:"balance"`
	Held      domain.Money `json:"held"`
	Available domain.Money `json:"available"`
	Remaining domain.Money `json:"remaining,omitzero"`
}

// changeHold emits an event of a hold, and returns the hold and its wallet after it.
func changeHold(u *eventstore.Unit, h walletevent.Hold, w walletevent.Wallet, event domain.WalletEvent) (HoldResult, error) {
	h, w = h.After(event), w.After(w.ID, event, u.Now())
	result := HoldResult{
		ID: h.Placed.HoldID, Wallet: w.ID, Status: h.Status, Amount: h.Amount, Currency: h.Placed.Currency,
		ExpiresAt: h.Placed.ExpiresAt, Balance: w.Balance, Held: w.Reserved, Available: w.Available(),
	}
	if h.Status == walletevent.HoldOpen {
		result.Remaining = h.Remaining()
	} else {
		result.Released = h.Released
	}
	if h.Status != walletevent.HoldOpen || h.Captured.Sign() > 0 {
		result.Captured = h.Captured
	}
	return result, u.Emit(event)
}
