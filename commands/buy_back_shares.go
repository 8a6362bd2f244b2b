package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// BuyBackShares takes a holder's shares into treasury, or with Retire cancels
// them. Within each lot, unvested shares go first.
type BuyBackShares struct {
	BuybackID string          `json:"buyback_id,omitzero" command:"id"`
	Class     string          `json:"class"`
	Holder    string          `json:"holder"`
	Units     decimal.Decimal `json:"units"`
	// Price is per share; Cost, instead, is for all of them.
	Price  *decimal.Decimal `json:"price,omitempty"`
	Cost   *decimal.Decimal `json:"cost,omitempty"`
	Retire bool             `json:"retire,omitzero"`
	// ReturnToPlan is a plan whose pool gets the shares back.
	ReturnToPlan string `json:"return_to_plan,omitzero"`
	// Take is vested or unvested, to take only such shares, from whichever lots have them.
	Take domain.Take `json:"take,omitzero"`
	// Lots and BalanceLotID are as in [TransferShares].
	Lots         []string `json:"lots,omitempty"`
	BalanceLotID string   `json:"balance_lot_id,omitzero"`
	// PayFrom, the company's wallet, pays PayTo or else the holder's wallet in the same commit.
	PayFrom       string      `json:"pay_from,omitzero"`
	PayTo         string      `json:"pay_to,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (BuyBackShares) name() string { return "buy_back_shares" }

func (c BuyBackShares) validate() error {
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), domain.CheckPositive("units", c.Units),
		checkPrice(c.Price, c.Cost), checkOptionalID("return_to_plan", c.ReturnToPlan),
		checkLotIDs(c.Lots, c.BalanceLotID), checkTake(c.Take), checkWalletIDs(c.PayFrom, c.PayTo),
	)
}

func (c BuyBackShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.ClassQuery(c.Class), register.LotsQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c BuyBackShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindBuyback, Date: r.Day(), Reference: c.BuybackID, Class: c.Class, Holder: c.Holder,
		Plan: c.ReturnToPlan, Units: c.Units, Take: c.Take, NamedLots: c.Lots, BalanceLot: c.BalanceLotID, Description: c.Description,
		Supply: []domain.SupplyMove{{Class: c.Class, Treasury: c.Units}},
	}
	if c.Retire {
		e.Supply[0] = domain.SupplyMove{Class: c.Class, Issued: c.Units.Neg()}
	}
	class, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	if err := setPrice(&e, class, c.Price, c.Cost); err != nil {
		return e, err
	}
	if e.Plans, err = r.PlanMoves(c.ReturnToPlan, c.Class, c.Units.Neg()); err != nil {
		return e, err
	}
	if _, err := r.TakeLots(&e, register.TakingRule(c.Take)); err != nil {
		return e, err
	}
	err = setPayment(r.Unit(), &e, party{wallet: c.PayFrom}, party{c.PayTo, c.Holder})
	return e, err
}

func redraftBuyback(e domain.ShareEntry) BuyBackShares {
	price, cost := statedPrice(e)
	paid := valueOr(e.Payment, domain.Payment{})
	return BuyBackShares{
		Class: e.Class, Holder: e.Holder, Units: e.Units, Price: price, Cost: cost, Retire: e.Supply[0].Treasury.IsZero(),
		ReturnToPlan: e.Plan, Take: e.Take, Lots: e.NamedLots, BalanceLotID: e.BalanceLot, PayFrom: paid.From, PayTo: paid.To,
	}
}
