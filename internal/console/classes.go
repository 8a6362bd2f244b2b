package console

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

func classesPage(s *screen) {
	s.Title = "Share classes"
	s.offer("Add a class", "class")
	s.list(s.classList())
}

func authorizedOf(c q.Class) cell {
	if c.Authorized == nil {
		return plain("Unlimited")
	}
	return count(*c.Authorized)
}

func (s *screen) conversionOf(c q.Class) string {
	return when(c.ConvertsTo != "", approximately(c.ConversionRatio)+" "+s.ClassName(c.ConvertsTo))
}

func (s *screen) classList() list[q.Class] {
	return list[q.Class]{name: "classes", empty: "No share classes.", order: "class",
		fetch: func(paging q.Paging) (q.Page[q.Class], error) { return q.ListClasses(s.ctx, s.view, s.search(paging)) },
		columns: []column[q.Class]{
			{"Class", 0, func(c q.Class) cell {
				return plain(c.Name).linked(s.To("classes", c.ID)).noted(when(c.ConvertsTo != "", "Each converts to "+s.conversionOf(c))).
					tagged(when(c.Warning != "", "Too few shares to convert into"))
			}},
			{"Authorized", numeric, authorizedOf},
			{"Issued", numeric | wide, func(c q.Class) cell { return count(c.Issued) }},
			{"Treasury", numeric | wide, func(c q.Class) cell { return count(c.Treasury) }},
			{"Outstanding", numeric, func(c q.Class) cell { return count(c.Outstanding) }},
			{"Reserved", numeric | wide, func(c q.Class) cell { return count(c.Reserved) }},
		}}
}

func classPage(s *screen) {
	c, err := q.GetClass(s.ctx, s.view, q.ByID{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead = c.Name, words(c.Type)+" stock, priced in "+c.Currency
	s.offerForClass(c)
	if c.Warning != "" {
		s.Notices = append(s.Notices, s.inWords(c.Warning, nil))
	}
	s.figure("Authorized", authorizedOf(c))
	s.figure("Issued", count(c.Issued))
	s.figure("In treasury", count(c.Treasury))
	s.figure("Outstanding", count(c.Outstanding))
	s.figure("Reserved", count(c.Reserved))
	s.fact("Each share converts to", plain(s.conversionOf(c)).linked(s.To("classes", c.ConvertsTo)))
	s.showClassTerms(c)
	type holding = q.HoldingSummary
	s.list(list[holding]{name: "holdings", title: "Holdings", empty: "No holdings.", order: "-shares", filters: s.filter(searchFilter),
		fetch: func(paging q.Paging) (q.Page[holding], error) {
			return q.ListHoldings(s.ctx, s.view, q.HoldingsQuery{Class: c.ID, Search: s.Param("q"), Paging: paging})
		},
		columns: []column[holding]{
			{"Holder", 0, func(h holding) cell { return plain(h.Name).linked(s.To("holders", h.Holder)) }},
			{"Shares", numeric, func(h holding) cell { return count(h.Units) }},
			{"Cost", numeric, func(h holding) cell { return amount(h.Cost, c.Currency) }},
		}}, s.history(q.EntriesQuery{Class: c.ID}))
}

func (s *screen) offerForClass(c q.Class) {
	offer := func(text, form string) { s.offer(text, form, "class", c.ID) }
	offer("Issue shares", "issue")
	if c.Outstanding.IsPositive() {
		offer("Split", "split")
		offer("Pay a dividend", "dividend")
		offer("Transfer shares", "transfer")
		offer("Buy back shares", "buyback")
	}
	if c.Issued.IsPositive() {
		offer("Cancel shares", "cancel")
	}
	if c.Outstanding.IsPositive() && c.ConvertsTo != "" {
		offer("Convert shares", "convert")
	}
	offer("Change the name or terms", "class-terms")
	offer("Change the authorized shares", "authorize")
	if c.Type == domain.ClassPreferred || c.ConvertsTo != "" {
		offer("Change the conversion ratio", "conversion-ratio")
	}
}

// showClassTerms adds what has been stated of a class's terms.
func (s *screen) showClassTerms(c q.Class) {
	term := func(label string, value *domain.Ratio, unit string) {
		if value != nil {
			s.fact(label, plain(approximately(*value)+unit))
		}
	}
	if c.IssuePrice != nil {
		s.fact("Issue price", priced(*c.IssuePrice, c.Currency))
	}
	term("Liquidation preference", c.LiquidationMultiple, " times the price")
	term("Seniority", c.Seniority, "")
	switch {
	case c.ParticipationUnknown:
		s.fact("Participating", plain("Not known"))
	case c.Participating != nil && !*c.Participating:
		s.fact("Participating", plain("No"))
	case c.ParticipationCap != nil && !c.ParticipationCap.IsZero():
		term("Participating up to", c.ParticipationCap, " times the price")
	case c.Participating != nil:
		s.fact("Participating", plain("Yes"))
	}
	s.fact("Cumulative dividend a year", percentage(*cmp.Or(c.DividendRate, &domain.Ratio{})))
	s.fact("Anti-dilution", plain(words(c.AntiDilution)))
	term("Votes per share", c.VotesPerShare, "")
}
