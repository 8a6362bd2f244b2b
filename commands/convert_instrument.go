package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ConvertInstrument turns a SAFE or a note, with its interest, into shares at
// the better of its cap and its discount, rounded down.
type ConvertInstrument struct {
	ConversionID string `json:"conversion_id,omitzero" command:"id"`
	Instrument   string `json:"instrument"`
	// Class defaults to the instrument's.
	Class string `json:"class,omitzero"`
	// Price is the round's, per share. Capitalization is the shares that the cap is divided by.
	Price          domain.Ratio    `json:"price,omitzero"`
	Capitalization decimal.Decimal `json:"capitalization,omitzero"`
	// Shares states the result instead.
	Shares decimal.Decimal `json:"shares,omitzero"`
	// Units is the principal to convert. It defaults to all that is left.
	Units *decimal.Decimal `json:"units,omitempty"`
	// LotID defaults to the entry's id.
	LotID         string      `json:"lot_id,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (ConvertInstrument) name() string { return "convert_instrument" }

func (c ConvertInstrument) validate() error {
	return cmp.Or(
		domain.CheckID("instrument", c.Instrument), checkOptionalID("class", c.Class), checkSign("price", c.Price),
		domain.CheckNotNegative("capitalization", c.Capitalization), domain.CheckNotNegative("shares", c.Shares),
		checkOptionalUnits(c.Units), checkOptionalID("lot_id", c.LotID),
	)
}

func (c ConvertInstrument) decide(u *eventstore.Unit) (ConversionResult, error) {
	i, err := register.LoadInstrument(u, c.Instrument)
	if err != nil {
		return ConversionResult{}, err
	}
	if !i.Terms.Type.IsConvertible() {
		return ConversionResult{}, domain.Refuse(domain.CodeInvalid,
			"instrument %q has the type %s, which is exercised and not converted", i.ID, i.Terms.Type)
	}
	if c.Class = cmp.Or(c.Class, i.Class); c.Class == "" {
		return ConversionResult{}, domain.Refuse(domain.CodeInvalid, "class is required, because instrument %q names none", i.ID)
	}
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, i.Query(), register.SplitsQuery(c.Class))
	if err != nil {
		return ConversionResult{}, err
	}
	return conversionResult(e), nil
}

func (c ConvertInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindInstrumentConversion, Date: r.Day(), Reference: c.ConversionID, Instrument: c.Instrument,
		Units: valueOr(c.Units, decimal.Zero), Extent: extentOf(c.Units), Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	class, err := r.Class(c.Class)
	if err != nil {
		return e, err
	}
	e.Class, e.Units = c.Class, valueOr(c.Units, i.Outstanding())
	err = cmp.Or(i.CheckUnitsLeft(), i.CheckHas(e.Units), class.CheckCurrency(i.Terms.Currency), class.CheckUnits("shares", c.Shares))
	if err != nil {
		return e, err
	}
	if err := c.settle(&e, i.Terms, class); err != nil {
		return e, err
	}
	move := i.Move()
	move.Exercised = e.Units
	e.Instruments, e.Supply = []domain.InstrumentMove{move}, []domain.SupplyMove{{Class: c.Class, Issued: e.Settlement.Shares}}
	err = r.GiveLot(&e, c.Class, i.Holder, domain.Lot{ID: c.LotID, Units: e.Settlement.Shares, Cost: *e.Amount})
	return e, err
}

// settle gives the entry its amount, its price and its shares.
func (c ConvertInstrument) settle(e *domain.ShareEntry, terms domain.InstrumentTerms, class register.Class) error {
	interest := terms.Interest(e.Units, e.Date)
	e.Amount = new(domain.NewMoney(e.Units, terms.Scale).Add(interest))
	e.Settlement = &domain.Settlement{
		Shares: c.Shares, Stated: !c.Shares.IsZero(), RoundPrice: c.Price, Capitalization: c.Capitalization, Interest: interest,
	}
	if e.Settlement.Stated {
		return nil
	}
	price, err := terms.ConversionPrice(c.Price, c.Capitalization)
	if err != nil {
		return err
	}
	e.Price, e.Settlement.Shares = &price, domain.RatioOf(e.Amount.Decimal()).Div(price).RoundDown(class.Decimals)
	if e.Settlement.Shares.IsZero() {
		return domain.Refuse(domain.CodeFractionalShares, "%s at a price of %s buys less than a share", e.Amount, price)
	}
	return domain.CheckNumber("the number of shares", e.Settlement.Shares)
}

func redraftInstrumentConversion(e domain.ShareEntry) ConvertInstrument {
	return ConvertInstrument{
		Instrument: e.Instrument, Class: e.Class, Price: e.Settlement.RoundPrice, Capitalization: e.Settlement.Capitalization,
		Shares: statedShares(e), Units: statedUnits(e), LotID: register.ReceivedLot(e).ID,
	}
}
