package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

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
		checkLotIDs(c.Lots, c.BalanceLotID), checkWalletIDs(c.PayFrom, c.PayTo),
	)
}

func (c BuyBackShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.Cursor, classQuery(c.Class), lotsQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c BuyBackShares) draft(u *eventstore.Unit) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindBuyback, Date: c.EffectiveDate, Reference: c.BuybackID, Class: c.Class, Holder: c.Holder,
		Plan: c.ReturnToPlan, Units: c.Units, NamedLots: c.Lots, BalanceLot: c.BalanceLotID, Description: c.Description,
		Supply: []domain.SupplyMove{{Class: c.Class, Treasury: c.Units}},
	}
	if c.Retire {
		e.Supply[0] = domain.SupplyMove{Class: c.Class, Issued: c.Units.Neg()}
	}
	class, err := startEntry(u, &e)
	if err != nil {
		return e, err
	}
	if err := setPrice(&e, class, c.Price, c.Cost); err != nil {
		return e, err
	}
	if e.Plans, err = planMoves(u, c.ReturnToPlan, c.Class, c.Units.Neg()); err != nil {
		return e, err
	}
	if _, err := takeLots(u, &e, domain.UnvestedFirst); err != nil {
		return e, err
	}
	err = setPayment(u, &e, party{wallet: c.PayFrom}, party{c.PayTo, c.Holder})
	return e, err
}
