package console

import (
	"cmp"

	"github.com/tallystick/tallystick/internal/interchange/exporter"
	q "github.com/tallystick/tallystick/projections"
)

func trialBalancePage(s *screen) {
	query := q.TrialBalanceQuery{Prefix: s.Param("prefix")}
	var errDay, errDepth error
	query.AsOf, errDay = s.dateParam("as_of")
	query.Depth, errDepth = s.countParam("depth")
	if !s.ok(cmp.Or(errDay, errDepth)) {
		return
	}
	s.Title, s.Lead = "Trial balance", "Every wallet's balance, "+cmp.Or(when(!query.AsOf.IsZero(), "at the end of "+day(query.AsOf)), "now")+"."
	s.moneyTabs()
	s.offer("Close the books", "close-period", "through", query.AsOf.String())
	s.offerFiles("table", exporter.TrialBalanceTable, "as_of", query.AsOf.String(), "prefix", query.Prefix, "depth", s.Param("depth"))
	s.Filters = s.filter(may("as_of", "As of", dateField), may("prefix", "Ids that start with", searchField),
		may("depth", "Group by", choiceField).of("1=The first part of the id", "2=The first two parts").hint("Wallet"))
	s.showTrialBalance(query)
}

func (s *screen) showTrialBalance(query q.TrialBalanceQuery) {
	balance, err := q.GetTrialBalance(s.ctx, s.view, query)
	if !s.ok(err) {
		return
	}
	type (
		total = q.CurrencyTotal
		item  = q.TrialBalanceItem
	)
	s.list(list[total]{name: "totals", title: "By currency", items: balance.Currencies, optional: true,
		columns: []column[total]{
			{"Currency", wide, func(t total) cell { return plain(t.Currency) }},
			{"In wallets", numeric, func(t total) cell { return amount(t.Wallets, t.Currency) }},
			{"Paid out, less paid in", numeric, func(t total) cell { return amount(t.Outside, t.Currency) }},
			{"Paid to other wallets", numeric | folded | labelled | sparse, func(t total) cell { return amount(t.OtherWallets, t.Currency).unlessZero() }},
			{"Difference", numeric | wide, func(t total) cell { return amount(t.Wallets.Add(t.Outside).Add(t.OtherWallets), t.Currency) }},
		}}, list[item]{name: "balances", title: "By wallet", empty: "No wallets.", items: balance.Items,
		columns: []column[item]{
			{"Wallet", 0, func(i item) cell {
				if query.Depth > 0 {
					return plain(i.ID).noted(when(i.Wallets > 1, grouped(i.Wallets)+" wallets"))
				}
				return s.named(walletField, i.ID)
			}},
			{"Balance", numeric, func(i item) cell { return amount(i.Balance, i.Currency) }},
		}})
}

func periodClosesPage(s *screen) {
	s.Title, s.Lead = "Closed periods", "No payment can be dated in a period that is closed."
	s.moneyTabs()
	s.offer("Close the books", "close-period")
	type closing = q.PeriodClose
	s.list(list[closing]{name: "closes", empty: "The books have never been closed.",
		fetch: func(paging q.Paging) (q.Page[closing], error) { return q.ListPeriodCloses(s.ctx, s.view, paging) },
		columns: []column[closing]{
			{"Closed through", 0, func(c closing) cell { return dated(c.Through).linked(s.To("entries", c.EntryID)) }},
			{"Note", sparse, func(c closing) cell { return plain(c.Description) }},
			{"Recorded", 0, func(c closing) cell { return plain(instant(c.RecordedAt) + byActor(c.Actor)) }},
		}})
}
