package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Deposit brings money from outside the ledger into a wallet. Deposits commute:
// without a cursor they do not conflict with other payments, even in explicit
// transactions, unless the wallet has a ceiling.
type Deposit struct {
	DepositID     string           `json:"deposit_id,omitzero" command:"id"`
	Wallet        string           `json:"wallet"`
	Amount        decimal.Decimal  `json:"amount"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// DepositResult says what was deposited.
type DepositResult struct {
	Wallet   string       `json:"wallet"`
	Amount   domain.Money `json:"amount"`
	Currency string       `json:"currency"`
	// Balance is the balance just after the deposit. It is nil in an explicit
	// transaction, where other deposits may yet commit first.
	Balance *domain.Money `json:"balance,omitzero"`
}

func (Deposit) name() string { return "deposit" }

func (c Deposit) validate() error {
	return cmp.Or(domain.CheckID("wallet", c.Wallet), domain.CheckPositive("amount", c.Amount), c.Metadata.Check())
}

func (c Deposit) decide(u *eventstore.Unit) (DepositResult, error) {
	w, err := wallet.Load(u, c.Wallet)
	if err != nil {
		return DepositResult{}, err
	}
	result, err := c.credit(u, w.Wallet)
	result.Balance = new(w.Balance.Add(result.Amount))
	return result, err
}

func (c Deposit) decideInTx(u *eventstore.Unit) (DepositResult, error) {
	opened, err := wallet.LoadPayees(u, c.Wallet)
	if err != nil {
		return DepositResult{}, err
	}
	return c.credit(u, opened[0])
}

func (c Deposit) credit(u *eventstore.Unit, w domain.Wallet) (result DepositResult, err error) {
	amount, err := w.Currency.Amount("amount", c.Amount)
	if err != nil {
		return result, err
	}
	if err := cmp.Or(wallet.Unchanged(u, c.Cursor, w.ID), wallet.CheckDate(u, c.EffectiveDate), w.CheckCredit(amount)); err != nil {
		return result, err
	}
	return DepositResult{Wallet: w.ID, Amount: amount, Currency: w.Currency.Code}, u.Emit(domain.MoneyDeposited{
		DepositID: c.DepositID, WalletID: w.ID, Amount: amount, Currency: w.Currency.Code, Description: c.Description,
		Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
