package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Transfer moves available money between two wallets of one currency.
type Transfer struct {
	TransferID    string           `json:"transfer_id,omitzero" command:"id"`
	From          string           `json:"from"`
	To            string           `json:"to"`
	Amount        decimal.Decimal  `json:"amount"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// TransferResult says what was moved, and the balances that it left.
type TransferResult struct {
	Amount      domain.Money `json:"amount"`
	Currency    string       `json:"currency"`
	FromBalance domain.Money `json:"from_balance"`
	ToBalance   domain.Money `json:"to_balance"`
}

func (Transfer) name() string { return "transfer" }

func (c Transfer) validate() error {
	return cmp.Or(
		domain.CheckID("from", c.From), domain.CheckID("to", c.To),
		wallet.CheckDistinct(c.From, c.To), domain.CheckPositive("amount", c.Amount), c.Metadata.Check(),
	)
}

func (c Transfer) decide(u *eventstore.Unit) (result TransferResult, err error) {
	from, amount, err := wallet.LoadFor(u, c.From, c.Amount)
	if err != nil {
		return result, err
	}
	to, err := wallet.Load(u, c.To)
	if err != nil {
		return result, err
	}
	currency := from.Currency.Code
	err = cmp.Or(
		to.CheckCurrency(currency), wallet.Unchanged(u, c.Cursor, from.ID, to.ID),
		wallet.CheckDate(u, c.EffectiveDate), from.CheckDebit(amount), to.CheckCredit(amount),
	)
	if err != nil {
		return result, err
	}
	result = TransferResult{Amount: amount, Currency: currency, FromBalance: from.Balance.Sub(amount), ToBalance: to.Balance.Add(amount)}
	return result, u.Emit(domain.MoneyTransferred{
		TransferID: c.TransferID, From: from.ID, To: to.ID, Amount: amount, Currency: currency, Description: c.Description,
		Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
