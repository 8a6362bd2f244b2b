package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Withdraw takes available money out of a wallet, and out of the ledger.
type Withdraw struct {
	WithdrawalID  string           `json:"withdrawal_id,omitzero" command:"id"`
	Wallet        string           `json:"wallet"`
	Amount        decimal.Decimal  `json:"amount"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// WithdrawResult says what was withdrawn, and the balance that it left.
type WithdrawResult struct {
	Wallet   string       `json:"wallet"`
	Amount   domain.Money `json:"amount"`
	Currency string       `json:"currency"`
	Balance  domain.Money `json:"balance"`
}

func (Withdraw) name() string { return "withdraw" }

func (c Withdraw) validate() error {
	return cmp.Or(domain.CheckID("wallet", c.Wallet), domain.CheckPositive("amount", c.Amount), c.Metadata.Check())
}

func (c Withdraw) decide(u *eventstore.Unit) (result WithdrawResult, err error) {
	w, amount, err := wallet.LoadFor(u, c.Wallet, c.Amount)
	if err != nil {
		return result, err
	}
	if err := cmp.Or(wallet.Unchanged(u, c.Cursor, w.ID), wallet.CheckDate(u, c.EffectiveDate), w.CheckDebit(amount)); err != nil {
		return result, err
	}
	result = WithdrawResult{Wallet: w.ID, Amount: amount, Currency: w.Currency.Code, Balance: w.Balance.Sub(amount)}
	return result, u.Emit(domain.MoneyWithdrawn{
		WithdrawalID: c.WithdrawalID, WalletID: w.ID, Amount: amount, Currency: w.Currency.Code, Description: c.Description,
		Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
