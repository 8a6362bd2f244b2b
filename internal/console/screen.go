package console

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// maxButtons is how many of a screen's actions are buttons. The others are in a menu.
const maxButtons = 3

// screen is the layout that most pages share: a heading with actions, figures, facts, charts and lists.
// A page is a function that fills one in. The first error is kept, and the page then fails with it.
type screen struct {
	*page
	Title, Lead string
	Tags        []string
	// Quiet is set if no action is the obvious next step.
	Quiet     bool
	Tabs      []link
	Actions   []link
	Downloads []link
	Filters   []field
	Notices   []string
	Figures   []fact
	Facts     []fact
	Charts    []*vestingChart
	Tables    []*table
	Footer    link

	err error
}

type link struct {
	Text, Address string
	Current       bool
}

type fact struct {
	Label string
	Value cell
}

// showScreen is a page that is filled in and rendered from one snapshot.
func showScreen(fill func(*screen)) func(*page) error {
	return func(p *page) error {
		return p.renderInView(http.StatusOK, "screen", func() (any, error) {
			s := &screen{page: p}
			fill(s)
			return s, s.err
		})
	}
}

// ok keeps an error, and reports whether there has been none.
func (s *screen) ok(err error) bool {
	s.err = cmp.Or(s.err, err)
	return s.err == nil
}

// offer adds the action of a form, if the caller may use it. Some fields may be filled in: name, value, name, value.
func (s *screen) offer(text, form string, filled ...string) {
	if s.May(forms()[form].role) {
		s.Actions = append(s.Actions, link{Text: text, Address: s.Form(form, filled...)})
	}
}

// Buttons returns the actions that are shown at once, and Menu the rest.
func (s *screen) Buttons() []link { return s.Actions[:len(s.Actions)-len(s.Menu())] }

// Menu returns the actions that are not buttons.
func (s *screen) Menu() []link {
	if len(s.Actions) <= maxButtons+1 {
		return nil
	}
	return s.Actions[maxButtons:]
}

// tabs adds links to the pages beside this one: text, section, text, section.
func (s *screen) tabs(pages ...string) {
	for tab := range slices.Chunk(pages, 2) {
		s.Tabs = append(s.Tabs, link{Text: tab[0], Address: s.To(tab[1]), Current: s.firstSegment() == tab[1]})
	}
}

// offerFiles adds downloads of one of the exporter's tables.
func (s *screen) offerFiles(params ...string) {
	s.Downloads = append(s.Downloads,
		link{Text: "Excel workbook", Address: withParams(s.To("exports", "xlsx"), params...)},
		link{Text: "CSV", Address: withParams(s.To("exports", "csv"), params...)})
}

// figure adds a headline number, and fact a line of detail, unless the value is empty.
func (s *screen) figure(label string, value cell) { s.Figures = withFact(s.Figures, label, value) }
func (s *screen) fact(label string, value cell)   { s.Facts = withFact(s.Facts, label, value) }

func withFact(facts []fact, label string, value cell) []fact {
	if value.Text == "" {
		return facts
	}
	return append(facts, fact{label, value})
}

func (s *screen) list(lists ...lister) {
	for _, l := range lists {
		if s.err != nil {
			return
		} else if t, err := l.table(s.page); s.ok(err) && t != nil {
			s.Tables = append(s.Tables, t)
		}
	}
}

// filter returns fields that narrow a list, with their values from the address.
func (s *screen) filter(fields ...field) []field {
	fields = slices.Clone(fields)
	for i := range fields {
		fields[i].Value = s.Param(fields[i].Name)
	}
	return fields
}

var (
	searchFilter = may("q", "Search", searchField)
	fromFilter   = may("from", "From", dateField)
	toFilter     = may("to", "To", dateField)
)

// period returns the days that fromFilter and toFilter give.
func (s *screen) period() (from, to domain.Date) {
	from, errFrom := s.dateParam(fromFilter.Name)
	to, errTo := s.dateParam(toFilter.Name)
	s.ok(cmp.Or(errFrom, errTo))
	return from, to
}

// periodFilter returns a filter by period for a list whose query has none, or nil if the address gives no period.
func periodFilter[T any](s *screen, dayOf func(T) domain.Date) func(T) bool {
	from, to := s.period()
	if from.IsZero() && to.IsZero() {
		return nil
	}
	return func(item T) bool { return !dayOf(item).Before(from) && (to.IsZero() || !dayOf(item).After(to)) }
}
