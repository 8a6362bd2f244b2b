package console

import q "github.com/tallystick/tallystick/projections"

func searchPage(s *screen) {
	s.Title, s.Filters = "Search", s.filter(searchFilter)
	s.list(
		s.holderList().ifAny("Holders"), s.classList().ifAny("Classes"), s.planList().ifAny("Plans"),
		s.instrumentList(q.InstrumentsQuery{Search: s.Param("q")}).ifAny("Instruments"), s.walletList().ifAny("Wallets"),
		s.certificatesNumbered(s.Param("q")).ifAny("Certificates"),
	)
	if len(s.Tables) == 0 {
		s.Notices = []string{"Nothing has that in its name."}
	}
}
