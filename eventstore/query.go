package eventstore

import (
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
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
func (q Query) Matches(e Event) bool {
	stored := eventlog.Event{Type: e.Type, Tags: e.Tags}
	return len(q) == 0 || slices.ContainsFunc(q, func(item Item) bool { return eventlog.Item(item).Matches(&stored) })
}

func (q Query) internal() eventlog.Query {
	items := make(eventlog.Query, len(q))
	for i, item := range q {
		items[i] = eventlog.Item(item)
	}
	return items
}
