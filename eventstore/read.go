package eventstore

import (
	"cmp"
	"context"
	"iter"
	"math"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

// Reads go page by page, so that no connection is held while a caller works. Pages start small
// and grow, within a bound on bytes.
const (
	firstPageEvents = 256
	maxPageEvents   = 4096
	maxPageBytes    = 16 << 20
)

const (
	eventColumns   = `position, recorded_at, type, tags, data, hash, metadata`
	selectRangeSQL = `SELECT ` + eventColumns + ` FROM tallystick.events WHERE ledger = $1 AND position > $2 AND position <= $3 ORDER BY position`
	selectQuerySQL = `SELECT ` + eventColumns + ` FROM tallystick.read_events($1, $2, $3, $4, $5, $6)`
)

// ReadOptions says which part of a ledger to read. The zero value reads it all, oldest first.
type ReadOptions struct {
	From      int64 // the first position to consider, inclusive; 0 for the start, or the end if Backwards
	Backwards bool
	Limit     int // 0 for no limit
}

// span is a read: the events in (after, through] that match query.
type span struct {
	ledger         string
	query          Query
	after, through int64
	backwards      bool
	limit          int // 0 for no limit
	pageBytes      int // maxPageBytes if 0
}

// Read streams the events that match q, up to the head as it is when the iteration starts.
// An error is the last thing yielded.
func (l *Ledger) Read(ctx context.Context, q Query, options ReadOptions) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		head, err := l.Head(ctx)
		if err != nil {
			yield(Event{}, err)
			return
		}
		l.readThrough(ctx, l.store.pool, q, options, head.Position)(yield)
	}
}

func (l *Ledger) readThrough(ctx context.Context, db querier, q Query, options ReadOptions, head int64) iter.Seq2[Event, error] {
	err := q.check()
	if options.From < 0 || options.Limit < 0 {
		err = errorf(ErrInvalid, "a read's position (%d) and limit (%d) cannot be negative", options.From, options.Limit)
	}
	if err != nil {
		return func(yield func(Event, error) bool) { yield(Event{}, err) }
	}
	sp := span{ledger: l.id, query: q, through: head, backwards: options.Backwards, limit: options.Limit}
	if options.From > 0 && options.Backwards {
		sp.through = min(head, options.From)
	} else if options.From > 0 {
		sp.after = options.From - 1
	}
	return l.store.read(ctx, db, sp)
}

func (s *Store) read(ctx context.Context, db querier, sp span) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		for page, err := range s.pages(ctx, db, sp) {
			if err != nil {
				yield(Event{}, err)
				return
			}
			for _, e := range page {
				if !yield(e, nil) {
					return
				}
			}
		}
	}
}

// pages yields a span's events in pages, none of them empty.
func (s *Store) pages(ctx context.Context, db querier, whole span) iter.Seq2[[]Event, error] {
	return func(yield func([]Event, error) bool) {
		rest, left, size := whole, whole.limit, firstPageEvents
		if left == 0 {
			left = math.MaxInt
		}
		for left > 0 && rest.after < rest.through {
			rest.limit = min(left, size)
			page, more, err := s.page(ctx, db, rest)
			if err != nil {
				yield(nil, err)
				return
			}
			if len(page) == 0 {
				return
			}
			if last := page[len(page)-1].Position; rest.backwards {
				rest.through = last - 1
			} else {
				rest.after = last
			}
			left -= len(page)
			size = min(2*len(page), maxPageEvents)
			if !yield(page, nil) || !more {
				return
			}
		}
	}
}

// page reads up to sp.limit events with one query. more reports whether others may follow.
func (s *Store) page(ctx context.Context, db querier, sp span) (events []Event, more bool, err error) {
	if len(sp.query) == 0 && !sp.backwards && sp.limit > firstPageEvents && sp.through-sp.after > int64(sp.limit) {
		// The middle of a replay. read_events would gather the page before it sent any. This streams, and
		// is planned each time for its own bounds. Only a damaged log can have no event between them.
		rows, _ := db.Query(ctx, s.SQL(selectRangeSQL), pgx.QueryExecModeCacheDescribe, sp.ledger, sp.after, sp.after+int64(sp.limit))
		if events, _, err = sp.collect(rows); err != nil || len(events) > 0 {
			return events, err == nil, err
		}
	}
	query, err := json.Marshal(sp.query)
	if err != nil {
		return nil, false, err
	}
	rows, _ := db.Query(ctx, s.SQL(selectQuerySQL),
		sp.ledger, query, sp.after, sp.through, sp.limit, sp.backwards)
	return sp.collect(rows)
}

func (sp span) collect(rows pgx.Rows) (events []Event, more bool, err error) {
	defer rows.Close()
	if sp.limit > firstPageEvents { // asked for only where there is much to read
		events = make([]Event, 0, min(int64(sp.limit), sp.through-sp.after))
	}
	var row eventRow
	columns := row.columns()
	for size := 0; rows.Next(); {
		if err := rows.Scan(columns...); err != nil {
			return nil, false, err
		}
		size += len(row.Data) + len(row.rawMetadata)
		if events = append(events, row.take()); size > cmp.Or(sp.pageBytes, maxPageBytes) {
			return events, true, nil
		}
	}
	return events, len(events) == sp.limit, databaseError(rows.Err())
}
