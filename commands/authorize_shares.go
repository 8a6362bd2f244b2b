package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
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
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.ClassQuery(c.Class))
	return shareResult(e), err
}

func (c AuthorizeShares) draft(r *register.Register) (e domain.ShareEntry, err error) {
	class, err := r.Class(c.Class)
	if err != nil {
		return e, err
	}
	supply, err := r.Supply(c.Class)
	if err != nil {
		return e, err
	}
	e = register.Authorization(c.Class, supply, c.Authorized, c.Unlimited)
	e.Date, e.Reference, e.Description = r.Day(), c.AuthorizationID, c.Description
	return e, class.CheckUnits("authorized", c.Authorized)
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

func redraftAuthorization(e domain.ShareEntry) AuthorizeShares {
	return AuthorizeShares{Class: e.Class, Authorized: e.Units, Unlimited: e.Units.IsZero()}
}
