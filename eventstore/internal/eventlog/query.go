package eventlog

import "slices"

// The limits on a query.
const (
	maxQueryItems = 256
	maxItemTerms  = 256
)

// Query selects the events that match any of its items. With no items it selects every event.
type Query []Item

// Item matches an event that has any of its types and all of its tags. An empty list asks for
// nothing. The first tag is the one looked up in the index.
type Item struct {
	Types []string `json:"types,omitempty"`
	Tags  []string `json:"tags,omitempty"`
}

// Condition holds while no event after the position After matches Query.
type Condition struct {
	Query Query
	After int64
}

// Matches reports whether q selects e.
func (q Query) Matches(e *Event) bool {
	for _, item := range q {
		if item.Matches(e) {
			return true
		}
	}
	return len(q) == 0
}

// filter returns the events that q selects, and copies them only if it must.
func (q Query) filter(events []Event) []Event {
	start := 0
	for start < len(events) && !q.Matches(&events[start]) {
		start++
	}
	end := start
	for end < len(events) && q.Matches(&events[end]) {
		end++
	}
	selected := events[start:end:end]
	for i := end + 1; i < len(events); i++ {
		if q.Matches(&events[i]) {
			selected = append(slices.Grow(selected, len(events)-i), events[i])
		}
	}
	return selected
}

// Matches reports whether e has one of the item's types and all of its tags.
func (item Item) Matches(e *Event) bool {
	for _, tag := range item.Tags {
		if !slices.Contains(e.Tags, tag) {
			return false
		}
	}
	return len(item.Types) == 0 || slices.Contains(item.Types, e.Type)
}

// Check enforces the limits on a query.
func (q Query) Check() error {
	if len(q) > maxQueryItems {
		return Errorf(ErrTooLarge, "a query has %d items; the limit is %d", len(q), maxQueryItems)
	}
	for _, item := range q {
		if terms := len(item.Types) + len(item.Tags); terms > maxItemTerms {
			return Errorf(ErrTooLarge, "a query item has %d types and tags; the limit is %d", terms, maxItemTerms)
		}
		for _, name := range item.Types {
			if err := CheckName("a type in a query", name, MaxTypeBytes); err != nil {
				return err
			}
		}
		for _, tag := range item.Tags {
			if err := CheckName("a tag in a query", tag, maxTagBytes); err != nil {
				return err
			}
		}
	}
	return nil
}

// Tagged reports whether only events with the first tag of one of q's items can match it.
func (q Query) Tagged() bool {
	return len(q) > 0 && !slices.ContainsFunc(q, func(item Item) bool { return len(item.Tags) == 0 })
}
