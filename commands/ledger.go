package commands

import (
	"cmp"
	"context"
	"errors"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// NewLedger is the input of [CreateLedger].
type NewLedger struct {
	ID   string `json:"id"`
	Name string `json:"name,omitzero"` // the id, if empty
	// Currency is the ISO 4217 currency of the wallets and share classes that
	// name none. It is USD if empty, and never changes.
	Currency string `json:"currency,omitzero"`
}

// CreateLedger creates a ledger. If it exists already, created is false, and a
// stated name or currency that differs from its own is refused as id_reused.
func CreateLedger(ctx context.Context, store *eventstore.Store, l NewLedger) (info eventstore.LedgerInfo, created bool, err error) {
	currency := cmp.Or(l.Currency, domain.DefaultCurrency)
	if err := domain.CheckCurrency("currency", currency); err != nil {
		return info, false, err
	}
	if _, ok := domain.CurrencyScale(currency); !ok {
		return info, false, domain.Refuse(domain.CodeInvalid,
			"a ledger's currency must be an ISO 4217 currency such as USD, not %s; a wallet may have a unit of its own", currency)
	}
	info, created, err = store.CreateLedger(ctx, eventstore.LedgerInfo{
		ID: l.ID, Name: cmp.Or(l.Name, l.ID), Attributes: map[string]string{wallet.CurrencyAttribute: currency},
	})
	if errors.Is(err, eventstore.ErrInvalid) {
		err = domain.Refuse(domain.CodeInvalid, "%v", err)
	}
	if err != nil || created {
		return info, created, err
	}
	if cmp.Or(l.Name, info.Name) != info.Name || cmp.Or(l.Currency, wallet.LedgerCurrency(info)) != wallet.LedgerCurrency(info) {
		return info, false, reusedError{domain.Refuse(domain.CodeIDReused,
			"ledger %q exists already, with the name %q and the currency %s", info.ID, info.Name, wallet.LedgerCurrency(info))}
	}
	return info, false, nil
}
