package projections

import (
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type holderRow struct {
	id, name, wallet, roles, relationship string
	commissionRate                        *domain.Ratio
}

var holderTable = newTable(table[holderRow]{name: "holder_rows", projection: holdersName, columns: []column[holderRow]{
	col("id", text, key, func(r *holderRow) *string { return &r.id }),
	col("name", text, replaced, func(r *holderRow) *string { return &r.name }),
	col("wallet", text, replaced, func(r *holderRow) *string { return &r.wallet }),
	col("roles", text, replaced, func(r *holderRow) *string { return &r.roles }),
	col("commission_rate", ratio, replaced, func(r *holderRow) **domain.Ratio { return &r.commissionRate }),
	col("relationship", text, replaced, func(r *holderRow) *string { return &r.relationship }),
}})

type contractRow struct {
	id, agent, customer, currency, status, description string
	date                                               domain.Date
	purchaseAmount, totalDue, collected                domain.Money
}

var contractTable = newTable(table[contractRow]{name: "contract_rows", projection: holdersName, columns: []column[contractRow]{
	col("id", text, key, func(r *contractRow) *string { return &r.id }),
	col("agent", text, ifSet, func(r *contractRow) *string { return &r.agent }),
	col("customer", text, ifSet, func(r *contractRow) *string { return &r.customer }),
	col("currency", text, ifSet, func(r *contractRow) *string { return &r.currency }),
	col("status", text, ifSet, func(r *contractRow) *string { return &r.status }),
	col("effective_date", date, ifSet, func(r *contractRow) *domain.Date { return &r.date }),
	col("description", text, ifSet, func(r *contractRow) *string { return &r.description }),
	col("purchase_amount", money, sum, func(r *contractRow) *domain.Money { return &r.purchaseAmount }),
	col("total_due", money, sum, func(r *contractRow) *domain.Money { return &r.totalDue }),
	col("collected", money, sum, func(r *contractRow) *domain.Money { return &r.collected }),
}})

type holderModel struct {
	holders   *rows[holderRow]
	contracts *rows[contractRow]
}

func newHolderModel(whole bool) *holderModel {
	return &holderModel{holderTable.newRows(whole), contractTable.newRows(whole)}
}

func (m *holderModel) tables() []rowSet { return []rowSet{m.holders, m.contracts} }

func (m *holderModel) apply(e eventstore.Event) error {
	switch {
	case is[domain.ContractOpened](e):
		return with(e, func(c domain.ContractOpened) {
			m.contracts.add(contractRow{
				id: c.ContractID, agent: c.Agent, customer: c.Customer, currency: c.Currency, status: string(domain.ContractActive),
				description: c.Description, date: c.Date, purchaseAmount: c.PurchaseAmount, totalDue: c.TotalDue,
			})
		})
	case is[domain.ContractCollected](e):
		return with(e, func(c domain.ContractCollected) { m.contracts.add(contractRow{id: c.ContractID, collected: c.Amount}) })
	case is[domain.ContractClosed](e):
		return with(e, func(c domain.ContractClosed) {
			m.contracts.add(contractRow{id: c.ContractID, status: string(c.Status)})
		})
	}
	return with(e, func(h domain.Holder) {
		roles := make([]string, len(h.Roles))
		for i, role := range h.Roles {
			roles[i] = string(role)
		}
		m.holders.add(holderRow{
			id: h.HolderID, name: h.Name, wallet: h.Wallet, roles: strings.Join(roles, ","),
			commissionRate: &h.CommissionRate, relationship: string(h.Relationship),
		})
	})
}
