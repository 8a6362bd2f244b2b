package commands

import (
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ReleaseHold ends a hold and makes all its money available again.
type ReleaseHold struct {
	ReleaseID   string `json:"release_id,omitzero" command:"id"`
	Hold        string `json:"hold"`
	Description string `json:"description,omitzero"`
	Cursor      *int64 `json:"cursor,omitzero"`
}

func (ReleaseHold) name() string { return "release_hold" }

func (c ReleaseHold) validate() error { return domain.CheckID("hold", c.Hold) }

func (c ReleaseHold) decide(u *eventstore.Unit) (HoldResult, error) {
	placed, w, err := wallet.LoadOpenHold(u, c.Hold, c.Cursor)
	if err != nil {
		return HoldResult{}, err
	}
	result := holdResult(placed, wallet.HoldReleased, w.WithoutHold(c.Hold))
	result.Captured, result.Released = w.Currency.Zero(), placed.Amount
	return result, u.Emit(domain.HoldReleased{
		HoldID: c.Hold, WalletID: w.ID, Amount: placed.Amount, Currency: placed.Currency, Description: c.Description,
	})
}
