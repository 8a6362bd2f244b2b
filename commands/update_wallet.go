package commands

import (
	"cmp"
	"strings"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// UpdateWallet changes a wallet's status, owner, limits or metadata. What is left empty stays as it is.
//
// A new limit may be one that the wallet is already beyond. Money can then only move it back.
type UpdateWallet struct {
	UpdateID string `json:"update_id,omitzero" command:"id"`
	ID       string `json:"id"`
	// Status can become closed only while the wallet has no money, no debt and no holds.
	Status      domain.WalletStatus `json:"status,omitzero"`
	Owner       string              `json:"owner,omitzero"`
	MinBalance  domain.Limit        `json:"min_balance,omitzero"`
	MaxBalance  domain.Limit        `json:"max_balance,omitzero"` // domain.Unlimited removes the ceiling
	Metadata    *domain.Metadata    `json:"metadata,omitzero" jsonschema:"The keys to set. An empty value removes its key."`
	Description string              `json:"description,omitzero"`
	Cursor      *int64              `json:"cursor,omitzero"`
}

// UpdateWalletResult is the wallet after the change.
type UpdateWalletResult struct {
	ID         string              `json:"id"`
	Owner      string              `json:"owner"`
	Currency   string              `json:"currency"`
	Balance    domain.Money        `json:"balance"`
	Status     domain.WalletStatus `json:"status"`
	MinBalance domain.Limit        `json:"min_balance"`
	MaxBalance domain.Limit        `json:"max_balance,omitzero"`
	Metadata   *domain.Metadata    `json:"metadata,omitzero"`
}

func (UpdateWallet) name() string { return "update_wallet" }

func (c UpdateWallet) validate() error {
	switch {
	case c.Status == "" && c.Owner == "" && c.MinBalance == "" && c.MaxBalance == "" && c.Metadata == nil:
		return domain.Refuse(domain.CodeInvalid, "give status, owner, min_balance, max_balance or metadata")
	case c.Owner != "" && strings.TrimSpace(c.Owner) == "":
		return domain.Refuse(domain.CodeInvalid, "owner cannot be blank")
	}
	return cmp.Or(
		domain.CheckID("id", c.ID), wallet.CheckLimits(c.MinBalance, c.MaxBalance), c.Metadata.Check(),
		checkOneOf("status", cmp.Or(c.Status, domain.WalletOpen), domain.WalletOpen, domain.WalletFrozen, domain.WalletClosed),
	)
}

func (c UpdateWallet) withDefaults(eventstore.LedgerInfo) Command[UpdateWalletResult] {
	c.MinBalance, c.MaxBalance = wallet.PlainLimit(c.MinBalance), wallet.PlainLimit(c.MaxBalance)
	return c
}

func (c UpdateWallet) decide(u *eventstore.Unit) (result UpdateWalletResult, err error) {
	w, err := wallet.Load(u, c.ID)
	if err := cmp.Or(err, wallet.Unchanged(u, c.Cursor, c.ID)); err != nil {
		return result, err
	}
	switch closing := c.Status == domain.WalletClosed; {
	case closing && w.OpenHolds() > 0:
		return result, domain.Refuse(domain.CodeWalletNotEmpty, "wallet %q has %s %s under holds, which must end before it can be closed",
			c.ID, w.Reserved, w.Currency.Code)
	case closing && w.Balance.Sign() != 0:
		return result, domain.Refuse(domain.CodeWalletNotEmpty, "wallet %q has a balance of %s %s, which must be zero before it can be closed",
			c.ID, w.Balance, w.Currency.Code)
	}
	old, err := wallet.LoadProfile(u, c.ID)
	if err != nil {
		return result, err
	}
	terms, err := wallet.WithLimits(old.WalletTerms, w.Currency, c.MinBalance, c.MaxBalance)
	terms.Status = cmp.Or(c.Status, old.Status, domain.WalletOpen)
	updated := domain.WalletUpdated{
		UpdateID: c.UpdateID, WalletID: c.ID, Owner: cmp.Or(c.Owner, old.Owner), WalletTerms: terms,
		Metadata: wallet.MergeMetadata(old.Metadata, c.Metadata), PreviousMetadata: old.Metadata, Description: c.Description,
	}
	if err := cmp.Or(err, updated.Metadata.Check()); err != nil {
		return result, err
	}
	return UpdateWalletResult{
		ID: c.ID, Owner: updated.Owner, Currency: w.Currency.Code, Balance: w.Balance, Status: terms.Status,
		MinBalance: cmp.Or(terms.MinBalance, domain.Limit(w.Currency.Zero().String())), MaxBalance: terms.MaxBalance, Metadata: updated.Metadata,
	}, u.Emit(updated)
}
