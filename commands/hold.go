package commands

import (
	"time"

	"github.com/tallystick/tallystick/domain"
)

// HoldResult is a hold, and its wallet, as a command left them.
type HoldResult struct {
	ID        string       `json:"id"`
	Wallet    string       `json:"wallet"`
	Status    string       `json:"status"` // held, captured or released
	Amount    domain.Money `json:"amount"` // what was first reserved
	Currency  string       `json:"currency"`
	ExpiresAt time.Time    `json:"expires_at,omitzero"`
	// Captured and Released are set once the hold has ended, and add up to Amount.
	Captured  domain.Money `json:"captured,omitzero"`
	Released  domain.Money `json:"released,omitzero"`
	Balance   domain.Money `json:"balance"`
	Held      domain.Money `json:"held"`
	Available domain.Money `json:"available"`
}

func holdResult(placed domain.HoldPlaced, status string, w domain.Wallet) HoldResult {
	return HoldResult{
		ID: placed.HoldID, Wallet: w.ID, Status: status, Amount: placed.Amount, Currency: placed.Currency,
		ExpiresAt: placed.ExpiresAt, Balance: w.Balance, Held: w.Reserved, Available: w.Available(),
	}
}
