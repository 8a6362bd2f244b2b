package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// MaxPayouts is the most payouts that one distribution may hold.
const MaxPayouts = 10_000

// Distribute debits one wallet and credits many, all or nothing.
type Distribute struct {
	DistributionID string `json:"distribution_id,omitzero" command:"id"`
	From           string `json:"from"`
	// To may name a wallet more than once; it then gets the sum.
	To            []Payout         `json:"to"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// Payout is one wallet's part of a distribution.
type Payout struct {
	Wallet string          `json:"wallet"`
	Amount decimal.Decimal `json:"amount"`
}

// DistributeResult says what was paid out in all, and the payer's balance after it.
type DistributeResult struct {
	Total       domain.Money `json:"total"`
	Currency    string       `json:"currency"`
	FromBalance domain.Money `json:"from_balance"`
}

func (Distribute) name() string { return "distribute" }

func (c Distribute) validate() error {
	if err := cmp.Or(domain.CheckID("from", c.From), c.Metadata.Check()); err != nil {
		return err
	}
	switch {
	case len(c.To) == 0:
		return domain.Refuse(domain.CodeInvalid, "to must name at least one wallet")
	case len(c.To) > MaxPayouts:
		return domain.Refuse(domain.CodeTooLarge, "to has %d payouts; the limit is %d", len(c.To), MaxPayouts)
	}
	for i, p := range c.To {
		err := cmp.Or(domain.CheckID("wallet", p.Wallet), wallet.CheckDistinct(c.From, p.Wallet), domain.CheckPositive("amount", p.Amount))
		if err != nil {
			return identity.InItem(err, "to", i)
		}
	}
	return nil
}

func (c Distribute) decide(u *eventstore.Unit) (result DistributeResult, err error) {
	from, err := wallet.Load(u, c.From)
	if err != nil {
		return result, err
	}
	total := from.Currency.Zero()
	legs := make([]domain.Leg, len(c.To), len(c.To)+1)
	for i, p := range c.To {
		amount, err := from.Currency.Amount("amount", p.Amount)
		if err != nil {
			return result, identity.InItem(err, "to", i)
		}
		legs[i], total = domain.Leg{WalletID: p.Wallet, Amount: amount}, total.Add(amount)
	}
	legs = append(legs, domain.Leg{WalletID: from.ID, Amount: total.Neg()})
	if err := wallet.Unchanged(u, c.Cursor, wallet.LegWallets(legs)...); err != nil {
		return result, err
	}
	return DistributeResult{total, from.Currency.Code, from.Balance.Sub(total)}, wallet.Pay(u, domain.PaymentsMade{
		Reason: domain.ReasonDistribution, Reference: c.DistributionID,
		Currency: from.Currency.Code, Legs: legs, Description: c.Description,
		Date: c.EffectiveDate, Metadata: c.Metadata,
	})
}
