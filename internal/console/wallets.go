package console

import (
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/walletevent"
	q "github.com/tallystick/tallystick/projections"
)

func (s *screen) moneyTabs() {
	s.tabs("Wallets", "wallets", "Payments", "payments", "Holds", "holds", "Trial balance", "trial-balance", "Closed periods", "period-closes")
}

func walletsPage(s *screen) {
	s.Title = "Wallets"
	s.moneyTabs()
	s.offer("Open a wallet", "wallet")
	s.offer("Make a payment", "pay")
	l := s.walletList()
	l.filters = s.filter(searchFilter, may("status", "Status", choiceField).of("open", "frozen", "closed"))
	s.list(l)
}

func walletStatusTag(w q.Wallet) string { return when(w.Status != domain.WalletOpen, words(w.Status)) }

func (s *screen) walletList() list[q.Wallet] {
	return list[q.Wallet]{name: "wallets", empty: "No wallets.", order: "wallet",
		fetch: func(paging q.Paging) (q.Page[q.Wallet], error) {
			return q.ListWallets(s.ctx, s.view, q.WalletsQuery{Search: s.Param("q"), Status: domain.WalletStatus(s.Param("status")), Paging: paging})
		},
		columns: []column[q.Wallet]{
			{"Wallet", 0, func(w q.Wallet) cell {
				return plain(s.walletOption(w).Label).linked(s.To("wallets", w.ID)).tagged(walletStatusTag(w))
			}},
			{"Balance", numeric, func(w q.Wallet) cell { return amount(w.Balance, w.Currency) }},
			{"Held", numeric | wide | sparse, func(w q.Wallet) cell { return amount(w.Held, w.Currency).unlessZero() }},
			{"Available", numeric | wide, func(w q.Wallet) cell { return amount(w.Available, w.Currency) }},
		}}
}

func walletPage(s *screen) {
	w, err := q.GetWallet(s.ctx, s.view, q.WalletQuery{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead, s.Tags = s.walletOption(w).Label, "A wallet in "+w.Currency, nonZero([]string{walletStatusTag(w)})
	s.walletTabs(w.ID, false)
	if w.Status == domain.WalletOpen {
		s.offer("Pay", "pay", "from", w.ID)
		s.offer("Deposit", "deposit", "wallet", w.ID)
		s.offer("Withdraw", "withdraw", "wallet", w.ID)
		s.offer("Pay many wallets", "distribute", "from", w.ID)
		s.offer("Place a hold", "hold", "wallet", w.ID)
	}
	s.offer("Change, freeze or close", "wallet-details", "id", w.ID)
	s.figure("Balance", amount(w.Balance, w.Currency))
	s.figure("Held", amount(w.Held, w.Currency))
	s.figure("Available", amount(w.Available, w.Currency))
	if floor, limited := w.MinBalance.Amount(); limited {
		s.fact("Lowest balance allowed", amount(floor, w.Currency).unlessZero())
	} else if w.MinBalance != "" {
		s.fact("Lowest balance allowed", plain("No limit"))
	}
	if ceiling, limited := w.MaxBalance.Amount(); limited {
		s.fact("Highest balance allowed", amount(ceiling, w.Currency))
	}
	s.showLabels(w.Metadata)
	holds := s.holdList(q.HoldsQuery{Wallet: w.ID, Status: walletevent.HoldOpen}).ifAny("Open holds")
	history := s.movementList("history", w.Currency, func(paging q.Paging) (q.Page[q.WalletMovement], error) {
		return q.WalletHistory(s.ctx, s.view, q.HistoryQuery{ID: w.ID, Backwards: true, Paging: paging})
	})
	history.title = "History, the latest recorded first"
	s.list(holds, history)
}

func (s *screen) walletTabs(id string, statement bool) {
	s.Tabs = []link{{"Overview", s.To("wallets", id), !statement}, {"Statement", s.To("wallets", id, "statement"), statement}}
}

func statementPage(s *screen) {
	query := q.WalletStatementQuery{ID: s.id(), Paging: q.Paging{Limit: 1}}
	query.From, query.To = s.period()
	statement, err := q.GetWalletStatement(s.ctx, s.view, query)
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead = s.nameOf(walletField, query.ID), "Statement in "+statement.Currency+", by effective date"
	s.walletTabs(query.ID, true)
	s.Filters = s.filter(fromFilter, toFilter)
	s.offerFiles("table", exporter.StatementTable, "wallet", query.ID, "from", query.From.String(), "as_of", query.To.String())
	s.figure("Opening balance", amount(statement.Opening, statement.Currency).noted(day(query.From)))
	s.figure("Closing balance", amount(statement.Closing, statement.Currency).noted(day(query.To)))
	s.list(s.movementList("statement", statement.Currency, func(paging q.Paging) (q.Page[q.WalletMovement], error) {
		query.Paging = paging
		statement, err := q.GetWalletStatement(s.ctx, s.view, query)
		return statement.Page, err
	}))
}

func (s *screen) movementList(name, currency string, fetch func(q.Paging) (q.Page[q.WalletMovement], error)) list[q.WalletMovement] {
	type movement = q.WalletMovement
	return list[movement]{name: name, empty: "No money has moved.", fetch: fetch,
		columns: []column[movement]{
			{"Date", folded, func(m movement) cell { return dated(m.EffectiveDate) }},
			{"Entry", 0, func(m movement) cell {
				return plain(paymentTitle(m.Kind)).linked(s.To("entries", m.EntryID)).noted(noteOf(m.Description))
			}},
			{"Other wallet", folded | sparse, func(m movement) cell { return s.named(walletField, m.Counterparty) }},
			{"Amount", numeric, func(m movement) cell { return amount(m.Amount, currency).asChange() }},
			{"Balance", numeric | wide, func(m movement) cell { return amount(m.Balance, currency) }},
		}}
}
