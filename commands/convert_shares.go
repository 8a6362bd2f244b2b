package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ConvertShares cancels a holder's preferred shares and issues them shares of
// another class by the conversion ratio, rounded as the class says. The cost carries over.
type ConvertShares struct {
	ConversionID string          `json:"conversion_id,omitzero" command:"id"`
	Class        string          `json:"class"`
	Holder       string          `json:"holder"`
	Units        decimal.Decimal `json:"units"`
	// Rounding overrides the class's, which defaults to floor.
	Rounding domain.Rounding `json:"rounding,omitzero"`
	// Shares states the result instead of the ratio. Into may then be any class.
	Shares decimal.Decimal `json:"shares,omitzero"`
	Into   string          `json:"into,omitzero"`
	// These are as in [TransferShares].
	Lots            []string    `json:"lots,omitempty"`
	BalanceLotID    string      `json:"balance_lot_id,omitzero"`
	LotID           string      `json:"lot_id,omitzero"`
	IncludeUnvested bool        `json:"include_unvested,omitzero"`
	EffectiveDate   domain.Date `json:"effective_date,omitzero"`
	Description     string      `json:"description,omitzero"`
	Cursor          *int64      `json:"cursor,omitzero"`
}

// ConversionResult says what shares, a SAFE or a note converted to.
type ConversionResult struct {
	EffectiveDate domain.Date     `json:"effective_date"`
	Class         string          `json:"class"`
	SharesIssued  decimal.Decimal `json:"shares_issued"`
	LotID         string          `json:"lot_id"`
	// Price and Interest are those at which a SAFE or a note converted.
	Price    *domain.Ratio `json:"price,omitempty"`
	Interest domain.Money  `json:"interest,omitzero"`
}

func conversionResult(e domain.ShareEntry) ConversionResult {
	lot := register.ReceivedLot(e)
	return ConversionResult{
		EffectiveDate: e.Date, Class: lot.Class, SharesIssued: lot.Units, LotID: lot.ID, Price: e.Price, Interest: e.Settlement.Interest,
	}
}

func (ConvertShares) name() string { return "convert_shares" }

func (c ConvertShares) validate() error {
	if c.Into != "" && c.Into == c.Class {
		return domain.Refuse(domain.CodeInvalid, "class %q cannot convert to itself", c.Class)
	}
	if c.Rounding != "" && !c.Shares.IsZero() {
		return domain.Refuse(domain.CodeInvalid, "give shares or rounding, but not both")
	}
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), domain.CheckPositive("units", c.Units),
		domain.CheckNotNegative("shares", c.Shares), checkOptionalID("into", c.Into),
		checkLotIDs(c.Lots, c.BalanceLotID), checkOptionalID("lot_id", c.LotID), c.Rounding.Check("rounding"),
	)
}

func (c ConvertShares) decide(u *eventstore.Unit) (ConversionResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.ClassQuery(c.Class), register.LotsQuery(c.Class, c.Holder))
	if err != nil {
		return ConversionResult{}, err
	}
	return conversionResult(e), nil
}

func (c ConvertShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindConversion, Date: r.Day(), Reference: c.ConversionID, Class: c.Class, Holder: c.Holder,
		Units: c.Units, NamedLots: c.Lots, BalanceLot: c.BalanceLotID, IncludeUnvested: c.IncludeUnvested,
		Rounding: c.Rounding, Description: c.Description,
	}
	class, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	into, shares, err := c.result(r, class)
	if err != nil {
		return e, err
	}
	drawn, err := r.TakeLots(&e, register.SellingRule(c.IncludeUnvested))
	if err != nil {
		return e, err
	}
	e.Settlement = &domain.Settlement{Shares: shares, Stated: !c.Shares.IsZero()}
	e.Supply = []domain.SupplyMove{{Class: c.Class, Issued: c.Units.Neg()}, {Class: into.ClassID, Issued: shares}}
	restriction := drawn.Restriction.Scaled(domain.RatioOf(shares).Div(domain.RatioOf(c.Units)), into.Decimals)
	err = r.GiveLot(&e, into.ClassID, c.Holder, domain.Lot{ID: c.LotID, Units: shares, Cost: drawn.Cost, Restriction: restriction})
	return e, err
}

// result returns the class and the number of shares that the units become.
func (c ConvertShares) result(r *register.Register, class register.Class) (into register.Class, shares decimal.Decimal, err error) {
	stated, id := !c.Shares.IsZero(), cmp.Or(c.Into, class.ConvertsTo)
	if id == "" || (!stated && id != class.ConvertsTo) {
		return into, shares, domain.Refuse(domain.CodeInvalid,
			"class %q has no conversion ratio for this: set one, or give both into and shares", c.Class)
	}
	if into, err = r.Class(id); err != nil {
		return into, shares, err
	}
	if stated {
		return into, c.Shares, cmp.Or(into.CheckCurrency(class.Currency), into.CheckUnits("shares", c.Shares))
	}
	if shares = cmp.Or(c.Rounding, class.Rounding).Round(class.ConversionRatio.Times(c.Units), into.Decimals); shares.IsZero() {
		return into, shares, domain.Refuse(domain.CodeFractionalShares,
			"%s shares at a ratio of %s come to less than a share of class %q", c.Units, class.ConversionRatio, id)
	}
	return into, shares, nil
}

func redraftConversion(e domain.ShareEntry) ConvertShares {
	lot := register.ReceivedLot(e)
	return ConvertShares{
		Class: e.Class, Holder: e.Holder, Units: e.Units, Shares: statedShares(e), Into: lot.Class, Rounding: e.Rounding,
		Lots: e.NamedLots, BalanceLotID: e.BalanceLot, LotID: lot.ID, IncludeUnvested: tookUnvested(e),
	}
}
