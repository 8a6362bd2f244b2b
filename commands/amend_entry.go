package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// AmendEntry changes the units or the price of a share entry, on the terms of
// [VoidEntry]. It records a void and then the entry as it should have been, on
// the same date, and pays or refunds the difference.
type AmendEntry struct {
	// EntryID is that of the entry or of any amendment of it.
	EntryID string           `json:"entry_id"`
	Units   *decimal.Decimal `json:"units,omitempty"`
	// Price is per share, and of a grant its exercise price. Cost, instead, is for all the shares.
	Price       *decimal.Decimal `json:"price,omitempty"`
	Cost        *decimal.Decimal `json:"cost,omitempty"`
	Description string           `json:"description,omitzero"`
	Cursor      *int64           `json:"cursor,omitzero"`
}

func (AmendEntry) name() string { return "amend_entry" }

func (c AmendEntry) validate() error {
	if c.Units == nil && c.Price == nil && c.Cost == nil {
		return domain.Refuse(domain.CodeInvalid, "give at least one of units, price and cost")
	}
	return cmp.Or(domain.CheckID("entry_id", c.EntryID), checkOptionalUnits(c.Units), checkPrice(c.Price, c.Cost))
}

func (c AmendEntry) decide(u *eventstore.Unit) (result CorrectionResult, err error) {
	old, void, err := draftVoid(u, c.EntryID, c.Cursor)
	if err != nil {
		return result, err
	}
	again, err := c.redraft(old)
	if err != nil {
		return result, err
	}
	if err := checkRatioStands(u, old, void.Voids); err != nil {
		return result, err
	}
	// The void goes in unchecked: posting the new entry checks all that either moves.
	void.Description = c.Description
	if err := cmp.Or(again.validate(), u.Emit(void)); err != nil {
		return result, err
	}
	e, err := again.draft(u)
	if err != nil {
		return result, err
	}
	e.Corrects, e.Reference, e.Description = void.Corrects, old.Reference, old.Description
	if err := post(u, e); err != nil {
		return result, err
	}
	return CorrectionResult{void.Corrects, e.Kind, shareResult(e)}, payFor(u, domain.ReasonCorrection, void, e)
}

// checkRatioStands refuses a conversion that would be worked out again at another ratio than its own.
func checkRatioStands(u *eventstore.Unit, e domain.ShareEntry, entryID string) error {
	if e.Kind != domain.KindConversion {
		return nil
	}
	conversions := tagged(domain.ShareEntryTypes(e.Kind), domain.HolderTag(e.Holder))
	changed, err := termsFollow(u, e.Class, domain.ShareEntryTypes(domain.KindConversionRatio), entryID, conversions)
	if err == nil && changed {
		err = domain.Refuse(domain.CodeOutOfOrder,
			"the conversion ratio of class %q has been set since entry %s; void that entry, and record it anew with its shares stated", e.Class, entryID)
	}
	return err
}

// redraft returns the command that would have made the entry with the new figures.
func (c AmendEntry) redraft(e domain.ShareEntry) (drafter, error) {
	units, lot, paid := valueOr(c.Units, e.Units), receivedLot(e), valueOr(e.Payment, domain.Payment{})
	price, cost := c.consideration(e, units)
	switch e.Kind {
	case domain.KindIssuance, domain.KindReissue:
		return IssueShares{
			Class: e.Class, Holder: e.Holder, Units: units, Price: price, Cost: cost, FromTreasury: e.Kind == domain.KindReissue,
			Plan: e.Plan, Vesting: e.Vesting, LotID: lot.ID, Acquired: lot.Acquired, PayFrom: paid.From, PayTo: paid.To, EffectiveDate: e.Date,
		}, nil
	case domain.KindTransfer:
		return TransferShares{
			Class: e.Class, From: e.Holder, To: e.To, Units: units, Price: price, Cost: cost,
			Lots: e.NamedLots, BalanceLotID: e.BalanceLot, LotID: lot.ID, Acquired: lot.Acquired,
			IncludeUnvested: !lot.Restriction.IsZero(), PayFrom: paid.From, PayTo: paid.To, EffectiveDate: e.Date,
		}, nil
	case domain.KindBuyback:
		return BuyBackShares{
			Class: e.Class, Holder: e.Holder, Units: units, Price: price, Cost: cost, Retire: e.Supply[0].Treasury.IsZero(),
			ReturnToPlan: e.Plan, Lots: e.NamedLots, BalanceLotID: e.BalanceLot, PayFrom: paid.From, PayTo: paid.To, EffectiveDate: e.Date,
		}, nil
	case domain.KindGrant:
		return c.regrant(e, units)
	default:
		return c.redraftUnpriced(e, units)
	}
}

