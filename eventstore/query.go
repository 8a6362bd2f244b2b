package eventstore

import "slices"

// The limits on a query.
const (
	maxQueryItems = 256
	maxItemTerms  = 256
)

// Query selects the events that match any of its items. With no items it selects every event.
type Query []Item

// Item matches an event that has any of its types and all of its tags. An empty list asks for
// nothing. The first tag is the one looked up in the index, so put the rarest first.
type Item struct {
	Types []string `json:"types,omitempty"`
	Tags  []string `json:"tags,omitempty"`
}

// Condition fails an append if an event after the position After matches Query.
type Condition struct {
	Query Query
	After int64
}

// Tagged selects the events that have all of the tags.
func Tagged(tags ...string) Query { return Query{{Tags: tags}} }

// OfType selects the events that have any of the types.
func OfType(types ...string) Query { return Query{{Types: types}} }

// OfType returns q with these as the types of every item.
func (q Query) OfType(types ...string) Query {
	if len(q) == 0 {
		return OfType(types...)
	}
	typed := slices.Clone(q)
	for i := range typed {
		typed[i].Types = types
	}
	return typed
}

// Or selects what either query selects.
func (q Query) Or(other Query) Query {
	if len(q) == 0 || len(other) == 0 {
		return nil
	}
	return slices.Concat(q, other)
}

// Matches reports whether q selects e.
func (q Query) Matches(e Event) bool { return q.matches(&e) }

func (q Query) matches(e *Event) bool {
	for _, item := range q {
		if item.matches(e) {
			return true
		}
	}
	return len(q) == 0
}

// filter returns the events that q selects, and copies them only if it must.
func (q Query) filter(events []Event) []Event {
	start := 0
	for start < len(events) && !q.matches(&events[start]) {
		start++
	}
	end := start
	for end < len(events) && q.matches(&events[end]) {
		end++
	}
	selected := events[start:end:end]
	for i := end + 1; i < len(events); i++ {
		if q.matches(&events[i]) {
			selected = append(slices.Grow(selected, len(events)-i), events[i])
		}
	}
	return selected
}

func (item Item) matches(e *Event) bool {
	for _, tag := range item.Tags {
		if !slices.Contains(e.Tags, tag) {
			return false
		}
	}
	return len(item.Types) == 0 || slices.Contains(item.Types, e.Type)
}

func (q Query) check() error {
	if len(q) > maxQueryItems {
		return errorf(ErrTooLarge, "a query has %d items; the limit is %d", len(q), maxQueryItems)
	}
	for _, item := range q {
		if terms := len(item.Types) + len(item.Tags); terms > maxItemTerms {
			return errorf(ErrTooLarge, "a query item has %d types and tags; the limit is %d", terms, maxItemTerms)
		}
		for _, name := range item.Types {
			if err := checkName("a type in a query", name, maxTypeBytes); err != nil {
				return err
			}
		}
		for _, tag := range item.Tags {
			if err := checkName("a tag in a query", tag, maxTagBytes); err != nil {
				return err
			}
		}
	}
	return nil
}
