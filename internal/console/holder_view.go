package console

import (
	"cmp"
	"strings"

	"github.com/tallystick/tallystick/internal/holderview"
	"github.com/tallystick/tallystick/internal/keys"
	q "github.com/tallystick/tallystick/projections"
)

// holderPages are what a holder's key is shown in place of some routes' own pages. Every other
// route is closed to it. Whatever they say of the register, they read through package holderview.
var holderPages = map[string]func(*screen){
	"GET /{$}":                                       ownSharesPage,
	"GET /console/ledgers/{ledger}":                  ownSharesPage,
	"GET /console/ledgers/{ledger}/holders/{id}":     ownSharesPage,
	"GET /console/ledgers/{ledger}/instruments/{id}": ownInstrumentPage,
}

// forCaller returns a route as it is for a caller.
func (rt route) forCaller(caller keys.Caller) route {
	if caller.Role != keys.Holder {
		return rt
	}
	rt.role = keys.Read // a holder's key does not have this role, so the route is closed to it
	if fill := holderPages[rt.pattern]; fill != nil {
		rt.role, rt.handle = keys.Holder, showScreen(func(s *screen) { fill(s); s.dropClosedLinks() })
	}
	return rt
}

// ForHolder reports whether the caller has a holder's key.
func (p *page) ForHolder() bool { return p.Caller.Role == keys.Holder }

func ownSharesPage(s *screen) {
	id := cmp.Or(s.id(), s.Caller.Holder)
	statement, err := holderview.GetStatement(s.ctx, s.view, s.Caller, q.StatementQuery{ID: id, Paging: q.Paging{Limit: 1}})
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead = statement.Holder.Name, "What you hold in "+s.LedgerName()+", as of "+day(s.Today())+"."
	holdings := s.showHoldings(statement, func(query q.HoldingQuery) (q.Holding, error) {
		return holderview.GetHolding(s.ctx, s.view, s.Caller, query)
	})
	instruments := s.instrumentsOf(id)
	instruments.fetch = func(paging q.Paging) (q.Page[q.Instrument], error) {
		return holderview.ListInstruments(s.ctx, s.view, s.Caller, q.InstrumentsQuery{Paging: paging})
	}
	s.list(s.certificateList(id, holdings), instruments, s.statementList(id, func(query q.StatementQuery) (q.Statement, error) {
		return holderview.GetStatement(s.ctx, s.view, s.Caller, query)
	}))
}

func ownInstrumentPage(s *screen) {
	i, err := holderview.GetInstrument(s.ctx, s.view, s.Caller, q.ByID{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Tags = words(i.Type)+" of "+day(i.Date), []string{words(i.Status)}
	s.fact("Class", s.named(classField, i.Class))
	if i.Type.IsConvertible() {
		s.showConvertible(i)
	} else {
		s.showAward(i)
	}
	s.Footer = link{Text: "Back to all that you hold", Address: s.To()}
}

// dropClosedLinks leaves as plain text whatever links to a page that a holder would be refused.
func (s *screen) dropClosedLinks() {
	drop := func(c *cell) { c.Link = when(strings.HasPrefix(c.Link, s.To("instruments")+"/"), c.Link) }
	for i := range s.Facts {
		drop(&s.Facts[i].Value)
	}
	for _, t := range s.Tables {
		for _, row := range t.Rows {
			for i := range row.Cells {
				drop(&row.Cells[i].cell)
			}
		}
	}
}