// consideration returns the new price or cost, or else the old. A total follows the units in proportion.
func (c AmendEntry) consideration(e domain.ShareEntry, units decimal.Decimal) (price, cost *decimal.Decimal) {
	switch {
	case c.Price != nil || c.Cost != nil || e.Amount == nil:
		return c.Price, c.Cost
	case e.Price != nil:
		return new(e.Price.RoundHalfUp(maxPriceDecimals)), nil
	}
	perUnit := domain.RatioOf(e.Amount.Decimal()).Div(domain.RatioOf(e.Units))
	return nil, new(domain.Cost(perUnit, units, e.Amount.Scale()).Decimal())
}

func (c AmendEntry) regrant(e domain.ShareEntry, units decimal.Decimal) (drafter, error) {
	if c.Cost != nil {
		return nil, domain.Refuse(domain.CodeInvalid, "a grant has no cost; amend its units or its price")
	}
	move, paid := e.Instruments[0], valueOr(e.Payment, domain.Payment{})
	terms := move.Terms
	grant := GrantInstrument{
		ID: e.Instrument, Type: terms.Type, Holder: e.Holder, Class: e.Class, Plan: e.Plan, Units: units,
		ExercisePrice: move.Strike.To, Vesting: terms.Vesting, EarlyExercise: terms.EarlyExercise, ExpiresOn: terms.ExpiresOn,
		ValuationCap: terms.ValuationCap.Decimal(), Discount: terms.Discount, InterestRate: terms.InterestRate, DayCount: terms.DayCount,
		Currency: terms.Currency, PayFrom: paid.From, PayTo: paid.To, EffectiveDate: e.Date,
	}
	if !terms.Type.IsConvertible() {
		grant.ConversionRatio = move.Ratio.To
	}
	if c.Price != nil {
		grant.ExercisePrice = domain.RatioOf(*c.Price)
	}
	return grant, nil
}

func (c AmendEntry) redraftUnpriced(e domain.ShareEntry, units decimal.Decimal) (drafter, error) {
	lot, paid, settled := receivedLot(e), valueOr(e.Payment, domain.Payment{}), valueOr(e.Settlement, domain.Settlement{})
	switch {
	case c.Price != nil || c.Cost != nil:
		return nil, domain.Refuse(domain.CodeInvalid, "an entry of the kind %s has no price to amend", e.Kind)
	case settled.Stated:
		return nil, domain.Refuse(domain.CodeInvalid, "this %s states its shares, so they cannot be worked out again; void it and record it anew", e.Kind)
	case e.Kind == domain.KindCancellation:
		return CancelShares{
			Class: e.Class, Holder: e.Holder, FromTreasury: e.Holder == "", Units: units, ReturnToPlan: e.Plan,
			Lots: e.NamedLots, BalanceLotID: e.BalanceLot, EffectiveDate: e.Date,
		}, nil
	case e.Kind == domain.KindConversion:
		return ConvertShares{
			Class: e.Class, Holder: e.Holder, Units: units, Lots: e.NamedLots, BalanceLotID: e.BalanceLot, LotID: lot.ID,
			IncludeUnvested: !lot.Restriction.IsZero(), EffectiveDate: e.Date,
		}, nil
	case e.Kind == domain.KindForfeiture:
		retired := len(e.Plans) > 0 && !e.Plans[0].Granted.Equal(e.Plans[0].Reserved)
		return ForfeitInstrument{Instrument: e.Instrument, Units: &units, Retire: retired, EffectiveDate: e.Date}, nil
	case e.Kind == domain.KindExercise:
		exercise := ExerciseInstrument{
			Instrument: e.Instrument, Units: units, Method: settled.Method, FairValue: settled.FairValue,
			LotID: lot.ID, PayFrom: paid.From, PayTo: paid.To, EffectiveDate: e.Date,
		}
		if settled.Method == domain.ExerciseCashless {
			exercise.WithholdingRate = &settled.WithholdingRate
		}
		return exercise, nil
	}
	return nil, domain.Refuse(domain.CodeInvalid, "an entry of the kind %s cannot be amended; void it and record it anew", e.Kind)
}
