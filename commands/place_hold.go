package commands

import (
	"cmp"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// PlaceHold reserves available money in a wallet, until the hold is captured,
// is released or expires.
type PlaceHold struct {
	ID     string          `json:"id" command:"id,required"`
	Wallet string          `json:"wallet"`
	Amount decimal.Decimal `json:"amount"`
	// ExpiresAt, if set, is the instant from which the money is available again.
	ExpiresAt     time.Time        `json:"expires_at,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

func (PlaceHold) name() string { return "place_hold" }

func (c PlaceHold) validate() error {
	return cmp.Or(domain.CheckID("wallet", c.Wallet), domain.CheckPositive("amount", c.Amount), c.Metadata.Check())
}

func (c PlaceHold) decide(u *eventstore.Unit) (HoldResult, error) {
	w, amount, err := wallet.LoadFor(u, c.Wallet, c.Amount)
	if err != nil {
		return HoldResult{}, err
	}
	// PostgreSQL keeps microseconds, and its tables must agree on the instant.
	expiresAt := c.ExpiresAt.UTC().Truncate(time.Microsecond)
	if domain.HoldExpired(expiresAt, u.Now()) {
		return HoldResult{}, domain.Refuse(domain.CodeInvalid, "expires_at %s is not in the future: it is now %s",
			expiresAt.Format(time.RFC3339), u.Now().Format(time.RFC3339))
	}
	if err := cmp.Or(wallet.Unchanged(u, c.Cursor, w.ID), wallet.CheckStatedDate(u, c.EffectiveDate), w.CheckDebit(amount)); err != nil {
		return HoldResult{}, err
	}
	if w.OpenHolds() >= domain.MaxOpenHolds {
		return HoldResult{}, domain.Refuse(domain.CodeLimitExceeded, "wallet %q has %d open holds, which is the limit", w.ID, w.OpenHolds())
	}
	return changeHold(u, walletevent.Hold{}, w, domain.HoldPlaced{
		HoldID: c.ID, WalletID: w.ID, Amount: amount, Currency: w.Currency.Code, ExpiresAt: expiresAt, Description: c.Description,
		Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
