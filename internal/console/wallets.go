package console

import (
	"cmp"
	"slices"
	"strings"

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
	s.Title, s.Lead, s.Tags = s.walletOption(w).Label, "A wallet in "+w.Currency, when(w.Status != domain.WalletOpen, []string{walletStatusTag(w)})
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
	floor, limited := w.MinBalance.Amount()
	s.fact("Lowest balance allowed", amount(floor, w.Currency).unlessZero())
	s.fact("Lowest balance allowed", plain(when(!limited && w.MinBalance != "", "No limit")))
	if ceiling, limited := w.MaxBalance.Amount(); limited {
		s.fact("Highest balance allowed", amount(ceiling, w.Currency))
	}
	s.labels(w.Metadata)
	holds := s.holdList(q.HoldsQuery{Wallet: w.ID, Status: walletevent.HoldOpen})
	holds.title, holds.optional = "Open holds", true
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

// reference is the caller's id for an entry, unless a form made it up.
func reference(id string) cell {
	return plain(when(!strings.HasPrefix(id, keyPrefix) && !endsAsMadeUp.MatchString(id), id))
}

func paymentsPage(s *screen) {
	s.Title = "Payments"
	s.moneyTabs()
	s.offer("Make a payment", "pay")
	s.offer("Record a deposit", "deposit")
	s.offer("Record a withdrawal", "withdraw")
	s.offer("Pay many wallets", "distribute")
	s.offer("Make a journal entry", "post")
	s.Downloads = []link{{Text: "Accounting journal", Address: s.To("exports", string(exporter.Journal))}}
	query := q.PaymentsQuery{Reference: s.Param("reference"), Kind: s.Param("kind"), Backwards: true}
	query.From, query.To = s.period()
	kinds := mapped([]string{"deposit", "withdrawal", "transfer", "posting", "distribution", "capture", "refund", "reversal", "share_payment", "dividend", "proceeds"},
		func(kind string) string { return kind + "=" + paymentTitle(kind) })
	s.list(list[q.Payment]{name: "payments", empty: "No payments.",
		filters: s.filter(may("reference", "Reference", searchField), may("kind", "Kind", choiceField).of(kinds...), fromFilter, toFilter),
		struck:  func(p q.Payment) bool { return p.Status == "reversed" || p.Status == "voided" },
		fetch: func(paging q.Paging) (q.Page[q.Payment], error) {
			query.Paging = paging
			return q.ListPayments(s.ctx, s.view, query)
		},
		columns: []column[q.Payment]{
			{"Date", folded, func(p q.Payment) cell { return dated(p.EffectiveDate) }},
			{"Payment", 0, func(p q.Payment) cell {
				return plain(paymentTitle(p.Kind)).linked(s.To("entries", p.EntryID)).noted(noteOf(p.Description)).tagged(statusTag(p.Status))
			}},
			{"From", folded | labelled, func(p q.Payment) cell { return s.side(p, -1) }},
			{"To", folded | labelled, func(p q.Payment) cell { return s.side(p, +1) }},
			{"Reference", wide | sparse, func(p q.Payment) cell { return reference(p.Reference) }},
			{"Amount", numeric, func(p q.Payment) cell { return amount(p.Amount, p.Currency) }},
		}})
}

// side names the wallets whose legs in a payment have a sign.
func (s *screen) side(p q.Payment, sign int) cell {
	switch legs := slices.DeleteFunc(slices.Clone(p.Legs), func(leg q.PaymentLeg) bool { return leg.Amount.Sign() != sign }); len(legs) {
	case 0:
		return plain("Outside")
	case 1:
		return s.named(walletField, legs[0].Wallet)
	default:
		return plain(figure(len(legs)) + " wallets")
	}
}

func holdsPage(s *screen) {
	s.Title, s.Lead = "Holds", "Money that is reserved in a wallet until it is captured or released."
	s.moneyTabs()
	s.offer("Place a hold", "hold")
	l := s.holdList(q.HoldsQuery{Status: s.Param("status")})
	l.filters = s.filter(may("status", "Status", choiceField).of("held", "captured", "released", "expired"))
	s.list(l)
}

func (s *screen) holdList(query q.HoldsQuery) list[q.Hold] {
	return list[q.Hold]{name: "holds", empty: "No holds.",
		fetch: func(paging q.Paging) (q.Page[q.Hold], error) {
			query.Paging = paging
			return q.ListHolds(s.ctx, s.view, query)
		},
		columns: []column[q.Hold]{
			{"Hold", 0, func(h q.Hold) cell { return plain(cmp.Or(h.Description, "Hold")).linked(s.To("holds", h.ID)) }},
			{"Wallet", folded, func(h q.Hold) cell { return s.named(walletField, h.Wallet) }},
			{"Status", folded, func(h q.Hold) cell { return cell{}.tagged(words(h.Status)) }},
			{"Amount", numeric, func(h q.Hold) cell { return amount(h.Amount, h.Currency) }},
			{"Still held", numeric | wide, func(h q.Hold) cell { return amount(h.Remaining, h.Currency) }},
		}}
}

func holdPage(s *screen) {
	h, err := q.GetHold(s.ctx, s.view, q.ByID{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead, s.Tags = s.holdOption(h).Label, h.Description, []string{words(h.Status)}
	if h.Status == walletevent.HoldOpen {
		s.offer("Capture", "capture", "hold", h.ID)
		s.offer("Increase", "raise", "hold", h.ID)
		s.offer("Release", "release", "hold", h.ID)
	}
	s.figure("Reserved", amount(h.Amount, h.Currency))
	s.figure("Captured", amount(h.Captured, h.Currency).unlessZero())
	s.figure("Still held", amount(h.Remaining, h.Currency))
	s.fact("Wallet", s.named(walletField, h.Wallet))
	s.fact("Captured into", s.named(walletField, h.To))
	s.fact("Expires", plain(when(!h.ExpiresAt.IsZero(), instant(h.ExpiresAt))))
	s.labels(h.Metadata)
}
