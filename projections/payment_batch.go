package projections

import (
	"context"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// nextOfTypeSQL reads, for each of some positions, the first later event of a type. A row of
// event_tags lists events within one block of 64 positions.
const nextOfTypeSQL = `SELECT e.metadata ->> 'entry_id', e.data FROM (
		SELECT DISTINCT (SELECT min(listed) FROM generate_series(greatest(t.position, wanted.position + 1), t.last) AS listed
			WHERE t.bits & tallystick.bit_of(listed) <> 0) AS position
		FROM unnest($2::bigint[]) AS wanted (position), LATERAL (
			SELECT * FROM tallystick.event_tags
			WHERE tallystick.key_of(ledger) = tallystick.key_of($1) AND tallystick.key_of(tag) = tallystick.key_of('') AND type = $3
				AND ledger = $1 AND tag = '' AND position >= wanted.position / 64 * 64 AND last > wanted.position
			ORDER BY position LIMIT 1) AS t
	) AS later, LATERAL (SELECT * FROM tallystick.events WHERE ledger = $1 AND position = later.position LIMIT 1) AS e`

// markBatches names the batch that made each payment, if one did. Only a batch's closing event
// says so, and that is the first of its type after the payment.
func markBatches(ctx context.Context, v *eventstore.View, payments []Payment) error {
	if len(payments) == 0 {
		return nil
	}
	ofEntry := map[string][]*Payment{}
	for i, p := range payments {
		ofEntry[p.EntryID] = append(ofEntry[p.EntryID], &payments[i])
	}
	positions := mapped(payments, func(p Payment) int64 { return p.Position })
	rows, _ := v.Query(ctx, nextOfTypeSQL, v.Ledger.ID, positions, domain.BatchCommitted{}.EventType())
	var batchEntryID, data string
	_, err := pgx.ForEachRow(rows, []any{&batchEntryID, &data}, func() error {
		var closing domain.BatchCommitted
		err := json.Unmarshal([]byte(data), &closing)
		for _, entryID := range madeBy(closing) {
			for _, p := range ofEntry[entryID] {
				p.BatchID, p.BatchEntryID = closing.BatchID, batchEntryID
			}
		}
		return err
	})
	return err
}

// readBatch returns the closing event of the batch with an entry id. It is empty if there is no such batch.
func readBatch(ctx context.Context, v *eventstore.View, entryID string) (batch domain.BatchCommitted, err error) {
	err = eachOfEntries(ctx, v, []string{entryID}, typesOf(batch), func(e eventstore.Event) error {
		return with(e, func(closing domain.BatchCommitted) { batch = closing })
	})
	return batch, err
}

// madeBy returns the entries of a batch's commands, without those that had run before it.
func madeBy(batch domain.BatchCommitted) (entryIDs []string) {
	for i, id := range batch.EntryIDs {
		if !slices.Contains(batch.Replayed, i) {
			entryIDs = append(entryIDs, id)
		}
	}
	return entryIDs
}
