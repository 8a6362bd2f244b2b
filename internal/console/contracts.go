package console

import (
	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

func contractsPage(s *screen) {
	s.Title, s.Lead = "Contracts", "Customers' contracts, and the agents who referred them."
	s.tabs("Holders", "holders", "Contracts", "contracts")
	s.offer("Record a contract", "contract")
	l := s.contractList(q.ContractsQuery{Status: domain.ContractStatus(s.Param("status"))})
	l.filters = s.filter(may("status", "Status", choiceField).of("active", "completed", "cancelled"), fromFilter, toFilter)
	l.keep = periodFilter(s, func(c q.Contract) domain.Date { return c.EffectiveDate })
	s.list(l)
}

func (s *screen) contractList(query q.ContractsQuery) list[q.Contract] {
	return list[q.Contract]{name: "contracts", empty: "No contracts.", order: "-date",
		fetch: func(paging q.Paging) (q.Page[q.Contract], error) {
			query.Paging = paging
			return q.ListContracts(s.ctx, s.view, query)
		},
		columns: []column[q.Contract]{
			{"Date", folded, func(c q.Contract) cell { return dated(c.EffectiveDate) }},
			{"Customer", 0, func(c q.Contract) cell { return plain(s.HolderName(c.Customer)).linked(s.To("contracts", c.ID)) }},
			{"Agent", wide, func(c q.Contract) cell { return s.named(holderField, c.Agent) }},
			{"Status", folded, func(c q.Contract) cell { return cell{}.tagged(words(c.Status)) }},
			{"Purchase", numeric | wide, func(c q.Contract) cell { return amount(c.PurchaseAmount, c.Currency) }},
			{"Total due", numeric, func(c q.Contract) cell { return amount(c.TotalDue, c.Currency) }},
			{"Collected", numeric | wide, func(c q.Contract) cell { return amount(c.Collected, c.Currency) }},
		}}
}

func contractPage(s *screen) {
	c, err := q.GetContract(s.ctx, s.view, q.ByID{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead, s.Tags = s.contractOption(c).Label, c.Description, []string{words(c.Status)}
	if c.Status == domain.ContractActive {
		s.offer("Record a collection", "collect", "contract", c.ID)
		s.offer("Close the contract", "close-contract", "contract", c.ID)
	}
	s.figure("Purchase amount", amount(c.PurchaseAmount, c.Currency))
	s.figure("Total due", amount(c.TotalDue, c.Currency))
	s.figure("Collected", amount(c.Collected, c.Currency))
	s.figure("Remaining", amount(c.Remaining, c.Currency))
	s.fact("Customer", s.named(holderField, c.Customer))
	s.fact("Agent", s.named(holderField, c.Agent))
}

func (s *screen) showAgent(id string) {
	agent, err := q.GetAgentSummary(s.ctx, s.view, q.ByID{ID: id})
	if !s.ok(err) {
		return
	}
	s.figure("Referred customers", plain(grouped(agent.ReferredCustomers)))
	s.figure("Total due", amount(agent.TotalDue, agent.Currency))
	s.figure("Collected", amount(agent.Collected, agent.Currency).noted(money(agent.Remaining, agent.Currency)+" remaining"))
	s.figure("Commission at "+rate(agent.CommissionRate), amount(agent.Commission, agent.Currency))
	l := s.contractList(q.ContractsQuery{Agent: id})
	l.title = "Referred contracts"
	s.list(l)
}
