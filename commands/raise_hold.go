package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// RaiseHold reserves more available money under an open hold. The hold's expiry stays as it is.
type RaiseHold struct {
	RaiseID       string           `json:"raise_id,omitzero" command:"id"`
	Hold          string           `json:"hold"`
	Amount        decimal.Decimal  `json:"amount" jsonschema:"How much to add."`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

func (RaiseHold) name() string { return "raise_hold" }

func (c RaiseHold) validate() error {
	return cmp.Or(domain.CheckID("hold", c.Hold), domain.CheckPositive("amount", c.Amount), c.Metadata.Check())
}

func (c RaiseHold) decide(u *eventstore.Unit) (HoldResult, error) {
	hold, w, err := wallet.LoadOpenHold(u, c.Hold, c.Cursor)
	if err != nil {
		return HoldResult{}, err
	}
	amount, err := w.Currency.Amount("amount", c.Amount)
	err = cmp.Or(err, wallet.CheckStatedDate(u, c.EffectiveDate), wallet.CheckHoldDate(hold, c.EffectiveDate), w.CheckDebit(amount))
	if err != nil {
		return HoldResult{}, err
	}
	return changeHold(u, hold, w, domain.HoldRaised{
		RaiseID: c.RaiseID, HoldID: c.Hold, WalletID: w.ID, Amount: amount, Currency: w.Currency.Code,
		Description: c.Description, Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
