package commands

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// OpenWallet opens a wallet in one currency.
type OpenWallet struct {
	ID    string `json:"id" command:"id,required"`
	Owner string `json:"owner"`
	// Currency is an ISO 4217 code or a unit of the ledger's own, such as POINTS.
	// It is the ledger's currency if empty.
	Currency string `json:"currency,omitzero"`
	// Scale is the number of decimals of the ledger's own unit. The first wallet
	// in that unit must state it, and later ones may only repeat it.
	Scale          *int32          `json:"scale,omitzero"`
	InitialBalance decimal.Decimal `json:"initial_balance,omitzero"`
	Cursor         *int64          `json:"cursor,omitzero"`
	// MinBalance is the floor: zero if empty, a number below zero, or [domain.Unlimited].
	MinBalance domain.Limit `json:"min_balance,omitzero"`
	// MaxBalance is the ceiling. There is none if it is empty.
	MaxBalance domain.Limit `json:"max_balance,omitzero"`
	// EffectiveDate is the day on which the initial balance counts.
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// OpenWalletResult is the new wallet.
type OpenWalletResult struct {
	ID       string       `json:"id"`
	Owner    string       `json:"owner"`
	Currency string       `json:"currency"`
	Balance  domain.Money `json:"balance"`
	// The rest are set if the wallet was given them.
	MinBalance domain.Limit     `json:"min_balance,omitzero"`
	MaxBalance domain.Limit     `json:"max_balance,omitzero"`
	Metadata   *domain.Metadata `json:"metadata,omitzero"`
}

func (OpenWallet) name() string { return "open_wallet" }

func (c OpenWallet) validate() error {
	if strings.TrimSpace(c.Owner) == "" {
		return domain.Refuse(domain.CodeInvalid, "owner is required")
	}
	if c.Scale != nil && (*c.Scale < 0 || *c.Scale > domain.MaxDecimals) {
		return domain.Refuse(domain.CodeInvalid, "scale must be from 0 to %d, not %d", domain.MaxDecimals, *c.Scale)
	}
	return cmp.Or(
		domain.CheckNotNegative("initial_balance", c.InitialBalance), wallet.CheckLimits(c.MinBalance, c.MaxBalance), c.Metadata.Check(),
	)
}

func (c OpenWallet) withDefaults(ledger eventstore.LedgerInfo) Command[OpenWalletResult] {
	c.Currency = cmp.Or(c.Currency, wallet.LedgerCurrency(ledger))
	c.MinBalance, c.MaxBalance = wallet.WithoutDefaults(wallet.PlainLimit(c.MinBalance), wallet.PlainLimit(c.MaxBalance))
	return c
}

// decide need not look for the wallet: its id is the command's, so a second
// opening is a repeat or a reused id, and never gets here.
func (c OpenWallet) decide(u *eventstore.Unit) (result OpenWalletResult, err error) {
	if err := wallet.Unchanged(u, c.Cursor, c.ID); err != nil {
		return result, err
	}
	currency, err := c.settleCurrency(u)
	if err != nil {
		return result, err
	}
	balance, errBalance := currency.Amount("initial_balance", c.InitialBalance)
	terms, errTerms := wallet.WithLimits(domain.WalletTerms{}, currency, c.MinBalance, c.MaxBalance)
	empty := domain.Wallet{ID: c.ID, Currency: currency, Balance: currency.Zero(), Terms: &terms}
	if err := cmp.Or(errBalance, errTerms, c.checkDate(u), empty.CheckCredit(balance)); err != nil {
		return result, err
	}
	opened := domain.WalletOpened{
		WalletID: c.ID, Owner: c.Owner, Currency: currency.Code, Scale: currency.Scale, InitialBalance: balance,
		MinBalance: terms.MinBalance, MaxBalance: terms.MaxBalance, Date: c.EffectiveDate, Metadata: wallet.MergeMetadata(nil, c.Metadata),
	}
	return OpenWalletResult{
		ID: c.ID, Owner: c.Owner, Currency: currency.Code, Balance: balance,
		MinBalance: terms.MinBalance, MaxBalance: terms.MaxBalance, Metadata: opened.Metadata,
	}, u.Emit(opened)
}

func (c OpenWallet) checkDate(u *eventstore.Unit) error {
	if c.InitialBalance.IsZero() {
		return wallet.CheckStatedDate(u, c.EffectiveDate)
	}
	return wallet.CheckDate(u, c.EffectiveDate)
}

// settleCurrency finds the wallet's currency, or defines it if it is a new unit.
func (c OpenWallet) settleCurrency(u *eventstore.Unit) (domain.Currency, error) {
	currency, err := wallet.FindCurrency(u, c.Currency)
	switch {
	case err != nil:
		return currency, err
	case currency.Code == "" && c.Scale == nil:
		return currency, wallet.UnknownCurrency(c.Currency)
	case currency.Code == "":
		return domain.Currency{Code: c.Currency, Scale: *c.Scale}, u.Emit(domain.CurrencyDefined{Currency: c.Currency, Scale: *c.Scale})
	case c.Scale != nil && *c.Scale != currency.Scale:
		return currency, domain.Refuse(domain.CodeInvalid, "%s has a scale of %d, not %d", currency.Code, currency.Scale, *c.Scale)
	}
	return currency, nil
}
