package console

import (
	"cmp"

	"github.com/tallystick/tallystick/internal/walletevent"
	q "github.com/tallystick/tallystick/projections"
)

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
	s.showLabels(h.Metadata)
}
