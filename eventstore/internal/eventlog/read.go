package eventlog

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// Reads go page by page, so that no connection is held while a caller works. Pages start small
// and grow, within a bound on bytes.
const (
	FirstPageEvents = 256
	MaxPageEvents   = 4096
	MaxPageBytes    = 16 << 20
)

// Span is a read: the events in (After, Through] that match Query.
type Span struct {
	Query          Query
	After, Through int64
	Backwards      bool
	Limit          int // 0 for no limit
	PageBytes      int // MaxPageBytes if 0
}

// Events yields a span's events. An error is the last thing yielded.
func (l Log) Events(ctx context.Context, span Span) iter.Seq2[*Event, error] {
	return func(yield func(*Event, error) bool) {
		for page, err := range l.Pages(ctx, span) {
			if err != nil {
				yield(nil, err)
				return
			}
			for i := range page {
				if !yield(&page[i], nil) {
					return
				}
			}
		}
	}
}

// Pages yields a span's events in pages, none of them empty.
func (l Log) Pages(ctx context.Context, whole Span) iter.Seq2[[]Event, error] {
	return func(yield func([]Event, error) bool) {
		rest, left, size := whole, cmp.Or(whole.Limit, math.MaxInt), FirstPageEvents
		for left > 0 && rest.After < rest.Through {
			rest.Limit = min(left, size)
			page, more, err := l.Page(ctx, rest)
			if err != nil {
				yield(nil, err)
				return
			}
			if len(page) == 0 {
				return
			}
			if last := page[len(page)-1].Position; rest.Backwards {
				rest.Through = last - 1
			} else {
				rest.After = last
			}
			left -= len(page)
			size = min(2*len(page), MaxPageEvents)
			if !yield(page, nil) || !more {
				return
			}
		}
	}
}

// PagesAhead is [Log.Pages] for a whole span, oldest first, and a caller that leaves the log's connection
// alone meanwhile. If there is more than one page, each is read while the caller works on the one before.
func (l Log) PagesAhead(ctx context.Context, span Span) iter.Seq2[[]Event, error] {
	return func(yield func([]Event, error) bool) {
		first := span
		first.Limit = FirstPageEvents
		page, more, err := l.Page(ctx, first)
		if err == nil && len(page) == 0 || !yield(page, err) || !more {
			return
		}
		span.After = page[len(page)-1].Position
		Ahead(l.Pages(ctx, span))(yield)
	}
}

// Page reads up to span.Limit events with one query. more reports whether others may follow.
func (l Log) Page(ctx context.Context, span Span) (events []Event, more bool, err error) {
	if len(span.Query) == 0 && !span.Backwards && span.Limit > FirstPageEvents && span.Through-span.After > int64(span.Limit) {
		// The middle of a replay. read_events would gather the page before it sent any. This streams, and
		// is planned each time for its own bounds. Only a damaged log can have no event between them.
		rows, _ := l.conn.Query(ctx, l.db.SQL(`SELECT `+eventColumns+` FROM tallystick.events
			WHERE ledger = $1 AND position > $2 AND position <= $3 ORDER BY position`),
			pgx.QueryExecModeCacheDescribe, l.ledger, span.After, span.After+int64(span.Limit))
		if events, _, err = span.collect(rows); err != nil || len(events) > 0 {
			return events, err == nil, err
		}
	}
	query, err := json.Marshal(span.Query)
	if err != nil {
		return nil, false, err
	}
	rows, _ := l.conn.Query(ctx, l.db.SQL(`SELECT `+eventColumns+` FROM tallystick.read_events($1, $2, $3, $4, $5, $6)`),
		l.ledger, query, span.After, span.Through, span.Limit, span.Backwards)
	return span.collect(rows)
}

func (span Span) collect(rows pgx.Rows) (events []Event, more bool, err error) {
	defer rows.Close()
	if span.Limit > FirstPageEvents { // asked for only where there is much to read
		events = make([]Event, 0, min(int64(span.Limit), span.Through-span.After))
	}
	var row eventRow
	columns := row.columns()
	for size := 0; rows.Next(); {
		if err := rows.Scan(columns...); err != nil {
			return nil, false, err
		}
		size += len(row.Data) + len(row.RawMetadata)
		if events = append(events, row.take()); size > cmp.Or(span.PageBytes, MaxPageBytes) {
			return events, true, nil
		}
	}
	return events, len(events) == span.Limit, DatabaseError(rows.Err())
}

// NextPage reads up to limit of the events that follow after, of which there must be some up to head.
func (l Log) NextPage(ctx context.Context, after, head int64, limit int) ([]Event, error) {
	page, _, err := l.Page(ctx, Span{After: after, Through: head, Limit: limit})
	if err == nil && len(page) == 0 {
		err = fmt.Errorf("ledger %s has its head at %d but no event after %d: run a verification", l.ledger, head, after)
	}
	return page, err
}

// HeadAt returns the head that the ledger had at a position, or the zero head if it has none there.
func (l Log) HeadAt(ctx context.Context, position int64) (Head, error) {
	page, _, err := l.Page(ctx, Span{After: position - 1, Through: position, Limit: 1})
	if len(page) == 0 {
		return Head{}, err
	}
	return Head{position, page[0].Hash}, nil
}

// Entries maps the id of an entry to its last event, or to nil if there is no such entry.
type Entries map[string]*Event

const findEntriesSQL = `SELECT ` + eventColumns + ` FROM tallystick.find_entries($1, $2)`

// Entries looks up ids, which must be UUIDs in lower case, and adds those that exist to found.
func (l Log) Entries(ctx context.Context, ids []string, found Entries) error {
	if len(ids) == 0 {
		return nil
	}
	rows, _ := l.conn.Query(ctx, l.db.SQL(findEntriesSQL), l.ledger, uuids(ids))
	return found.collect(rows)
}

func (found Entries) collect(rows pgx.Rows) error {
	events, _, err := Span{PageBytes: math.MaxInt}.collect(rows)
	for i := range events {
		e := &events[i]
		if e.DecodeClosing(); e.Closing != nil {
			found[e.Metadata.EntryID] = e
		}
	}
	return err
}

func uuids(ids []string) []pgtype.UUID {
	parsed := make([]pgtype.UUID, len(ids))
	for i, id := range ids {
		parsed[i] = pgtype.UUID{Bytes: uuid.MustParse(id), Valid: true}
	}
	return parsed
}
