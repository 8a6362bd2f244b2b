package console

import q "github.com/tallystick/tallystick/projections"

func searchPage(s *screen) {
	s.Title, s.Filters = "Search", s.filter(searchFilter)
	s.list(
		matches(s.holderList(), "Holders"), matches(s.classList(), "Classes"), matches(s.planList(), "Plans"),
		matches(s.instrumentList(q.InstrumentsQuery{Search: s.Param("q")}), "Instruments"), matches(s.walletList(), "Wallets"),
		matches(s.certificatesNumbered(s.Param("q")), "Certificates"),
	)
	if len(s.Tables) == 0 {
		s.Notices = []string{"Nothing has that in its name."}
	}
}

func matches[T any](l list[T], title string) list[T] {
	l.title, l.optional = title, true
	return l
}
