package commands

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// OpenContract records a customer's contract, in the ledger's currency, and the
// agent who referred it. The customer gains that role.
type OpenContract struct {
	ID             string          `json:"id" command:"id,required"`
	Agent          string          `json:"agent"`
	Customer       string          `json:"customer"`
	PurchaseAmount decimal.Decimal `json:"purchase_amount"`
	TotalDue       decimal.Decimal `json:"total_due"`
	EffectiveDate  domain.Date     `json:"effective_date,omitzero"`
	Description    string          `json:"description,omitzero"`
	Cursor         *int64          `json:"cursor,omitzero"`
}

func (OpenContract) name() string { return "open_contract" }

func (c OpenContract) validate() error {
	if c.TotalDue.LessThan(c.PurchaseAmount) {
		return domain.Refuse(domain.CodeInvalid, "total_due %s is less than purchase_amount %s", c.TotalDue, c.PurchaseAmount)
	}
	return cmp.Or(
		domain.CheckID("agent", c.Agent), domain.CheckID("customer", c.Customer), domain.CheckPositive("purchase_amount", c.PurchaseAmount),
	)
}

func (c OpenContract) decide(u *eventstore.Unit) (result ContractResult, err error) {
	agent, err := register.LoadHolder(u, c.Agent)
	if err != nil {
		return result, err
	}
	if !slices.Contains(agent.Roles, domain.RoleAgent) {
		return result, domain.Refuse(domain.CodeInvalid, "holder %q cannot refer a contract without the role agent", c.Agent)
	}
	currency, err := wallet.Currency(u, "")
	if err != nil {
		return result, err
	}
	day, dayErr := register.EffectiveDate(u, c.EffectiveDate)
	purchase, purchaseErr := currency.Amount("purchase_amount", c.PurchaseAmount)
	due, dueErr := currency.Amount("total_due", c.TotalDue)
	cursorErr := checkCursor(u, c.Cursor, contractFold.Over(domain.ContractTag(c.ID)).Query)
	if err := cmp.Or(cursorErr, dayErr, purchaseErr, dueErr, register.GiveRole(u, c.Customer, domain.RoleCustomer)); err != nil {
		return result, err
	}
	opened := domain.ContractOpened{
		ContractID: c.ID, Agent: c.Agent, Customer: c.Customer, PurchaseAmount: purchase, TotalDue: due,
		Currency: currency.Code, Date: day, Description: c.Description,
	}
	return newContract(opened).result(), u.Emit(opened)
}
