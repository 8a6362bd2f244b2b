package eventlog

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// ShortHistoryEvents is the most events that a tag can have for [Log.ShortHistories] to read them.
const ShortHistoryEvents = 128

// History is the answer to one span of [Log.ShortHistories].
type History struct {
	Events []Event
	// Long is set, and Events is not, if the span must be read by [Log.Pages].
	Long bool
}

// ShortHistories reads many spans with one statement, oldest event first. It takes the query, After and
// Through of each. An item of a query costs one probe of the index, however many types it names, by
// going through all that is listed under its first tag. So it gives up on a tag with a long history.
func (l Log) ShortHistories(ctx context.Context, spans []Span) ([]History, error) {
	histories := make([]History, len(spans))
	var owners []int // for each probe, the span that it is for
	var tags, types []string
	var afters, throughs []int64
	for i, span := range spans {
		if histories[i].Long = !span.Query.Tagged(); histories[i].Long {
			continue
		}
		for _, item := range span.Query {
			owners, tags, types = append(owners, i), append(tags, item.Tags[0]), append(types, strings.Join(item.Types, "\n"))
			afters, throughs = append(afters, span.After), append(throughs, span.Through)
		}
	}
	if len(owners) == 0 {
		return histories, nil
	}

	rows, _ := l.conn.Query(ctx, l.db.SQL(`SELECT probe, `+eventColumns+` FROM tallystick.read_short_histories($1, $2, $3, $4, $5, $6)`),
		l.ledger, tags, types, afters, throughs, ShortHistoryEvents)
	defer rows.Close()
	var probe int
	var row eventRow
	columns := append([]any{&probe}, row.columns()...)
	for size := 0; rows.Next(); {
		if size > MaxPageBytes {
			return slices.Repeat([]History{{Long: true}}, len(spans)), nil
		}
		if rows.RawValues()[1] == nil { // a row with no event stands for a long history
			if err := rows.Scan(&probe, nil, nil, nil, nil, nil, nil, nil); err != nil {
				return nil, err
			}
			histories[owners[probe-1]].Long = true
			continue
		}
		if err := rows.Scan(columns...); err != nil {
			return nil, err
		}
		size += len(row.Data) + len(row.RawMetadata)
		if e, owner := row.take(), owners[probe-1]; spans[owner].Query.Matches(&e) {
			histories[owner].Events = append(histories[owner].Events, e)
		}
	}
	for i := range histories {
		histories[i].settle()
	}
	return histories, DatabaseError(rows.Err())
}

// settle puts the events of a span's probes in order, each once.
func (h *History) settle() {
	if h.Long {
		h.Events = nil
	}
	slices.SortFunc(h.Events, func(a, b Event) int { return cmp.Compare(a.Position, b.Position) })
	h.Events = slices.CompactFunc(h.Events, func(a, b Event) bool { return a.Position == b.Position })
}
