package commands

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// UpdateHolder changes the fields that it sets. An investor stays one, whatever Roles says.
type UpdateHolder struct {
	Holder string `json:"holder"`
	Name   string `json:"name,omitzero"`
	// Wallet may point at "", to leave the holder with none.
	Wallet         *string        `json:"wallet,omitzero"`
	Roles          *[]domain.Role `json:"roles,omitzero"`
	CommissionRate *domain.Ratio  `json:"commission_rate,omitempty"`
	// Relationship may point at "", to leave the holder with none.
	Relationship *domain.Relationship `json:"relationship,omitzero"`
	Cursor       *int64               `json:"cursor,omitzero"`
}

func (UpdateHolder) name() string { return "update_holder" }

func (c UpdateHolder) validate() error {
	if c.Name == "" && c.Wallet == nil && c.Roles == nil && c.CommissionRate == nil && c.Relationship == nil {
		return domain.Refuse(domain.CodeInvalid, "give at least one of name, wallet, roles, relationship and commission_rate")
	}
	return cmp.Or(
		domain.CheckID("holder", c.Holder), checkName(cmp.Or(c.Name, c.Holder)),
		checkProfile(valueOr(c.Wallet, ""), valueOr(c.Roles, nil), c.CommissionRate), checkRelationship(valueOr(c.Relationship, "")),
	)
}

func (c UpdateHolder) decide(u *eventstore.Unit) (HolderResult, error) {
	holder, err := register.LoadHolder(u, c.Holder)
	if err != nil {
		return HolderResult{}, err
	}
	if err := checkCursor(u, c.Cursor, register.HolderQuery(c.Holder)); err != nil {
		return HolderResult{}, err
	}
	if err := checkWalletExists(u, valueOr(c.Wallet, "")); err != nil {
		return HolderResult{}, err
	}
	roles := register.RoleSet(valueOr(c.Roles, holder.Roles))
	if slices.Contains(holder.Roles, domain.RoleInvestor) {
		roles = register.RoleSet(roles, domain.RoleInvestor)
	}
	holder = domain.Holder{
		HolderID: c.Holder, Name: cmp.Or(c.Name, holder.Name), Wallet: valueOr(c.Wallet, holder.Wallet),
		Roles: roles, CommissionRate: valueOr(c.CommissionRate, holder.CommissionRate),
		Relationship: valueOr(c.Relationship, holder.Relationship),
	}
	return holderResult(holder), u.Emit(domain.HolderUpdated(holder))
}

func valueOr[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}
