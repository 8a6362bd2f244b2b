package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// VestShares vests restricted stock on a date: ahead of its schedule, or because
// the event that it waited for has happened. The schedule then ends sooner.
type VestShares struct {
	VestingID string `json:"vesting_id,omitzero" command:"id"`
	Class     string `json:"class"`
	Holder    string `json:"holder"`
	// Units defaults to all that is unvested.
	Units *decimal.Decimal `json:"units,omitempty"`
	// Lots defaults to all of the holder's, oldest first.
	Lots          []string    `json:"lots,omitempty"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (VestShares) name() string { return "vest_shares" }

func (c VestShares) validate() error {
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), checkOptionalUnits(c.Units), checkLotIDs(c.Lots, ""),
	)
}

func (c VestShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.HoldingQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c VestShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindShareVesting, Date: r.Day(), Reference: c.VestingID, Class: c.Class, Holder: c.Holder,
		Units: valueOr(c.Units, decimal.Zero), Extent: extentOf(c.Units), NamedLots: c.Lots, Description: c.Description,
	}
	if _, err := r.StartEntry(&e); err != nil {
		return e, err
	}
	holding, err := r.Holding(c.Class, c.Holder)
	if err != nil {
		return e, err
	}
	e.Lots, e.Units, err = holding.Vest(c.Lots, e.Units, e.Date)
	return e, err
}

func checkOptionalUnits(units *decimal.Decimal) error {
	if units == nil {
		return nil
	}
	return domain.CheckPositive("units", *units)
}

func redraftShareVesting(e domain.ShareEntry) VestShares {
	return VestShares{Class: e.Class, Holder: e.Holder, Units: statedUnits(e), Lots: e.NamedLots}
}
