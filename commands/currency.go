package commands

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

// findCurrency returns an ISO currency or one of the ledger's own units, and
// the zero Currency if the code is neither.
func findCurrency(u *eventstore.Unit, code string) (domain.Currency, error) {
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

// currencyOf returns a currency that the ledger knows; its default one for "".
func currencyOf(u *eventstore.Unit, code string) (domain.Currency, error) {
	currency, err := findCurrency(u, cmp.Or(code, ledgerCurrency(u.Ledger())))
	if err == nil && currency.Code == "" {
		err = unknownCurrency(code)
	}
	return currency, err
}

func unknownCurrency(code string) error {
	return domain.Refuse(domain.CodeInvalid,
		"%s is not an ISO 4217 currency with a minor unit; to make it a unit of this ledger, open a wallet in it and give its scale", code)
}
