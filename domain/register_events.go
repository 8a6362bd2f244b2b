package domain

import (
	"github.com/go-json-experiment/json/jsontext"
)

// Role is a part that a holder plays. A holder may have several.
type Role string

// The roles.
const (
	RoleInvestor Role = "investor"
	RoleAgent    Role = "agent"
	RoleCustomer Role = "customer"
)

// Relationship is what a holder is to the company.
type Relationship string

// The relationships.
const (
	RelationshipFounder  Relationship = "founder"
	RelationshipEmployee Relationship = "employee"
	RelationshipInvestor Relationship = "investor"
	RelationshipAdviser  Relationship = "adviser"
)

// Relationships returns them all.
func Relationships() []Relationship {
	return []Relationship{RelationshipFounder, RelationshipEmployee, RelationshipInvestor, RelationshipAdviser}
}

// HolderProfileTag returns the tag on the events that describe a holder, so
// that they can be read without passing over the holder's entries.
func HolderProfileTag(holderID string) string { return "holder_profile=" + holderID }

// Holder is a person or a body that can hold shares, or take part in a contract.
type Holder struct {
	HolderID string `json:"holder_id"`
	Name     string `json:"name"`
	// Wallet receives the holder's dividends and cash in lieu.
	Wallet string `json:"wallet,omitzero"`
	Roles  []Role `json:"roles"` // sorted
	// CommissionRate applies to the contracts that the holder refers as an agent.
	CommissionRate Ratio        `json:"commission_rate"`
	Relationship   Relationship `json:"relationship,omitzero"`
}

// HolderRegistered adds a holder.
type HolderRegistered Holder

// EventType returns "ledger.HolderRegistered".
func (HolderRegistered) EventType() string { return "ledger.HolderRegistered" }

// EventTags names the holder.
func (e HolderRegistered) EventTags() []string {
	return []string{HolderTag(e.HolderID), HolderProfileTag(e.HolderID)}
}

// HolderUpdated replaces all that is known of a holder. It is also written when
// a first share makes them an investor, or a first contract a customer.
type HolderUpdated Holder

// EventType returns "ledger.HolderUpdated".
func (HolderUpdated) EventType() string { return "ledger.HolderUpdated" }

// EventTags names the holder.
func (e HolderUpdated) EventTags() []string { return HolderRegistered(e).EventTags() }

// ClassType tells common from preferred stock. No rule depends on it.
type ClassType string

// The types of share class.
const (
	ClassCommon    ClassType = "common"
	ClassPreferred ClassType = "preferred"
)

// ClassDefined adds a share class, with the terms that never change. Its
// authorized number and conversion ratio follow in a [ShareEntry].
type ClassDefined struct {
	ClassID  string    `json:"class_id"`
	Name     string    `json:"name"`
	Type     ClassType `json:"type"`
	Decimals int32     `json:"decimals"` // of a count of its shares
	Currency string    `json:"currency"`
	Scale    int32     `json:"scale"` // of its currency
}

// EventType returns "ledger.ClassDefined".
func (ClassDefined) EventType() string { return "ledger.ClassDefined" }

// EventTags names the class.
func (e ClassDefined) EventTags() []string {
	return []string{ClassTag(e.ClassID), ClassTermsTag(e.ClassID)}
}

// PlanDefined adds an equity plan. Its pool follows in a [ShareEntry].
type PlanDefined struct {
	PlanID string `json:"plan_id"`
	Name   string `json:"name"`
	Class  string `json:"class"`
}

// EventType returns "ledger.PlanDefined".
func (PlanDefined) EventType() string { return "ledger.PlanDefined" }

// EventTags names the plan and its class.
func (e PlanDefined) EventTags() []string {
	return []string{PlanTag(e.PlanID), ClassTag(e.Class)}
}

// DocumentTag returns the tag on a kept document.
func DocumentTag(documentID string) string { return "document_id=" + documentID }

// DocumentKindTag returns the tag on every kept document of one kind.
func DocumentKindTag(kind string) string { return "document_kind=" + kind }

// DocumentKept stores JSON that does not affect the register, such as a
// valuation or a legend, so that an export can give it back.
type DocumentKept struct {
	DocumentID string         `json:"document_id"`
	Kind       string         `json:"kind"`
	Data       jsontext.Value `json:"data"`
}

// EventType returns "ledger.DocumentKept".
func (DocumentKept) EventType() string { return "ledger.DocumentKept" }

// EventTags names the document and its kind.
func (e DocumentKept) EventTags() []string {
	return []string{DocumentTag(e.DocumentID), DocumentKindTag(e.Kind)}
}
