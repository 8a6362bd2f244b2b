package projections

import (
	"context"
	"iter"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// moneyEvent is a wallet event with its description.
type moneyEvent struct {
	Recorded
	walletevent.Memo
}

func readMoneyEvent(e eventstore.Event) (moneyEvent, error) {
	memo, err := walletevent.Read(e)
	return moneyEvent{recorded(e), memo}, err
}

// moneyEvents is a stream of them. An error is the last thing that it yields.
type moneyEvents = iter.Seq2[moneyEvent, error]

// walk says how a stream is read: which way, and how many events its first query should fetch.
// Each further query fetches twice as many.
type walk struct {
	backwards bool
	expected  int
}

const (
	maxWalkEvents = 4096 // that one query of a walk fetches
	tagsPerQuery  = 200  // inside the store's limit on a query's items
)

// inLog streams the wallet events that match a query, between two positions: after the one, and up to the other.
func (b knownBooks) inLog(ctx context.Context, query eventstore.Query, after, through int64, w walk) moneyEvents {
	return func(yield func(moneyEvent, error) bool) {
		for limit := w.expected; after < through; limit = min(2*limit, maxWalkEvents) {
			options, read := eventstore.ReadOptions{From: after + 1, Backwards: w.backwards, Limit: limit}, 0
			if w.backwards {
				options.From = through
			}
			for stored, err := range b.v.Read(ctx, query, options) {
				if err != nil {
					yield(moneyEvent{}, err)
					return
				}
				if stored.Position <= after || stored.Position > through {
					return
				}
				if e, err := readMoneyEvent(stored); !yield(e, err) || err != nil {
					return
				}
				read++
				if w.backwards {
					through = stored.Position - 1
				} else {
					after = stored.Position
				}
			}
			if read < limit {
				return
			}
		}
	}
}

// walletQuery selects the events of some types that have all of the tags and, if one is named, touch a wallet.
func walletQuery(wallet string, types []string, tags ...string) eventstore.Query {
	if wallet != "" {
		tags = append(tags, domain.WalletTag(wallet))
	}
	return eventstore.Query{{Types: types, Tags: tags}}
}

// eachMoneyEvent visits the wallet events of some types that have any of the tags: in order, for each tag.
func eachMoneyEvent(ctx context.Context, v *eventstore.View, tags, types []string, visit func(moneyEvent)) error {
	for chunk := range slices.Chunk(tags, tagsPerQuery) {
		// With no types named, a tag that is on nothing costs one probe.
		query := mapped(chunk, func(tag string) eventstore.Item { return eventstore.Item{Tags: []string{tag}} })
		for stored, err := range v.Read(ctx, query, eventstore.ReadOptions{}) {
			if err != nil {
				return err
			}
			if !slices.Contains(types, stored.Type) {
				continue
			}
			e, err := readMoneyEvent(stored)
			if err != nil {
				return err
			}
			visit(e)
		}
	}
	return nil
}

// readMoneyEntries returns the wallet events of those of the entries that exist.
func readMoneyEntries(ctx context.Context, v *eventstore.View, ids []string) (events []moneyEvent, err error) {
	err = eachOfEntries(ctx, v, ids, walletsProjection.types, func(stored eventstore.Event) error {
		e, err := readMoneyEvent(stored)
		events = append(events, e)
		return err
	})
	return events, err
}

// eachOfEntries visits the events of some types that belong to some entries, with one query.
func eachOfEntries(ctx context.Context, v *eventstore.View, ids, types []string, visit func(eventstore.Event) error) error {
	if len(ids) == 0 {
		return nil
	}
	rows, _ := v.Query(ctx, `SELECT e.position, e.recorded_at, e.type, e.data, wanted.id, coalesce(e.metadata ->> 'actor', '')
		FROM unnest($2::text[]) AS wanted (id),
			LATERAL (SELECT position FROM tallystick.entry_ids WHERE ledger = $1 AND id = wanted.id::uuid AND position <= $4 LIMIT 1) AS i,
			LATERAL (SELECT (metadata ->> 'events')::bigint AS events FROM tallystick.events WHERE ledger = $1 AND position = i.position LIMIT 1) AS last,
			LATERAL (SELECT e.* FROM generate_series(i.position - last.events + 1, i.position) AS own (position),
				LATERAL (SELECT * FROM tallystick.events WHERE ledger = $1 AND position = own.position LIMIT 1) AS e OFFSET 0) AS e
		WHERE e.type = ANY ($3) AND e.metadata ->> 'entry_id' = wanted.id ORDER BY e.position`, v.Ledger.ID, ids, types, v.Head.Position)
	var e eventstore.Event
	var data string
	_, err := pgx.ForEachRow(rows, []any{&e.Position, &e.RecordedAt, &e.Type, &data, &e.Metadata.EntryID, &e.Metadata.Actor}, func() error {
		e.RecordedAt, e.Data = e.RecordedAt.UTC(), jsontext.Value(data)
		return visit(e)
	})
	return err
}
