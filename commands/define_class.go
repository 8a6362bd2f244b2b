package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// DefineClass adds a share class. Its opening terms hold from the beginning, so
// that a company's past can be entered afterwards.
type DefineClass struct {
	ID         string          `json:"id" command:"id,required"`
	Name       string          `json:"name"`
	Authorized decimal.Decimal `json:"authorized,omitzero"`
	Unlimited  bool            `json:"unlimited,omitzero"` // instead of Authorized
	// Decimals is 0 for whole shares.
	Decimals int32 `json:"decimals,omitzero"`
	// Currency is that of prices and costs. It defaults to the ledger's.
	Currency string `json:"currency,omitzero"`
	// Type defaults to preferred if the class converts, and else to common.
	Type       domain.ClassType `json:"type,omitzero"`
	ConvertsTo string           `json:"converts_to,omitzero"`
	// ConversionRatio is the shares of ConvertsTo for one of this class. It defaults to 1.
	ConversionRatio domain.Ratio `json:"conversion_ratio,omitzero"`
	// ConversionRounding is floor by default, or normal or ceiling.
	ConversionRounding domain.Rounding `json:"conversion_rounding,omitzero"`
	domain.ClassTerms
	Cursor *int64 `json:"cursor,omitzero"`
}

// ClassResult is a new class.
type ClassResult struct {
	ID         string          `json:"id"`
	Authorized decimal.Decimal `json:"authorized,omitzero"`
	Unlimited  bool            `json:"unlimited,omitzero"`
	Currency   string          `json:"currency"`
}

func (DefineClass) name() string { return "define_class" }

func (c DefineClass) validate() error {
	switch {
	case c.Decimals < 0 || c.Decimals > domain.MaxDecimals:
		return domain.Refuse(domain.CodeInvalid, "decimals must be from 0 to %d, not %d", domain.MaxDecimals, c.Decimals)
	case c.ConvertsTo == "" && c.ConversionRounding != "":
		return domain.Refuse(domain.CodeInvalid, "conversion_rounding needs converts_to, the class that this one converts to")
	case c.ConvertsTo == "" && !c.ConversionRatio.IsZero():
		return domain.Refuse(domain.CodeInvalid, "conversion_ratio needs converts_to, the class that this one converts to")
	}
	return cmp.Or(
		checkName(c.Name), checkAuthorized(c.Authorized, c.Unlimited),
		checkOneOf("type", cmp.Or(c.Type, domain.ClassCommon), domain.ClassCommon, domain.ClassPreferred),
		checkOptionalID("converts_to", c.ConvertsTo), checkSign("conversion_ratio", c.ConversionRatio), c.Check(),
		c.ConversionRounding.Check("conversion_rounding"),
	)
}

func (c DefineClass) withDefaults(ledger eventstore.LedgerInfo) Command[ClassResult] {
	if c.ConvertsTo != "" {
		c.Type, c.ConversionRatio = cmp.Or(c.Type, domain.ClassPreferred), cmp.Or(c.ConversionRatio, domain.NewRatio(1, 1))
	}
	c.Type, c.Currency = cmp.Or(c.Type, domain.ClassCommon), cmp.Or(c.Currency, wallet.LedgerCurrency(ledger))
	return c
}

func (c DefineClass) decide(u *eventstore.Unit) (result ClassResult, err error) {
	currency, err := wallet.Currency(u, c.Currency)
	if err != nil {
		return result, err
	}
	class := register.Class{ClassDefined: domain.ClassDefined{
		ClassID: c.ID, Name: c.Name, Type: c.Type, Decimals: c.Decimals, Currency: currency.Code, Scale: currency.Scale,
	}}
	if err := cmp.Or(class.CheckUnits("authorized", c.Authorized), checkCursor(u, c.Cursor, register.TermsQuery(c.ID))); err != nil {
		return result, err
	}
	// The command's id guards against a second definition, except of a series, which no such command made.
	if taken, err := register.LoadClass(u, c.ID); err == nil {
		return result, domain.Refuse(domain.CodeIDReused, "the id %q belongs to the class %q, which a round made; use a new id", c.ID, taken.Name)
	} else if domain.CodeOf(err) != domain.CodeNotFound {
		return result, err
	}
	if c.ConvertsTo != "" {
		if err := checkConvertible(u, class, c.ConvertsTo); err != nil {
			return result, err
		}
	}
	result = ClassResult{ID: c.ID, Authorized: c.Authorized, Unlimited: c.Unlimited, Currency: currency.Code}
	return result, u.Emit(class.ClassDefined, c.opening())
}

// opening returns the entry that gives the class its first authorized number, terms and conversion ratio.
func (c DefineClass) opening() domain.ShareEntry {
	opening := register.Authorization(c.ID, domain.Supply{}, c.Authorized, c.Unlimited)
	if c.ClassTerms != (domain.ClassTerms{}) {
		opening.Terms = &c.ClassTerms
	}
	if c.ConvertsTo != "" {
		opening.Conversions = []domain.ConversionMove{{
			Class: c.ID, Into: c.ConvertsTo, Ratio: domain.RatioChange{To: c.ConversionRatio}, Rounding: c.ConversionRounding,
		}}
	}
	return opening
}
