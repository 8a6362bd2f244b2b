package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// IssueShares gives a holder new shares, up to the authorized number, or with
// FromTreasury shares that the company bought back.
type IssueShares struct {
	IssuanceID string          `json:"issuance_id,omitzero" command:"id"`
	Class      string          `json:"class"`
	Holder     string          `json:"holder"`
	Units      decimal.Decimal `json:"units"`
	// Price is per share; Cost, instead, is for all of them.
	Price        *decimal.Decimal `json:"price,omitempty"`
	Cost         *decimal.Decimal `json:"cost,omitempty"`
	FromTreasury bool             `json:"from_treasury,omitzero"`
	Plan         string           `json:"plan,omitzero"`
	// Vesting makes the shares restricted stock, which cannot be sold until it vests.
	Vesting *domain.Vesting `json:"vesting,omitzero"`
	// LotID defaults to the entry's id, and Acquired to its date.
	LotID    string      `json:"lot_id,omitzero"`
	Acquired domain.Date `json:"acquired,omitzero"`
	// PayTo, the company's wallet, is paid in the same commit from PayFrom or else the holder's wallet.
	PayFrom       string      `json:"pay_from,omitzero"`
	PayTo         string      `json:"pay_to,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

func (IssueShares) name() string { return "issue_shares" }

func (c IssueShares) validate() error {
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), domain.CheckPositive("units", c.Units),
		checkPrice(c.Price, c.Cost), checkOptionalID("plan", c.Plan), checkOptionalID("lot_id", c.LotID),
		checkWalletIDs(c.PayFrom, c.PayTo),
	)
}

func (c IssueShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.Cursor, classQuery(c.Class), lotsQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c IssueShares) draft(u *eventstore.Unit) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindIssuance, Date: c.EffectiveDate, Reference: c.IssuanceID, Class: c.Class, Holder: c.Holder,
		Plan: c.Plan, Units: c.Units, Description: c.Description,
		Supply: []domain.SupplyMove{{Class: c.Class, Issued: c.Units}},
	}
	if c.FromTreasury {
		e.Kind, e.Supply[0] = domain.KindReissue, domain.SupplyMove{Class: c.Class, Treasury: c.Units.Neg()}
	}
	class, err := startEntry(u, &e)
	if err != nil {
		return e, err
	}
	if err := setPrice(&e, class, c.Price, c.Cost); err != nil {
		return e, err
	}
	if e.Plans, err = planMoves(u, c.Plan, c.Class, c.Units); err != nil {
		return e, err
	}
	if e.Vesting, err = vestingFrom(c.Vesting, e.Date, c.Units); err != nil {
		return e, err
	}
	lot := domain.Lot{ID: c.LotID, Acquired: c.Acquired, Units: c.Units, Cost: valueOr(e.Amount, class.currency().Zero())}
	if e.Vesting != nil {
		lot.Restriction = e.Vesting.Restrict(c.Units, class.Decimals)
	}
	if err := giveLot(u, &e, c.Class, c.Holder, lot); err != nil {
		return e, err
	}
	err = setPayment(u, &e, party{c.PayFrom, c.Holder}, party{wallet: c.PayTo})
	return e, err
}
