package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// UpdateClass renames a class or changes its terms, from a day on. Terms that it
// does not state stay as they are, and prices are for a share of that day.
//
// With no date it holds from today, unless the class lacks a term that it supplies
// (its issue price, or whether it participates). Then it says what the terms were
// all along, and holds from when the class was last split or given terms, or else
// from the beginning.
type UpdateClass struct {
	UpdateID string `json:"update_id,omitzero" command:"id"`
	Class    string `json:"class"`
	Name     string `json:"name,omitzero"`
	domain.ClassTerms
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// UpdateClassResult is a class's name and terms as they stand today.
type UpdateClassResult struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// EffectiveDate is null if the change holds from the beginning.
	EffectiveDate domain.Date `json:"effective_date"`
	domain.ClassTerms
}

func (UpdateClass) name() string { return "update_class" }

func (c UpdateClass) validate() error {
	if c.Name == "" && c.ClassTerms == (domain.ClassTerms{}) {
		return domain.Refuse(domain.CodeInvalid, "give a name, or a term such as issue_price")
	}
	return cmp.Or(domain.CheckID("class", c.Class), checkName(cmp.Or(c.Name, "unchanged")), c.Check())
}

func (c UpdateClass) decide(u *eventstore.Unit) (result UpdateClassResult, err error) {
	if err := checkCursor(u, c.Cursor, register.TermsQuery(c.Class)); err != nil {
		return result, err
	}
	class, err := register.LoadClass(u, c.Class)
	if err != nil {
		return result, err
	}
	history, err := register.LoadTerms(u, c.Class)
	if err != nil {
		return result, err
	}
	today := register.Today(u)
	e := domain.ShareEntry{Kind: domain.KindClassTerms, Reference: c.UpdateID, Class: c.Class, ClassName: c.Name, Description: c.Description}
	if c.ClassTerms != (domain.ClassTerms{}) {
		e.Terms = &c.ClassTerms
	}
	if e.Date, err = register.EffectiveDate(u, c.EffectiveDate); err != nil {
		return result, err
	}
	if c.EffectiveDate.IsZero() && c.Name == "" && c.completes(history.Terms(c.Class, today)) {
		e.Date = history.LastChanged(c.Class)
	}
	was, history := history, history.WithEntry(u.EntryID(), e)
	if err := cmp.Or(history.Check(c.Class, today), register.CheckRoundsKeepTerms(u, c.Class, e.Date, was, history)); err != nil {
		return result, err
	}
	result = UpdateClassResult{
		ID: c.Class, Name: cmp.Or(history.Name(c.Class), class.Name), EffectiveDate: e.Date, ClassTerms: history.Terms(c.Class, today),
	}
	if c.Name == "" {
		return result, u.Emit(e)
	}
	_, err = enter(u, recorded(e), e.Date, nil) // so that a later name stays the latest
	return result, err
}

// completes reports whether the command supplies a term without which a waterfall is refused.
func (c UpdateClass) completes(terms domain.ClassTerms) bool {
	return terms.IssuePrice == nil && c.IssuePrice != nil || terms.ParticipationUnknown && !terms.With(c.ClassTerms).ParticipationUnknown
}
