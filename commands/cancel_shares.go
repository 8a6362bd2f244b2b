package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// CancelShares ends a holder's shares, or with FromTreasury the company's own,
// so that they are no longer issued. Within each lot, unvested shares go first.
type CancelShares struct {
	CancellationID string          `json:"cancellation_id,omitzero" command:"id"`
	Class          string          `json:"class"`
	Holder         string          `json:"holder,omitzero"`
	FromTreasury   bool            `json:"from_treasury,omitzero"`
	Units          decimal.Decimal `json:"units"`
	// ReturnToPlan is a plan whose pool gets the shares back.
	ReturnToPlan string `json:"return_to_plan,omitzero"`
	// Take is vested or unvested, to take only such shares, from whichever lots have them.
	Take domain.Take `json:"take,omitzero"`
	// Lots and BalanceLotID are as in [TransferShares].
	Lots          []string    `json:"lots,omitempty"`
	BalanceLotID  string      `json:"balance_lot_id,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (CancelShares) name() string { return "cancel_shares" }

func (c CancelShares) validate() error {
	switch {
	case c.FromTreasury == (c.Holder != ""):
		return domain.Refuse(domain.CodeInvalid, "give either holder or from_treasury, to say whose shares to cancel")
	case c.FromTreasury && (len(c.Lots) > 0 || c.BalanceLotID != ""):
		return domain.Refuse(domain.CodeInvalid, "treasury shares are not kept in lots")
	case c.FromTreasury && c.Take != "":
		return domain.Refuse(domain.CodeInvalid, "treasury shares do not vest, so take does not apply to them")
	}
	return cmp.Or(
		domain.CheckID("class", c.Class), checkOptionalID("holder", c.Holder), domain.CheckPositive("units", c.Units),
		checkOptionalID("return_to_plan", c.ReturnToPlan), checkLotIDs(c.Lots, c.BalanceLotID), checkTake(c.Take),
	)
}

func (c CancelShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.ClassQuery(c.Class), register.LotsQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c CancelShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindCancellation, Date: r.Day(), Reference: c.CancellationID, Class: c.Class, Holder: c.Holder,
		Plan: c.ReturnToPlan, Units: c.Units, Take: c.Take, NamedLots: c.Lots, BalanceLot: c.BalanceLotID, Description: c.Description,
		Supply: []domain.SupplyMove{{Class: c.Class, Issued: c.Units.Neg()}},
	}
	_, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	if e.Plans, err = r.PlanMoves(c.ReturnToPlan, c.Class, c.Units.Neg()); err != nil {
		return e, err
	}
	if c.FromTreasury {
		e.Supply[0].Treasury = c.Units.Neg()
		return e, nil
	}
	_, err = r.TakeLots(&e, register.TakingRule(c.Take))
	return e, err
}

func redraftCancellation(e domain.ShareEntry) CancelShares {
	return CancelShares{
		Class: e.Class, Holder: e.Holder, FromTreasury: e.Holder == "", Units: e.Units, ReturnToPlan: e.Plan,
		Take: e.Take, Lots: e.NamedLots, BalanceLotID: e.BalanceLot,
	}
}
