package register

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/immutable"
)

// step is an entry that stands: its latest version, with its pages put together.
type step struct {
	mark
	arrival int
	entry   domain.ShareEntry
}

func byDateAndArrival(a, b *step) int {
	return cmp.Or(a.Date.Compare(b.Date), cmp.Compare(a.arrival, b.arrival))
}

// history is the entries that stand among those that a query selects, by date. It is
// read only for a past day, and then cached, so the next such entry reads only what is new.
type history struct {
	steps    *immutable.Tree[step]
	arrivals int
}

// from returns the steps dated on or after a day.
func (h history) from(day domain.Date) iter.Seq[*step] {
	return h.steps.From(&step{mark: mark{Date: day}}, byDateAndArrival)
}

// find returns the step of the entry that m is an event of, or nil.
func (h history) find(m mark) *step {
	for s := range h.steps.Backward(&step{mark: m, arrival: math.MaxInt}, byDateAndArrival) {
		if s.Date != m.Date {
			break
		} else if s.Original == m.Original {
			return s
		}
	}
	return nil
}

// with returns the history after an event.
func (h history) with(e domain.ShareEntry, m mark) history {
	var earlier *step
	if e.Kind == domain.KindVoid || e.Kind == domain.KindDividend || e.IsSplit() || e.Page > 1 {
		earlier = h.find(m)
	}
	if e.Kind == domain.KindVoid {
		if earlier != nil && !e.UndoesSplit() {
			h.steps = h.steps.Without(earlier, byDateAndArrival)
		}
		return h
	}
	h.arrivals++
	e.Payouts = nil // no decision reads them, and a dividend has one for each holder
	next := step{m, h.arrivals, e}
	if earlier != nil {
		next = step{earlier.mark, earlier.arrival, withPage(earlier.entry, e)}
	} else if e.IsSplit() {
		next.entry = withPage(domain.ShareEntry{Kind: e.Kind, Date: e.Date, Class: e.Class}, e)
	}
	h.steps = h.steps.With(&next, byDateAndArrival)
	return h
}

// withPage returns an entry with a further page of it. A page of a split states an instrument's
// move, or a class's ratio, anew; where that changes nothing, the split has no such move.
func withPage(e, page domain.ShareEntry) domain.ShareEntry {
	e.Lots, e.Supply, e.Plans = slices.Concat(e.Lots, page.Lots), slices.Concat(e.Supply, page.Supply), slices.Concat(e.Plans, page.Plans)
	if last := len(page.Instruments) - 1; last >= 0 {
		e.Instruments = only(page.Instruments[last:], func(m domain.InstrumentMove) bool { return !m.Ratio.From.Equal(m.Ratio.To) })
	}
	for _, move := range page.Conversions {
		e.Conversions = only(e.Conversions, func(m domain.ConversionMove) bool { return m.Class != move.Class })
		if !move.Ratio.From.Equal(move.Ratio.To) {
			e.Conversions = append(e.Conversions, move)
		}
	}
	return e
}

func loadHistory(u *eventstore.Unit, key string, query eventstore.Query) (history, error) {
	fold := registerFold[history]{entry: history.with}
	return eventstore.Project(u, eventstore.Projector[history]{Key: "history:" + key, Query: query, Apply: fold.apply})
}

// loadHistoryOfKinds returns the entries of some kinds that have the given tags, if any.
func loadHistoryOfKinds(u *eventstore.Unit, kinds []domain.EntryKind, tags ...string) (history, error) {
	types := domain.ShareEntryTypes(append(slices.Clip(kinds), domain.KindVoid)...)
	return loadHistory(u, fmt.Sprint(kinds, tags), tagged(types, tags...))
}

// history returns the entries that move an account.
func (a account) history(u *eventstore.Unit) (history, error) {
	switch a.kind {
	case holdingAccount:
		return loadSplitHistory(u, a, HoldingQuery(a.class, a.id))
	case instrumentAccount:
		i, err := unsplitInstrument(u, a.id)
		if err != nil || i.ID == "" {
			return history{}, err
		}
		return loadSplitHistory(u, a, i.Query())
	case termsAccount:
		return loadHistory(u, a.key(), tagged(shareEntryTypes, domain.ClassTermsTag(a.id)))
	case supplyAccount:
		return loadHistory(u, a.key(), supplyQuery(a.id))
	default:
		return loadHistory(u, a.key(), tagged(shareEntryTypes, domain.PlanTag(a.id)))
	}
}

// loadSplitHistory is for a holding or an instrument, whose moves in a split come from applying its rule.
func loadSplitHistory(u *eventstore.Unit, a account, query eventstore.Query) (history, error) {
	type state struct {
		history
		balance
	}
	add := func(s state, e domain.ShareEntry, m mark) state { return state{s.with(e, m), s.after(e)} }
	fold := registerFold[state]{entry: add, split: func(s state, rule domain.ClassSplit, m mark) state {
		if page := s.split(rule); !rule.Itemized && len(page.Lots)+len(page.Instruments) > 0 {
			return add(s, page, m)
		}
		return s
	}}
	s, err := eventstore.Project(u, eventstore.Projector[state]{
		Key: "history:" + a.key(), Query: query, Apply: fold.apply,
		Initial: func() state {
			return state{balance: balance{account: a, holding: domain.Holding{Class: a.class, Holder: a.id}}}
		},
	})
	return s.history, err
}

// point is a place in the order of entries: by day, and within a day by when an
// entry was first recorded. A corrected entry keeps its place.
type point struct {
	day   domain.Date
	place int64
}

const endOfDay = math.MaxInt64

func (p point) compare(other point) int {
	return cmp.Or(p.day.Compare(other.day), cmp.Compare(p.place, other.place))
}

// precedes reports whether entries that are dated up to a day can include one that is not before p.
func (p point) precedes(latest domain.Date) bool {
	return p.compare(point{latest, endOfDay}) < 0
}

// placed is a step with its point.
type placed struct {
	*step
	at point
}

// pointOf returns where an entry stands.
func (r *Register) pointOf(m mark) (point, error) {
	place, known := r.places[m.Original]
	if known {
		return point{m.Date, place}, nil
	}
	index, isPending := r.unit.PendingIndex(m.Original)
	switch {
	case isPending:
		place = pending + int64(index)
	case m.Original == r.unit.EntryID():
		place = endOfDay - 1
	case m.Original == m.EntryID:
		place = m.Position
	default:
		first, err := r.unit.Recall(m.Original)
		if err != nil {
			return point{}, err
		}
		place = first.Cursor
	}
	put(&r.places, m.Original, place)
	return point{m.Date, place}, nil
}

// between returns the steps of a history from one point up to, but without, another, in order.
func (r *Register) between(h history, from, to point) (steps []placed, err error) {
	first := from.day
	if from.place == endOfDay {
		first = first.AddDays(1)
	}
	for s := range h.from(first) {
		if s.Date.After(to.day) {
			break
		}
		at, err := r.pointOf(s.mark)
		if err != nil {
			return nil, err
		}
		if at.compare(from) >= 0 && at.compare(to) < 0 {
			steps = append(steps, placed{s, at})
		}
	}
	slices.SortStableFunc(steps, func(a, b placed) int { return a.at.compare(b.at) })
	return steps, nil
}

// endOfTime is after every entry.
var endOfTime = point{domain.NewDate(9999, time.December, 31), endOfDay}

// put sets a key of a map that is made when it is first needed, since most entries need few of a register's.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}
