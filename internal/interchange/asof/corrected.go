package asof

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Entry is a share entry as it now stands. Of a split it has the moves of the class
// itself and the rule, which says what became of each holding and instrument.
type Entry struct {
	domain.ShareEntry
	// ID is the one under which it was first recorded.
	ID   string
	Rule domain.ClassSplit
}

// Corrected gathers the entries of a log as they would have been recorded with no mistakes: each in its
// latest version and in one piece, and none that is void. Its zero value is ready to use.
type Corrected struct {
	entries []*Entry // in the order that they were first recorded
	byID    map[string]*Entry
}

// Add takes in the next event, which must be a share entry or a split.
func (c *Corrected) Add(event eventstore.Event) error {
	if slices.Contains(domain.SplitTypes(), event.Type) {
		rule, err := eventstore.Decode[domain.ClassSplit](event)
		e := c.entry(event.Metadata.EntryID)
		e.Rule, e.ShareEntry = rule, domain.ShareEntry{
			Kind: rule.Kind(), Date: rule.Date, Reference: rule.SplitID, Class: rule.Class, Description: rule.Description,
		}
		return err
	}
	page, err := eventstore.Decode[domain.ShareEntry](event)
	switch e := c.entry(cmp.Or(page.Corrects, event.Metadata.EntryID)); {
	case page.Kind == domain.KindVoid:
		e.ShareEntry = domain.ShareEntry{}
	case page.IsSplit():
		e.addSplitPage(page)
	case page.Page > 1:
		e.Lots = append(slices.Clip(e.Lots), page.Lots...)
	default:
		e.ShareEntry = page
	}
	return err
}

func (c *Corrected) entry(id string) *Entry {
	if c.byID == nil {
		c.byID = map[string]*Entry{}
	}
	if c.byID[id] == nil {
		c.byID[id] = &Entry{ID: id}
		c.entries = append(c.entries, c.byID[id])
	}
	return c.byID[id]
}

// addSplitPage leaves the split with one move for its class, and one for each plan and each ratio that it changes.
func (e *Entry) addSplitPage(page domain.ShareEntry) {
	for _, m := range page.Supply {
		if len(e.Supply) > 0 {
			sum := e.Supply[0]
			m.Authorized, m.Unlimited, m.Issued = m.Authorized.Add(sum.Authorized), m.Unlimited+sum.Unlimited, m.Issued.Add(sum.Issued)
			m.Treasury, m.Reserved = m.Treasury.Add(sum.Treasury), m.Reserved.Add(sum.Reserved)
		}
		e.Supply = []domain.SupplyMove{m}
	}
	for _, m := range page.Plans {
		at := slices.IndexFunc(e.Plans, func(sum domain.PlanMove) bool { return sum.Plan == m.Plan })
		if at < 0 {
			e.Plans = append(e.Plans, m)
			continue
		}
		sum := &e.Plans[at]
		sum.Pool, sum.Granted, sum.Reserved = sum.Pool.Add(m.Pool), sum.Granted.Add(m.Granted), sum.Reserved.Add(m.Reserved)
	}
	for _, m := range page.Conversions {
		e.Conversions = slices.DeleteFunc(e.Conversions, func(old domain.ConversionMove) bool { return old.Class == m.Class })
		if !m.Ratio.From.Equal(m.Ratio.To) {
			e.Conversions = append(e.Conversions, m)
		}
	}
}

// Through returns the entries dated up to a day: by date, and within a day as they were first recorded.
func (c *Corrected) Through(day domain.Date) []*Entry {
	entries := slices.DeleteFunc(slices.Clone(c.entries), func(e *Entry) bool { return e.Kind == "" || e.Date.After(day) })
	slices.SortStableFunc(entries, func(a, b *Entry) int { return a.Date.Compare(b.Date) })
	return entries
}
