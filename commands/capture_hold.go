package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// CaptureHold ends a hold by taking all or part of its money. The rest is
// available again: a hold is captured once.
type CaptureHold struct {
	CaptureID string `json:"capture_id,omitzero" command:"id"`
	Hold      string `json:"hold"`
	// Amount is the whole hold if nil.
	Amount *decimal.Decimal `json:"amount,omitempty"` // omitzero would turn 0 into the whole hold
	// To is the wallet that gets the money. With none, it leaves the ledger.
	To          string `json:"to,omitzero"`
	Description string `json:"description,omitzero"`
	Cursor      *int64 `json:"cursor,omitzero"`
}

func (CaptureHold) name() string { return "capture_hold" }

func (c CaptureHold) validate() error {
	err := cmp.Or(domain.CheckID("hold", c.Hold), checkOptionalID("to", c.To))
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
	placed, w, err := wallet.LoadOpenHold(u, c.Hold, c.Cursor, receivers...)
	if err != nil {
		return HoldResult{}, err
	}
	amount, err := c.amountOf(placed, w.Currency)
	if err != nil {
		return HoldResult{}, err
	}
	if err := cmp.Or(c.checkReceiver(u, w, amount), w.WithoutHold(c.Hold).CheckDebit(amount)); err != nil {
		return HoldResult{}, err
	}
	captured := domain.HoldCaptured{
		HoldID: c.Hold, WalletID: w.ID, To: c.To, Amount: amount, Released: placed.Amount.Sub(amount),
		Currency: placed.Currency, Description: cmp.Or(c.Description, placed.Description),
	}
	result := holdResult(placed, wallet.HoldCaptured, w.After(w.ID, captured, u.Now()))
	result.Captured, result.Released = captured.Amount, captured.Released
	return result, u.Emit(captured)
}

func (c CaptureHold) amountOf(placed domain.HoldPlaced, currency domain.Currency) (domain.Money, error) {
	if c.Amount == nil {
		return placed.Amount, nil
	}
	amount, err := currency.Amount("amount", *c.Amount)
	if err == nil && amount.Cmp(placed.Amount) > 0 {
		err = domain.Refuse(domain.CodeInsufficientFunds, "hold %q is for %s %s, and %s is needed", c.Hold, placed.Amount, currency.Code, amount)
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
	return wallet.CheckPayees(u, from.Currency.Code, []domain.Leg{{WalletID: c.To, Amount: amount}})
}
