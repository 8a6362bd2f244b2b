package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// AuthorizeShares sets a class's authorized number to a new total, which must
// cover what is issued and reserved.
type AuthorizeShares struct {
	AuthorizationID string          `json:"authorization_id,omitzero" command:"id"`
	Class           string          `json:"class"`
	Authorized      decimal.Decimal `json:"authorized,omitzero"`
	Unlimited       bool            `json:"unlimited,omitzero"` // instead of Authorized
	EffectiveDate   domain.Date     `json:"effective_date,omitzero"`
	Description     string          `json:"description,omitzero"`
	Cursor          *int64          `json:"cursor,omitzero"`
}

func (AuthorizeShares) name() string { return "authorize_shares" }

func (c AuthorizeShares) validate() error {
	return cmp.Or(domain.CheckID("class", c.Class), checkAuthorized(c.Authorized, c.Unlimited))
}

func (c AuthorizeShares) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.Cursor, classQuery(c.Class))
	return shareResult(e), err
}

func (c AuthorizeShares) draft(u *eventstore.Unit) (e domain.ShareEntry, err error) {
	class, day, err := classOn(u, c.Class, c.EffectiveDate)
	if err != nil {
		return e, err
	}
	supply, err := loadSupply(u, c.Class)
	if err != nil {
		return e, err
	}
	e = authorization(c.Class, supply.Supply, c.Authorized, c.Unlimited)
	e.Date, e.Reference, e.Description = day, c.AuthorizationID, c.Description
	return e, cmp.Or(class.checkUnits("authorized", c.Authorized), supply.Authorized.checkNotBefore(day))
}

func checkAuthorized(authorized decimal.Decimal, unlimited bool) error {
	switch {
	case unlimited && !authorized.IsZero():
		return domain.Refuse(domain.CodeInvalid, "give authorized or unlimited, but not both")
	case !unlimited && !authorized.IsPositive():
		return domain.Refuse(domain.CodeInvalid, "authorized must be above zero, not %s; for no limit, set unlimited", authorized)
	}
	return nil
}

func authorization(class string, before domain.Supply, authorized decimal.Decimal, unlimited bool) domain.ShareEntry {
	move := domain.SupplyMove{Class: class, Authorized: authorized.Sub(before.Authorized)}
	switch {
	case unlimited && !before.Unlimited:
		move.Unlimited = +1
	case !unlimited && before.Unlimited:
		move.Unlimited = -1
	}
	return domain.ShareEntry{Kind: domain.KindAuthorization, Class: class, Units: authorized, Supply: []domain.SupplyMove{move}}
}
