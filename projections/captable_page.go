package projections

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// pageStart is where a page of a cap table starts. Any entry can change the holders' ranks, so
// later pages keep the first one's day and cursor, and no holder appears twice or goes missing.
type pageStart struct {
	day    domain.Date
	cursor int64
	rank   int
}

const cursorAndRank = "%d %d"

func (s pageStart) token() string {
	return encodeToken(s.day.String(), fmt.Sprintf(cursorAndRank, s.cursor, s.rank))
}

func parsePageStart(p Paging) (s pageStart, err error) {
	day, rest, err := p.pair()
	if err == nil {
		s.day, err = domain.ParseDate("after", day)
	}
	if err == nil {
		_, err = fmt.Sscanf(rest, cursorAndRank, &s.cursor, &s.rank)
	}
	if err != nil || s.cursor < 0 || s.rank < 0 {
		return s, p.refuse()
	}
	return s, nil
}

func (q CapTableQuery) isPaged() bool { return q.Limit != 0 || q.After != "" }

func (q CapTableQuery) paging() Paging { return Paging{After: q.After, Limit: q.Limit} }

// start checks the query, and works out the day and the cursor that it leaves unsaid.
func (q CapTableQuery) start(ctx context.Context, v *eventstore.View) (pageStart, error) {
	_, errLimit := q.paging().Size()
	err := cmp.Or(errLimit, checkChoice("sort", q.Sort, ByFullyDiluted, ByOutstanding, ByAsConverted, ByVotes),
		checkChoice("instruments", q.Instruments, ListAll, ListConvertibles, ListNone))
	s := pageStart{day: cmp.Or(q.AsOf, today(v)), cursor: *cmp.Or(q.Cursor, &v.Head.Position)}
	switch {
	case err != nil:
		return s, err
	case s.cursor < 0 || s.cursor > v.Head.Position:
		return s, domain.Refuse(domain.CodeInvalid, "cursor must be from 0 to %d, not %d", v.Head.Position, s.cursor)
	case q.After != "":
		return q.resume(v)
	case q.AsOf.IsZero() && s.cursor > 0 && s.cursor < v.Head.Position: // instruments that have lapsed since were live then
		events, err := eventsAt(ctx, v, []int64{s.cursor}, "'{}'::text")
		if err != nil {
			return s, err
		}
		s.day = domain.DateOf(events[s.cursor].RecordedAt)
	}
	return s, nil
}

func (q CapTableQuery) resume(v *eventstore.View) (pageStart, error) {
	s, err := parsePageStart(q.paging())
	switch {
	case err != nil || s.cursor > v.Head.Position:
		return s, q.paging().refuse()
	case cmp.Or(q.AsOf, s.day) != s.day || *cmp.Or(q.Cursor, &s.cursor) != s.cursor:
		return s, domain.Refuse(domain.CodeInvalid, "after continues the cap table of %s at cursor %d, so as_of and cursor cannot name another", s.day, s.cursor)
	}
	return s, nil
}

// of returns the figure that a holder is ranked by.
func (s CapTableSort) of(h *CapTableHolder) decimal.Decimal {
	switch s {
	case ByOutstanding:
		return h.Outstanding
	case ByAsConverted:
		return h.AsConverted
	case ByVotes:
		return h.Votes
	}
	return h.FullyDiluted
}

// page ranks the holders, and returns the table with those that a checked query asks for.
func (t *tally) page(q CapTableQuery, start pageStart) CapTable {
	search := strings.ToLower(strings.TrimSpace(q.Search))
	var ranked []*CapTableHolder
	for _, h := range t.holders {
		if search == "" || strings.Contains(strings.ToLower(h.ID+" "+h.Name), search) {
			ranked = append(ranked, h)
		}
	}
	slices.SortFunc(ranked, func(a, b *CapTableHolder) int {
		if larger := q.Sort.of(b).Cmp(q.Sort.of(a)); larger != 0 {
			return larger
		}
		return cmp.Compare(a.ID, b.ID)
	})

	table := t.CapTable
	table.Cursor, table.HolderCount, table.Matches = start.cursor, len(t.holders), len(ranked)
	ranked = ranked[min(start.rank, len(ranked)):]
	if size, _ := q.paging().Size(); q.isPaged() && len(ranked) > size {
		start.rank += size
		ranked, table.Next = ranked[:size], new(start.token())
	}
	table.Holders = mapped(ranked, func(h *CapTableHolder) CapTableHolder {
		t.addPercentages(&h.Ownership, h.Outstanding)
		return *h
	})
	return table
}
