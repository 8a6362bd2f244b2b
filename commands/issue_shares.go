package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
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
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.ClassQuery(c.Class), register.LotsQuery(c.Class, c.Holder))
	if err != nil {
		return ShareResult{}, err
	}
	result := shareResult(e)
	result.Warning, err = register.ConversionWarning(u, c.Class)
	return result, err
}

func (c IssueShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindIssuance, Date: r.Day(), Reference: c.IssuanceID, Class: c.Class, Holder: c.Holder,
		Plan: c.Plan, Units: c.Units, Description: c.Description,
		Supply: []domain.SupplyMove{{Class: c.Class, Issued: c.Units}},
	}
	if c.FromTreasury {
		e.Kind, e.Supply[0] = domain.KindReissue, domain.SupplyMove{Class: c.Class, Treasury: c.Units.Neg()}
	}
	class, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	if err := setPrice(&e, class, c.Price, c.Cost); err != nil {
		return e, err
	}
	if e.Plans, err = r.PlanMoves(c.Plan, c.Class, c.Units); err != nil {
		return e, err
	}
	if e.Vesting, err = register.VestingFrom(c.Vesting, e.Date, c.Units); err != nil {
		return e, err
	}
	lot := domain.Lot{ID: c.LotID, Acquired: c.Acquired, Units: c.Units, Cost: valueOr(e.Amount, class.PriceCurrency().Zero())}
	if e.Vesting != nil {
		lot.Restriction = e.Vesting.RestrictBriefly(c.Units, class.Decimals)
	}
	if err := r.GiveLot(&e, c.Class, c.Holder, lot); err != nil {
		return e, err
	}
	err = setPayment(r.Unit(), &e, party{c.PayFrom, c.Holder}, party{wallet: c.PayTo})
	return e, err
}

func redraftIssuance(e domain.ShareEntry) IssueShares {
	price, cost := statedPrice(e)
	lot, paid := register.ReceivedLot(e), valueOr(e.Payment, domain.Payment{})
	return IssueShares{
		Class: e.Class, Holder: e.Holder, Units: e.Units, Price: price, Cost: cost, FromTreasury: e.Kind == domain.KindReissue,
		Plan: e.Plan, Vesting: e.Vesting, LotID: lot.ID, Acquired: lot.Acquired, PayFrom: paid.From, PayTo: paid.To,
	}
}
