package wallet

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

var currencyDefinition = eventstore.Fold(
	eventstore.On(func(_ domain.Currency, e domain.CurrencyDefined) domain.Currency {
		return domain.Currency{Code: e.Currency, Scale: e.Scale}
	}),
)

// FindCurrency returns an ISO currency or one of the ledger's own units, and
// the zero Currency if the code is neither.
func FindCurrency(u *eventstore.Unit, code string) (domain.Currency, error) {
	if scale, ok := domain.CurrencyScale(code); ok {
		return domain.Currency{Code: code, Scale: scale}, nil
	}
	if err := domain.CheckCurrency("currency", code); err != nil {
		return domain.Currency{}, err
	}
	definition := currencyDefinition.Over(domain.CurrencyTag(code))
	definition.Key = domain.CurrencyTag(code)
	return eventstore.Project(u, definition)
}

// Currency returns a currency that the ledger knows; its default one for "".
func Currency(u *eventstore.Unit, code string) (domain.Currency, error) {
	currency, err := FindCurrency(u, cmp.Or(code, LedgerCurrency(u.Ledger())))
	if err == nil && currency.Code == "" {
		err = UnknownCurrency(code)
	}
	return currency, err
}

// UnknownCurrency is the refusal of a code that the ledger does not know.
func UnknownCurrency(code string) error {
	return domain.Refuse(domain.CodeInvalid,
		"%s is not an ISO 4217 currency with a minor unit; to make it a unit of this ledger, open a wallet in it and give its scale", code)
}

// CurrencyAttribute is the ledger attribute that holds its default currency.
const CurrencyAttribute = "currency"

// LedgerCurrency returns the currency of the wallets and share classes that name none.
func LedgerCurrency(info eventstore.LedgerInfo) string {
	return cmp.Or(info.Attributes[CurrencyAttribute], domain.DefaultCurrency)
}
