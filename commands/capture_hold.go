package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// CaptureHold takes all or part of a hold's money. The hold then ends and the rest
// is available again, unless KeepOpen keeps that for later captures.
type CaptureHold struct {
	CaptureID string `json:"capture_id,omitzero" command:"id"`
	Hold      string `json:"hold"`
	// Amount is all that remains of the hold if nil.
	Amount *decimal.Decimal `json:"amount,omitempty"` // omitzero would turn 0 into the whole hold
	// To is the wallet that gets the money. With none, it leaves the ledger.
	To            string           `json:"to,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	KeepOpen      bool             `json:"keep_open,omitzero" jsonschema:"Keep the rest under the hold, for later captures."`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"` // added to that of the hold
}

func (CaptureHold) name() string { return "capture_hold" }

func (c CaptureHold) validate() error {
	err := cmp.Or(domain.CheckID("hold", c.Hold), checkOptionalID("to", c.To), c.Metadata.Check())
	if err == nil && c.Amount != nil {
		err = domain.CheckPositive("amount", *c.Amount)
	}
	return err
}

func (c CaptureHold) decide(u *eventstore.Unit) (HoldResult, error) {
	var receivers []string
	if c.To != "" {
		receivers = []string{c.To}
	}
	hold, w, err := wallet.LoadOpenHold(u, c.Hold, c.Cursor, receivers...)
	if err != nil {
		return HoldResult{}, err
	}
	amount, err := c.amountOf(hold.Remaining(), w.Currency)
	if err != nil {
		return HoldResult{}, err
	}
	metadata := wallet.MergeMetadata(hold.Placed.Metadata, c.Metadata)
	err = cmp.Or(
		metadata.Check(), wallet.CheckDate(u, c.EffectiveDate), wallet.CheckHoldDate(hold, c.EffectiveDate),
		c.checkReceiver(u, w.Wallet, amount), w.WithoutHold(c.Hold).CheckDebit(amount),
	)
	if err != nil {
		return HoldResult{}, err
	}
	captured := domain.HoldCaptured{
		CaptureID: c.CaptureID, HoldID: c.Hold, WalletID: w.ID, To: c.To, Amount: amount, Released: hold.Remaining().Sub(amount),
		Currency: w.Currency.Code, Description: cmp.Or(c.Description, hold.Placed.Description), Date: c.EffectiveDate, Metadata: metadata,
	}
	if c.KeepOpen && captured.Released.Sign() > 0 {
		captured.Remaining, captured.Released = captured.Released, w.Currency.Zero()
	}
	return changeHold(u, hold, w, captured)
}

func (c CaptureHold) amountOf(remaining domain.Money, currency domain.Currency) (domain.Money, error) {
	if c.Amount == nil {
		return remaining, nil
	}
	amount, err := currency.Amount("amount", *c.Amount)
	if err == nil && amount.Cmp(remaining) > 0 {
		err = domain.Refuse(domain.CodeInsufficientFunds, "hold %q is for %s %s, and %s is needed", c.Hold, remaining, currency.Code, amount)
	}
	return amount, err
}

func (c CaptureHold) checkReceiver(u *eventstore.Unit, from domain.Wallet, amount domain.Money) error {
	if c.To == "" {
		return nil
	}
	if err := wallet.CheckDistinct(from.ID, c.To); err != nil {
		return err
	}
	return wallet.CheckLegs(u, from.Currency.Code, []domain.Leg{{WalletID: c.To, Amount: amount}})
}
