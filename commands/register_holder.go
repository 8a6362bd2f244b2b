package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// RegisterHolder adds a person or a body that can hold shares or take part in a contract.
type RegisterHolder struct {
	ID   string `json:"id" command:"id,required"`
	Name string `json:"name"`
	// Wallet receives dividends and cash in lieu, and is the holder's side of a payment that names no other.
	Wallet string        `json:"wallet,omitzero"`
	Roles  []domain.Role `json:"roles,omitempty"`
	// Relationship is founder, employee, investor or adviser.
	Relationship domain.Relationship `json:"relationship,omitzero"`
	// CommissionRate is an agent's. It defaults to 0.05.
	CommissionRate *domain.Ratio `json:"commission_rate,omitempty"`
	Cursor         *int64        `json:"cursor,omitzero"`
}

// HolderResult is a holder as the command left them.
type HolderResult struct {
	ID             string              `json:"id"`
	Name           string              `json:"name"`
	Wallet         string              `json:"wallet,omitzero"`
	Roles          []domain.Role       `json:"roles"`
	CommissionRate domain.Ratio        `json:"commission_rate"`
	Relationship   domain.Relationship `json:"relationship,omitzero"`
}

func holderResult(h domain.Holder) HolderResult {
	return HolderResult{
		ID: h.HolderID, Name: h.Name, Wallet: h.Wallet, Roles: h.Roles, CommissionRate: h.CommissionRate, Relationship: h.Relationship,
	}
}

func (RegisterHolder) name() string { return "register_holder" }

func (c RegisterHolder) validate() error {
	return cmp.Or(checkName(c.Name), checkProfile(c.Wallet, c.Roles, c.CommissionRate), checkRelationship(c.Relationship))
}

func (c RegisterHolder) withDefaults(eventstore.LedgerInfo) Command[HolderResult] {
	c.Roles, c.CommissionRate = register.RoleSet(c.Roles), cmp.Or(c.CommissionRate, new(domain.DefaultCommissionRate()))
	return c
}

func (c RegisterHolder) decide(u *eventstore.Unit) (HolderResult, error) {
	if err := checkWalletExists(u, c.Wallet); err != nil {
		return HolderResult{}, err
	}
	if err := checkCursor(u, c.Cursor, register.HolderQuery(c.ID)); err != nil {
		return HolderResult{}, err
	}
	holder := domain.Holder{
		HolderID: c.ID, Name: c.Name, Wallet: c.Wallet, Roles: c.Roles, CommissionRate: *c.CommissionRate, Relationship: c.Relationship,
	}
	return holderResult(holder), u.Emit(domain.HolderRegistered(holder))
}

func checkRelationship(relationship domain.Relationship) error {
	return checkOneOf("relationship", cmp.Or(relationship, domain.RelationshipEmployee), domain.Relationships()...)
}
