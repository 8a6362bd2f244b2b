package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ConvertShares cancels a holder's preferred shares and issues them shares of
// another class by the conversion ratio, rounded down. The cost carries over.
type ConvertShares struct {
	ConversionID string          `json:"conversion_id,omitzero" command:"id"`
	Class        string          `json:"class"`
	Holder       string          `json:"holder"`
	Units        decimal.Decimal `json:"units"`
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
	lot := receivedLot(e)
	return ConversionResult{e.Date, lot.Class, lot.Units, lot.ID, e.Price, e.Settlement.Interest}
}

func (ConvertShares) name() string { return "convert_shares" }

func (c ConvertShares) validate() error {
	if c.Into != "" && c.Into == c.Class {
		return domain.Refuse(domain.CodeInvalid, "class %q cannot convert to itself", c.Class)
	}
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), domain.CheckPositive("units", c.Units),
		domain.CheckNotNegative("shares", c.Shares), checkOptionalID("into", c.Into),
		checkLotIDs(c.Lots, c.BalanceLotID), checkOptionalID("lot_id", c.LotID),
	)
}

func (c ConvertShares) decide(u *eventstore.Unit) (ConversionResult, error) {
	e, err := enter(u, c, c.Cursor, classQuery(c.Class), lotsQuery(c.Class, c.Holder))
	if err != nil {
		return ConversionResult{}, err
	}
	return conversionResult(e), nil
}

func (c ConvertShares) draft(u *eventstore.Unit) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindConversion, Date: c.EffectiveDate, Reference: c.ConversionID, Class: c.Class, Holder: c.Holder,
		Units: c.Units, NamedLots: c.Lots, BalanceLot: c.BalanceLotID, Description: c.Description,
	}
	class, err := startEntry(u, &e)
	if err != nil {
		return e, err
	}
	into, shares, err := c.result(u, class, e.Date)
	if err != nil {
		return e, err
	}
	drawn, err := takeLots(u, &e, sellingRule(c.IncludeUnvested))
	if err != nil {
		return e, err
	}
	e.Settlement = &domain.Settlement{Shares: shares, Stated: !c.Shares.IsZero()}
	e.Supply = []domain.SupplyMove{{Class: c.Class, Issued: c.Units.Neg()}, {Class: into.ClassID, Issued: shares}}
	restriction := drawn.Restriction.Scaled(domain.RatioOf(shares).Div(domain.RatioOf(c.Units)), into.Decimals)
	err = giveLot(u, &e, into.ClassID, c.Holder, domain.Lot{ID: c.LotID, Units: shares, Cost: drawn.Cost, Restriction: restriction})
	return e, err
}

// result returns the class and the number of shares that the units become.
func (c ConvertShares) result(u *eventstore.Unit, class shareClass, day domain.Date) (into shareClass, shares decimal.Decimal, err error) {
	stated, id := !c.Shares.IsZero(), cmp.Or(c.Into, class.convertsTo)
	if id == "" || (!stated && id != class.convertsTo) {
		return into, shares, domain.Refuse(domain.CodeInvalid,
			"class %q has no conversion ratio for this: set one, or give both into and shares", c.Class)
	}
	if into, _, err = classOn(u, id, day); err != nil {
		return into, shares, err
	}
	if stated {
		return into, c.Shares, cmp.Or(into.checkCurrency(class.Currency), into.checkUnits("shares", c.Shares))
	}
	if shares = class.conversionRatio.Times(c.Units).RoundDown(into.Decimals); shares.IsZero() {
		return into, shares, domain.Refuse(domain.CodeFractionalShares,
			"%s shares at a ratio of %s come to less than a share of class %q", c.Units, class.conversionRatio, id)
	}
	return into, shares, class.ratioSet.checkNotBefore(day)
}
