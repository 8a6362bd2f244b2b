package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// TransferShares moves shares from one holder to another, who gets them as one
// lot. With no price or cost, as in a gift, the sender's cost goes with them.
type TransferShares struct {
	TransferID string          `json:"transfer_id,omitzero" command:"id"`
	Class      string          `json:"class"`
	From       string          `json:"from"`
	To         string          `json:"to"`
	Units      decimal.Decimal `json:"units"`
	// Price is per share; Cost, instead, is for all of them.
	Price *decimal.Decimal `json:"price,omitempty"`
	Cost  *decimal.Decimal `json:"cost,omitempty"`
	// Lots are the sender's lots to take from, in order. With none, the oldest go first.
	Lots []string `json:"lots,omitempty"`
	// BalanceLotID is a new id for what is left of the last lot taken from.
	BalanceLotID string `json:"balance_lot_id,omitzero"`
	// LotID and Acquired are of the receiver's lot. They default to the entry's id and date.
	LotID    string      `json:"lot_id,omitzero"`
	Acquired domain.Date `json:"acquired,omitzero"`
	// IncludeUnvested lets restricted stock go too, and go on vesting with the receiver.
	IncludeUnvested bool `json:"include_unvested,omitzero"`
	// If either is set, PayFrom (the receiver's wallet) pays PayTo (the sender's) in the same commit.
	PayFrom       string      `json:"pay_from,omitzero"`
	PayTo         string      `json:"pay_to,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (TransferShares) name() string { return "transfer_shares" }

func (c TransferShares) validate() error {
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("from", c.From), domain.CheckID("to", c.To),
		checkTwoHolders(c.From, c.To), domain.CheckPositive("units", c.Units), checkPrice(c.Price, c.Cost),
		checkLotIDs(c.Lots, c.BalanceLotID), checkOptionalID("lot_id", c.LotID), checkWalletIDs(c.PayFrom, c.PayTo),
	)
}

func (c TransferShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.HoldingQuery(c.Class, c.From), register.LotsQuery(c.Class, c.To))
	return shareResult(e), err
}

func (c TransferShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindTransfer, Date: r.Day(), Reference: c.TransferID, Class: c.Class, Holder: c.From, To: c.To,
		Units: c.Units, NamedLots: c.Lots, BalanceLot: c.BalanceLotID, IncludeUnvested: c.IncludeUnvested, Description: c.Description,
	}
	class, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	if _, err := register.LoadHolder(r.Unit(), c.To); err != nil {
		return e, err
	}
	if err := setPrice(&e, class, c.Price, c.Cost); err != nil {
		return e, err
	}
	drawn, err := r.TakeLots(&e, register.SellingRule(c.IncludeUnvested))
	if err != nil {
		return e, err
	}
	lot := domain.Lot{ID: c.LotID, Acquired: c.Acquired, Units: c.Units, Cost: valueOr(e.Amount, drawn.Cost), Restriction: drawn.Restriction}
	if err := r.GiveLot(&e, c.Class, c.To, lot); err != nil {
		return e, err
	}
	err = setPayment(r.Unit(), &e, party{c.PayFrom, c.To}, party{c.PayTo, c.From})
	return e, err
}

func checkTwoHolders(from, to string) error {
	if from == to {
		return domain.Refuse(domain.CodeInvalid, "holder %q cannot transfer to themselves", from)
	}
	return nil
}

func redraftTransfer(e domain.ShareEntry) TransferShares {
	price, cost := statedPrice(e)
	lot, paid := register.ReceivedLot(e), valueOr(e.Payment, domain.Payment{})
	return TransferShares{
		Class: e.Class, From: e.Holder, To: e.To, Units: e.Units, Price: price, Cost: cost,
		Lots: e.NamedLots, BalanceLotID: e.BalanceLot, LotID: lot.ID, Acquired: lot.Acquired,
		IncludeUnvested: tookUnvested(e), PayFrom: paid.From, PayTo: paid.To,
	}
}
