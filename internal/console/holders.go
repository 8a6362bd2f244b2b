package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

func (s *screen) search(paging q.Paging) q.SearchQuery {
	return q.SearchQuery{Search: s.Param("q"), Paging: paging}
}

// badges say what a holder is to the company. The role investor is not among them: anyone with a share has it.
func badges(h q.Holder) []string {
	tags := []string{words(h.Relationship)}
	for _, role := range h.Roles {
		tags = append(tags, when(role != domain.RoleInvestor, words(role)))
	}
	return nonZero(append(tags, when(h.Status == domain.HolderTerminated, "Left "+day(h.TerminatedOn))))
}

func holdersPage(s *screen) {
	s.Title = "Holders"
	s.tabs("Holders", "holders", "Contracts", "contracts")
	s.offer("Add a holder", "holder")
	l := s.holderList()
	l.filters = s.filter(searchFilter, relationship,
		may("role", "Role", choiceField).of("agent", "customer"), may("status", "Status", choiceField).of("active", "terminated=Left"))
	s.list(l)
}

func (s *screen) holderList() list[q.Holder] {
	query := q.HoldersQuery{
		Role: domain.Role(s.Param("role")), Relationship: domain.Relationship(s.Param("relationship")),
		Status: domain.HolderStatus(s.Param("status")), Sort: q.SortByName,
	}
	return list[q.Holder]{name: "holders", empty: "No holders.",
		fetch: func(paging q.Paging) (q.Page[q.Holder], error) {
			query.SearchQuery = s.search(paging)
			return q.ListHolders(s.ctx, s.view, query)
		},
		columns: []column[q.Holder]{
			{"Holder", 0, func(h q.Holder) cell { return plain(h.Name).linked(s.To("holders", h.ID)) }},
			{"Relationship", 0, func(h q.Holder) cell { return cell{Tags: badges(h)} }},
			{"In their wallet", numeric | wide | sparse, s.balanceOf},
		}}
}

// balanceOf links to a holder's wallet, if they have one.
func (s *screen) balanceOf(h q.Holder) cell {
	w, has := s.lookUp(walletField, h.Wallet).record.(q.Wallet)
	return when(has, amount(w.Balance, w.Currency).linked(s.To("wallets", w.ID)))
}

func holderPage(s *screen) {
	statement, err := q.GetStatement(s.ctx, s.view, q.StatementQuery{ID: s.id(), Paging: q.Paging{Limit: 1}})
	if !s.ok(err) {
		return
	}
	h := statement.Holder
	s.Title, s.Tags = h.Name, badges(h)
	holdings := s.showHoldings(statement, func(query q.HoldingQuery) (q.Holding, error) { return q.GetHolding(s.ctx, s.view, query) })
	s.offerForHolder(h, holdings)
	s.figure("In their wallet", s.balanceOf(h))
	s.fact("Reason for leaving", plain(terminationReason(h.TerminationReason)))
	s.list(s.certificateList(h.ID, holdings), s.instrumentsOf(h.ID))
	if slices.Contains(h.Roles, domain.RoleAgent) {
		s.showAgent(h.ID)
	}
	s.list(s.statementList(h.ID, func(query q.StatementQuery) (q.Statement, error) { return q.GetStatement(s.ctx, s.view, query) }))
}

// showHoldings adds a holder's shares of each class, with their vesting, and returns them.
func (s *screen) showHoldings(statement q.Statement, read func(q.HoldingQuery) (q.Holding, error)) (holdings []q.Holding) {
	for _, stake := range statement.Holdings {
		holding, err := read(q.HoldingQuery{Class: stake.Class, Holder: statement.Holder.ID})
		if !s.ok(err) {
			return nil
		}
		s.figure(s.ClassName(stake.Class), count(holding.Units).noted(when(holding.Unvested.IsPositive(), grouped(holding.Unvested)+" unvested")))
		s.chartRestrictedStock(holding)
		holdings = append(holdings, holding)
	}
	return holdings
}

func (s *screen) instrumentsOf(holder string) list[q.Instrument] {
	return s.instrumentList(q.InstrumentsQuery{Holder: holder}).ifAny("Options and other instruments")
}

func terminationReason(reason string) string {
	for _, o := range terminationReasons.Options {
		if strings.EqualFold(o.Value, reason) {
			return o.Label
		}
	}
	return reason
}

