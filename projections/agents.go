package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Contract is a customer's contract that an agent referred.
type Contract struct {
	ID             string                `json:"id"`
	Agent          string                `json:"agent"`
	Customer       string                `json:"customer"`
	Status         domain.ContractStatus `json:"status"`
	EffectiveDate  domain.Date           `json:"effective_date"`
	Currency       string                `json:"currency"`
	PurchaseAmount domain.Money          `json:"purchase_amount"`
	TotalDue       domain.Money          `json:"total_due"`
	Collected      domain.Money          `json:"collected"`
	Remaining      domain.Money          `json:"remaining"`
	Description    string                `json:"description,omitzero"`
	Cursor         int64                 `json:"cursor"`
}

func (r *contractRow) contract(cursor int64) Contract {
	return Contract{
		ID: r.id, Agent: r.agent, Customer: r.customer, Status: domain.ContractStatus(r.status), EffectiveDate: r.date, Currency: r.currency,
		PurchaseAmount: r.purchaseAmount, TotalDue: r.totalDue, Collected: domain.NewMoney(r.collected.Decimal(), r.totalDue.Scale()),
		Remaining: r.totalDue.Sub(r.collected), Description: r.description, Cursor: cursor,
	}
}

// GetContract returns a contract.
func GetContract(ctx context.Context, v *eventstore.View, q ByID) (Contract, error) {
	row, err := contractTable.one(ctx, v, "contract", q.ID)
	if err != nil {
		return Contract{}, err
	}
	return row.contract(v.Head.Position), nil
}

// ContractsQuery filters the list of contracts.
type ContractsQuery struct {
	Agent    string                `json:"agent,omitzero"`
	Customer string                `json:"customer,omitzero"`
	Status   domain.ContractStatus `json:"status,omitzero"`
	Paging
}

// ListContracts lists contracts in order of id.
func ListContracts(ctx context.Context, v *eventstore.View, q ContractsQuery) (Page[Contract], error) {
	if err := checkChoice("status", q.Status, domain.ContractActive, domain.ContractCompleted, domain.ContractCancelled); err != nil {
		return Page[Contract]{}, err
	}
	f := filter{}.andSet("agent = ?", q.Agent).andSet("customer = ?", q.Customer).andSet("status = ?", string(q.Status))
	rows, next, err := contractTable.pageByID(ctx, v, q.Paging, f)
	return newPage(v, rows, next, func(r *contractRow) Contract { return r.contract(v.Head.Position) }), err
}

// ListAgents lists the holders who are agents, in order of name.
func ListAgents(ctx context.Context, v *eventstore.View, q SearchQuery) (Page[Holder], error) {
	return ListHolders(ctx, v, HoldersQuery{Role: domain.RoleAgent, Sort: SortByName, SearchQuery: q})
}

// ReferredCustomer totals one customer's active and completed contracts with an agent.
type ReferredCustomer struct {
	ID        string       `json:"id"`
	Name      string       `json:"name"`
	Contracts int          `json:"contracts"`
	TotalDue  domain.Money `json:"total_due"`
	Remaining domain.Money `json:"remaining"`
}

// AgentSummary totals an agent's active and completed contracts. It is computed on request.
type AgentSummary struct {
	Holder
	SharesHeld        decimal.Decimal    `json:"shares_held" jsonschema:"Of every class."`
	Contracts         int                `json:"contracts"`
	ReferredCustomers int                `json:"referred_customers"`
	Customers         []ReferredCustomer `json:"customers" jsonschema:"The referred customers, in order of name."`
	Currency          string             `json:"currency"`
	PurchaseAmount    domain.Money       `json:"purchase_amount"`
	TotalDue          domain.Money       `json:"total_due"`
	Collected         domain.Money       `json:"collected"`
	Remaining         domain.Money       `json:"remaining"`
	Commission        domain.Money       `json:"commission" jsonschema:"The agent's rate on the total due less the purchase amount."`
}

// GetAgentSummary returns the summary of a holder who is an agent.
func GetAgentSummary(ctx context.Context, v *eventstore.View, q ByID) (s AgentSummary, err error) {
	if s.Holder, err = GetHolder(ctx, v, q); err != nil {
		return s, err
	} else if !slices.Contains(s.Roles, domain.RoleAgent) {
		return s, domain.Refuse(domain.CodeNotFound, "holder %q is not an agent", q.ID)
	}
	stakes, _, err := stakesOn(ctx, v, q.ID, domain.Date{})
	if err != nil {
		return s, err
	}
	for _, stake := range stakes {
		s.SharesHeld = s.SharesHeld.Add(stake.Units)
	}

	s.Currency = ledgerCurrency(v)
	scale, _ := domain.CurrencyScale(s.Currency)
	zero := domain.Currency{Scale: scale}.Zero()
	s.PurchaseAmount, s.TotalDue, s.Collected = zero, zero, zero
	customers := map[string]ReferredCustomer{}
	err = contractTable.each(ctx, v, where("agent = ? AND status <> ?", q.ID, string(domain.ContractCancelled)), func(c *contractRow) error {
		s.PurchaseAmount, s.TotalDue, s.Collected = s.PurchaseAmount.Add(c.purchaseAmount), s.TotalDue.Add(c.totalDue), s.Collected.Add(c.collected)
		s.Contracts++
		before := customers[c.customer]
		customers[c.customer] = ReferredCustomer{
			ID: c.customer, Contracts: before.Contracts + 1, TotalDue: before.TotalDue.Add(c.totalDue), Remaining: before.Remaining.Add(c.totalDue).Sub(c.collected),
		}
		return nil
	})
	if err != nil {
		return s, err
	}
	s.ReferredCustomers, s.Remaining = len(customers), s.TotalDue.Sub(s.Collected)
	s.Commission = domain.Commission(s.CommissionRate, s.TotalDue, s.PurchaseAmount)
	s.Customers, err = byName(ctx, v, customers)
	return s, err
}

// byName gives customers their names, and lists them in that order.
func byName(ctx context.Context, v *eventstore.View, customers map[string]ReferredCustomer) ([]ReferredCustomer, error) {
	holders, err := holderTable.all(ctx, v, among("id", slices.Collect(maps.Keys(customers))))
	named := mapped(holders, func(h *holderRow) ReferredCustomer {
		customer := customers[h.id]
		customer.Name = h.name
		return customer
	})
	slices.SortFunc(named, func(a, b ReferredCustomer) int {
		return cmp.Or(cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), cmp.Compare(a.ID, b.ID))
	})
	return named, err
}

func ledgerCurrency(v *eventstore.View) string {
	if currency := v.Ledger.Attributes["currency"]; currency != "" {
		return currency
	}
	return domain.DefaultCurrency
}
