package operations

import (
	"iter"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestAnOpenTransactionElsewhereDoesNotHoldBackASubscription(t *testing.T) {
	t.Parallel()
	url, ctx := cluster(t, 0).URL(), patient(t)
	_, reader := open(t, url)
	store, writer := open(t, url) // another store, so that only the database can tell the reader
	_, _, err := store.CreateLedger(ctx, eventstore.LedgerInfo{ID: "other", Name: "Other"})
	storetest.Must(t, err)

	// It has a transaction id that is older than any of the events', and another ledger's lock.
	conn, err := pgx.Connect(ctx, url)
	storetest.Must(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `BEGIN; SELECT tallystick.append_events_if('{Slow}', ARRAY['{}'], ARRAY['{}'::jsonb], p_ledger => 'other')`)
	storetest.Must(t, err)

	next, stop := iter.Pull2(reader.Subscribe(ctx, nil, 0))
	defer stop()
	for range 3 {
		position, err := writer.Append(ctx, eventstore.Event{Type: "Quick"})
		storetest.Must(t, err)
		event, err, _ := next()
		if storetest.Must(t, err); event.Position != position || event.Type != "Quick" {
			t.Errorf("got %+v, want the event at %d", event, position)
		}
	}
	if status := conn.PgConn().TxStatus(); status != 'T' {
		t.Errorf("the other transaction's status is %c, so it was not open throughout", status)
	}
}

func TestARebuildFindsOneEventInAMillion(t *testing.T) {
	if testing.Short() {
		t.Skip("it appends a million events")
	}
	t.Parallel()
	const events, perAppend, needle = 1_000_000, 10_000, 765_432
	ctx := patient(t)
	store, ledger := open(t, cluster(t, 0).URL(), eventstore.Projection{
		Name: "needles", Version: 1, Query: eventstore.Query{{Types: []string{"Needle"}}}, Background: true, Tables: []string{"needles"},
		Apply: func(w *eventstore.Write, events []eventstore.Event) error {
			for _, event := range events {
				w.Exec(`INSERT INTO needles VALUES ($1, $2, $3)`, w.Ledger, w.Generation, event.Position)
			}
			return nil
		},
	})
	_, err := store.Pool().Exec(ctx, `CREATE TABLE needles (ledger text, generation integer, position bigint)`)
	storetest.Must(t, err)
	for done := 0; done < events; done += perAppend {
		_, err := store.Pool().Exec(ctx, `
			SELECT tallystick.append_events_if(
				array_agg(CASE n WHEN $3 THEN 'Needle' ELSE 'Hay' END ORDER BY n), array_agg('{}'::text), array_agg('{}'::jsonb))
			FROM generate_series($1::int + 1, $1::int + $2::int) AS n`, done, perAppend, needle)
		storetest.Must(t, err)
	}

	job, err := ledger.StartRebuild(ctx, "needles")
	storetest.Must(t, err)
	storetest.Must(t, ledger.RunRebuild(ctx, job.ID, nil))
	var found []int64
	var checkpoint int64
	storetest.Must(t, store.Pool().QueryRow(ctx, `
		SELECT ARRAY(SELECT position FROM needles), position FROM tallystick.checkpoints WHERE name = 'needles'`).Scan(&found, &checkpoint))
	if len(found) != 1 || found[0] != needle || checkpoint != events {
		t.Errorf("the rebuild found %v and stopped at %d", found, checkpoint)
	}
}
