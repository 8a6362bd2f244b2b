package commands

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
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
	// Shares, instead, gives the size of an exercise or a forfeiture in shares of its day.
	Shares *decimal.Decimal `json:"shares,omitempty"`
	// Price is per share, and of a grant its exercise price. Cost, instead, is for all the shares.
	Price       *decimal.Decimal `json:"price,omitempty"`
	Cost        *decimal.Decimal `json:"cost,omitempty"`
	Description string           `json:"description,omitzero"`
	Cursor      *int64           `json:"cursor,omitzero"`
}

func (AmendEntry) name() string { return "amend_entry" }

func (c AmendEntry) validate() error {
	if c.Units == nil && c.Shares == nil && c.Price == nil && c.Cost == nil {
		return domain.Refuse(domain.CodeInvalid, "give at least one of units, price and cost, or shares")
	}
	return cmp.Or(domain.CheckID("entry_id", c.EntryID), checkSize(c.Units, c.Shares), checkPrice(c.Price, c.Cost))
}

func (c AmendEntry) decide(u *eventstore.Unit) (result CorrectionResult, err error) {
	old, err := loadForCorrection(u, c.EntryID, c.Cursor)
	if err != nil {
		return result, err
	}
	if err := old.CheckRecent(u); err != nil {
		return result, err
	}
	again, err := figures{units: c.Units, shares: c.Shares, price: c.Price, cost: c.Cost}.amend(old.Entry())
	if err != nil {
		return result, err
	}
	if err := again.validate(); err != nil {
		return result, err
	}
	return correct(u, &register.Correction{Of: old, Draft: again.draft, Date: old.Entry().Date, Description: c.Description})
}

// figures are the new size and consideration of an entry. One that is nil stays as it was.
type figures struct{ units, shares, price, cost *decimal.Decimal }

// amend returns the command that would have made the entry with the new figures.
func (f figures) amend(e domain.ShareEntry) (drafter, error) {
	priced := slices.Contains([]domain.EntryKind{domain.KindIssuance, domain.KindReissue, domain.KindTransfer, domain.KindBuyback, domain.KindGrant}, e.Kind)
	counted := priced || slices.Contains([]domain.EntryKind{domain.KindCancellation, domain.KindConversion, domain.KindForfeiture, domain.KindExercise}, e.Kind)
	switch {
	case e.Kind == domain.KindGrant && f.cost != nil:
		return nil, domain.Refuse(domain.CodeInvalid, "a grant has no cost; amend its units or its price")
	case !priced && (f.price != nil || f.cost != nil):
		return nil, domain.Refuse(domain.CodeInvalid, "an entry of the kind %s has no price to amend", e.Kind)
	case f.shares != nil && e.Kind != domain.KindExercise && e.Kind != domain.KindForfeiture:
		return nil, domain.Refuse(domain.CodeInvalid, "shares is for an exercise or a forfeiture; amend the units of this %s", e.Kind)
	case e.Settlement != nil && e.Settlement.Stated:
		return nil, domain.Refuse(domain.CodeInvalid, "this %s states its shares, so they cannot be worked out again; void it and record it anew", e.Kind)
	case !counted:
		return nil, domain.Refuse(domain.CodeInvalid, "an entry of the kind %s cannot be amended; void it and record it anew", e.Kind)
	}
	return redraft(f.on(e))
}

// on returns the entry with the new figures, and its old moves. A total cost follows the units in proportion.
func (f figures) on(e domain.ShareEntry) domain.ShareEntry {
	switch {
	case f.price != nil:
		e.Price = new(domain.RatioOf(*f.price))
	case f.cost != nil:
		e.Price, e.Amount = nil, new(domain.NewMoney(*f.cost, max(0, -f.cost.Exponent())))
	case f.units != nil && e.Price == nil && e.Amount != nil:
		perUnit := domain.RatioOf(e.Amount.Decimal()).Div(domain.RatioOf(e.Units))
		e.Amount = new(domain.Cost(perUnit, *f.units, e.Amount.Scale()))
	}
	if f.units != nil {
		e.Units, e.Shares, e.Extent = *f.units, decimal.Zero, ""
	} else if f.shares != nil {
		e.Shares, e.Extent = *f.shares, ""
	}
	return e
}
