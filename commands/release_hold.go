package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ReleaseHold ends a hold and makes what remains of its money available again.
type ReleaseHold struct {
	ReleaseID     string           `json:"release_id,omitzero" command:"id"`
	Hold          string           `json:"hold"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

func (ReleaseHold) name() string { return "release_hold" }

func (c ReleaseHold) validate() error {
	return cmp.Or(domain.CheckID("hold", c.Hold), c.Metadata.Check())
}

func (c ReleaseHold) decide(u *eventstore.Unit) (HoldResult, error) {
	hold, w, err := wallet.LoadOpenHold(u, c.Hold, c.Cursor)
	if err := cmp.Or(err, wallet.CheckStatedDate(u, c.EffectiveDate), wallet.CheckHoldDate(hold, c.EffectiveDate)); err != nil {
		return HoldResult{}, err
	}
	return changeHold(u, hold, w, domain.HoldReleased{
		ReleaseID: c.ReleaseID, HoldID: c.Hold, WalletID: w.ID, Amount: hold.Remaining(), Currency: w.Currency.Code,
		Description: c.Description, Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
