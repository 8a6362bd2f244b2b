package commands

import (
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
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

const (
	holdOpen     = "held"
	holdCaptured = "captured"
	holdReleased = "released"
)

func holdResult(placed domain.HoldPlaced, status string, w domain.Wallet) HoldResult {
	return HoldResult{
		ID: placed.HoldID, Wallet: w.ID, Status: status, Amount: placed.Amount, Currency: placed.Currency,
		ExpiresAt: placed.ExpiresAt, Balance: w.Balance, Held: w.Reserved, Available: w.Available(),
	}
}

type hold struct {
	placed domain.HoldPlaced
	status string
}

var holdHistory = eventstore.Fold(
	eventstore.On(func(_ hold, e domain.HoldPlaced) hold { return hold{e, holdOpen} }),
	eventstore.On(func(h hold, _ domain.HoldCaptured) hold { return hold{h.placed, holdCaptured} }),
	eventstore.On(func(h hold, _ domain.HoldReleased) hold { return hold{h.placed, holdReleased} }),
)

// loadOpenHold returns a hold that can still be ended, and its wallet. The
// cursor covers that wallet and any others given.
func loadOpenHold(u *eventstore.Unit, id string, cursor *int64, others ...string) (placed domain.HoldPlaced, w domain.Wallet, err error) {
	history := holdHistory.Over(domain.HoldTag(id))
	history.Key = domain.HoldTag(id)
	h, err := eventstore.Project(u, history)
	if err != nil {
		return placed, w, err
	}
	if h.status == "" {
		return placed, w, domain.Refuse(domain.CodeNotFound, "there is no hold %q", id)
	}
	if err := walletsUnchanged(u, cursor, append(others, h.placed.WalletID)...); err != nil {
		return placed, w, err
	}
	if h.status != holdOpen {
		return placed, w, domain.Refuse(domain.CodeHoldClosed, "hold %q has been %s already", id, h.status)
	}
	if w, err = loadWallet(u, h.placed.WalletID); err != nil {
		return placed, w, err
	}
	// The wallet is asked, and not just this server's clock: once a server whose
	// clock is ahead has let the money be spent, the hold must stay expired.
	if !slices.ContainsFunc(w.Holds, func(open domain.OpenHold) bool { return open.ID == id }) {
		return placed, w, domain.Refuse(domain.CodeHoldExpired, "hold %q expired at %s, which freed its %s %s",
			id, h.placed.ExpiresAt.Format(time.RFC3339), h.placed.Amount, h.placed.Currency)
	}
	return h.placed, w, nil
}
