package cache

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// A read goes ahead by minReadAhead ids at first, and then by four times as many as were used the time before.
const (
	minReadAhead = 4
	maxReadAhead = 256
)

// readAhead spares a decision that reads many things in turn, as a batch does, a round trip for each.
// Told that the ids a, b and c will come, it answers a miss on the tag holder=a by reading holder=b and
// holder=c too, in the same way.
type readAhead struct {
	series [][]string
	places map[string]place // where each id first comes; nil until the first miss
	loaded map[expected]loadedHistory
	used   map[stream]int // how many were taken from loaded since the stream's last statement
}

type place struct{ series, index int }

// expected is a query to come: the pattern of one that was seen, and the id to fill in.
type expected struct{ pattern, id string }

// stream is the reads of one pattern along one series.
type stream struct {
	pattern string
	series  int
}

type loadedHistory struct {
	eventlog.History
	through int64
}

// ReadAhead says that the decision is likely to read about each of ids in turn.
func (r *Reader) ReadAhead(ids []string) {
	if r.ahead == nil {
		r.ahead = &readAhead{}
	}
	r.ahead.series, r.ahead.places = append(r.ahead.series, ids), nil
}

// shortHistory reads a span of a tagged query, if it is short. What was read ahead may end before the span does.
func (r *Reader) shortHistory(span eventlog.Span) (loadedHistory, error) {
	_, id, _ := strings.Cut(span.Query[0].Tags[0], "=")
	at, ok := r.ahead.place(id)
	if !ok {
		history, err := r.loadOne(span)
		return loadedHistory{history, span.Through}, err
	}

	a, pattern := r.ahead, patternOf(span.Query, id)
	along := stream{pattern, at.series}
	if loaded, ok := a.loaded[expected{pattern, id}]; ok {
		delete(a.loaded, expected{pattern, id})
		a.used[along]++
		loaded.Events = slices.DeleteFunc(loaded.Events, func(e eventlog.Event) bool { return e.Position <= span.After })
		return loaded, nil
	}

	next := a.series[at.series][at.index+1:]
	next = next[:min(len(next), max(minReadAhead, 4*a.used[along]), maxReadAhead)]
	a.used[along] = 0
	spans, ids := []eventlog.Span{span}, []string{id}
	for _, other := range next {
		if query := withID(span.Query, id, other); !slices.Contains(ids, other) && query.Check() == nil {
			spans, ids = append(spans, eventlog.Span{Query: query, Through: span.Through}), append(ids, other)
		}
	}
	histories, err := r.log.ShortHistories(r.queryCtx, spans)
	if err != nil {
		return loadedHistory{}, r.Fail(err)
	}
	for i := 1; i < len(ids); i++ {
		a.loaded[expected{pattern, ids[i]}] = loadedHistory{histories[i], span.Through}
	}
	return loadedHistory{histories[0], span.Through}, nil
}

// place finds an id in the series. A nil readAhead has none.
func (a *readAhead) place(id string) (place, bool) {
	if a == nil {
		return place{}, false
	}
	if a.places == nil {
		a.places, a.loaded, a.used = map[string]place{}, map[expected]loadedHistory{}, map[stream]int{}
		for series, ids := range a.series {
			for index, id := range ids {
				if first, ok := a.places[id]; !ok || index < first.index {
					a.places[id] = place{series, index}
				}
			}
		}
	}
	at, ok := a.places[id]
	return at, ok
}

// patternOf spells a query without its id. No type or tag holds a control character, so those can part them.
func patternOf(q eventlog.Query, id string) string {
	var pattern strings.Builder
	for _, item := range withID(q, id, "\x00") {
		pattern.WriteString(strings.Join(item.Types, "\t") + "\v" + strings.Join(item.Tags, "\t") + "\n")
	}
	return pattern.String()
}

// withID returns q with another value in each tag whose value is id.
func withID(q eventlog.Query, id, other string) eventlog.Query {
	q = slices.Clone(q)
	for i := range q {
		q[i].Tags = slices.Clone(q[i].Tags)
		for j, tag := range q[i].Tags {
			if key, value, ok := strings.Cut(tag, "="); ok && value == id {
				q[i].Tags[j] = key + "=" + other
			}
		}
	}
	return q
}
