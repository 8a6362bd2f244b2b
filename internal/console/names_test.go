package console_test

import (
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
)

func TestANameThatIsTakenMustBeConfirmed(t *testing.T) {
	s := newSite(t, company)
	run(s, commands.DefineClass{ID: "seed", Name: "Seed", Unlimited: true})
	run(s, commands.DefinePlan{ID: "staff", Name: "Staff", Class: "common", Pool: decimal.New(5, 0)})
	run(s, commands.DefinePlan{ID: "board", Name: "Board", Class: "common", Pool: decimal.New(5, 0)})
	for _, taken := range []struct{ form, name, rest, warning string }{
		{"class", "COMMON", "&authorized=unlimited", "already a class called Common"},
		{"class-terms?class=seed", "Common", "", "another class of the same name"},
		{"plan", "staff", "&class=common&pool=5", "already a plan called Staff"},
		{"plan-name?id=board", "Staff", "", "another plan of the same name"},
		{"holder-details?holder=bob", "Ann Example", "", "already a holder called Ann Example"},
	} {
		head, typed := s.head(), "name="+taken.name+taken.rest
		page := s.form(taken.form).submit(typed).want(422)
		if !strings.Contains(strings.ToLower(page.text()), strings.ToLower(taken.warning)) || s.head() != head {
			t.Errorf("%s recorded the name, or did not warn of it: %.300s", taken.form, page.text())
		}
		s.record(taken.form, typed+"&name.namesake="+taken.name)
	}
	s.record("class-terms?class=seed", "votes_per_share=2") // a name that stays is not asked about again
}

func TestFilteringAListKeepsItsSortAndStartsAtItsFirstPage(t *testing.T) {
	s := newSite(t, company)
	sorted := s.get(home + "/holders?holders.sort=-holder&holders.from=1&q=Ann").want(200)
	filters := sorted.filled("q=Example")
	if filters.Has("holders.from") {
		t.Errorf("the filter keeps the page: %v", filters)
	}
	text := s.get(home + "/holders?" + filters.Encode()).want(200).text()
	if bob, ann := strings.Index(text, "Bob Example"), strings.Index(text, "Ann Example"); bob < 0 || ann < bob {
		t.Errorf("the filtered list is not in reverse order of name: %s", text)
	}
}