func (s *screen) offerForHolder(h q.Holder, holdings []q.Holding) {
	s.offer("Issue shares", "issue", "holder", h.ID)
	s.offer("Grant an option", anOption, "holder", h.ID)
	if h.Wallet == "" {
		s.offer("Give them a wallet", "wallet", "holder", h.ID, "owner", h.Name)
	}
	s.offer("Change details", "holder-details", "holder", h.ID)
	s.offer("Grant RSUs", anRSU, "holder", h.ID)
	s.offer("Issue a warrant", aWarrant, "holder", h.ID)
	s.offer("Record a SAFE", aSAFE, "holder", h.ID)
	s.offer("Record a convertible note", aNote, "holder", h.ID)
	if len(holdings) > 0 {
		class := when(len(holdings) == 1, holdings[0].Class)
		s.offer("Transfer shares", "transfer", "from", h.ID, "class", class)
		s.offer("Buy back shares", "buyback", "holder", h.ID, "class", class)
		s.offer("Cancel shares", "cancel", "holder", h.ID, "class", class)
		s.offer("Merge or divide certificates", "replace", "holder", h.ID, "class", class)
	}
	for _, holding := range holdings {
		name := s.ClassName(holding.Class)
		if class, _ := s.lookUp(classField, holding.Class).record.(q.Class); class.ConvertsTo != "" {
			s.offer("Convert "+name, "convert", "holder", h.ID, "class", holding.Class, "units", grouped(holding.Units))
		}
		if holding.Unvested.IsPositive() {
			s.offer("Vest "+name+" early", "vest", "holder", h.ID, "class", holding.Class)
			s.offer("Pause the vesting of "+name, "pause-stock", "holder", h.ID, "class", holding.Class)
			s.offer("Change the vesting of "+name, "reschedule-stock", "holder", h.ID, "class", holding.Class)
			s.offer("Buy back unvested "+name, "buyback", "holder", h.ID, "class", holding.Class, "units", grouped(holding.Unvested), "take", string(domain.TakeUnvested))
		}
	}
	if h.Status != domain.HolderTerminated && h.Relationship != domain.RelationshipInvestor {
		s.offer("Record that they have left", "terminate", "holder", h.ID)
	}
	if slices.Contains(h.Roles, domain.RoleAgent) {
		s.offer("Record a referred contract", "contract", "agent", h.ID)
	}
	s.offerKey(h)
}

func (s *screen) certificateList(holder string, holdings []q.Holding) lister {
	type lot struct {
		q.Lot
		class string
	}
	var lots []lot
	for _, holding := range holdings {
		lots = append(lots, mapped(holding.Lots, func(l q.Lot) lot { return lot{l, holding.Class} })...)
	}
	return list[lot]{name: "certificates", title: "Certificates", items: lots, optional: true,
		columns: []column[lot]{
			{"Certificate", 0, func(l lot) cell { return plain(s.certificate(l.class, holder, l.ID)) }},
			{"Class", folded, func(l lot) cell { return s.named(classField, l.class) }},
			{"Acquired", folded | labelled, func(l lot) cell { return dated(l.Acquired) }},
			{"Unvested", numeric | folded | labelled | sparse, func(l lot) cell { return count(l.Unvested).unlessZero() }},
			{"Shares", numeric, func(l lot) cell { return count(l.Units) }},
			{"Cost", numeric, func(l lot) cell { return amount(l.Cost, s.CurrencyOf(l.class)) }},
		}}
}

func (s *screen) statementList(holder string, read func(q.StatementQuery) (q.Statement, error)) lister {
	type movement = q.ShareMovement
	query := q.StatementQuery{ID: holder, Backwards: true}
	query.From, query.To = s.period()
	return list[movement]{name: "statement", title: "Statement", empty: "No shares have come or gone.", filters: s.filter(fromFilter, toFilter),
		fetch: func(paging q.Paging) (q.Page[movement], error) {
			query.Paging = paging
			statement, err := read(query)
			return statement.Page, err
		},
		columns: []column[movement]{
			{"Date", folded, func(m movement) cell { return dated(m.EffectiveDate) }},
			{"Entry", 0, func(m movement) cell {
				with := when(m.Counterparty != "", cmp.Or(when(m.Units.IsPositive(), "from "), "to ")+s.HolderName(m.Counterparty))
				return plain(s.entryTitle(m.Kind, m.Instrument)).linked(s.To("entries", m.EntryID)).noted(with).tagged(when(m.Corrects != "", "Correction"))
			}},
			{"Class", folded, func(m movement) cell { return plain(s.ClassName(m.Class)) }},
			{"Shares", numeric, func(m movement) cell { return count(m.Units).asChange() }},
			{"Cost", numeric | wide | sparse, func(m movement) cell { return amount(m.Cost, s.CurrencyOf(m.Class)).asChange() }},
			{"Paid out", numeric | sparse, func(m movement) cell { return amount(m.Payout, s.CurrencyOf(m.Class)).unlessZero() }},
		}}
}
