package operations

import (
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

// oneWorker is the last projection of each commit, and fails it unless it has written on exactly one worker.
var oneWorker = eventstore.Projection{Name: "one_worker", Apply: func(w *eventstore.Write, _ []eventstore.Event) error {
	w.Exec(`DO $$ DECLARE v_workers bigint := (SELECT count(DISTINCT nodeid) FROM citus_stat_activity
			WHERE global_pid = citus_backend_gpid() AND is_worker_query AND backend_xid IS NOT NULL);
		BEGIN IF v_workers <> 1 THEN RAISE 'the commit wrote on % workers', v_workers; END IF; END $$`)
	return nil
}}

func TestOnCitusLedgersSpreadAndEachCommitStaysOnOneWorker(t *testing.T) {
	ctx, schema := patient(t), pgtest.Schema(t)
	store, err := eventstore.Open(ctx, pgtest.URL(t), eventstore.Options{Schema: schema, Projections: append(projections.All(), oneWorker)})
	storetest.Must(t, err)
	t.Cleanup(store.Close)
	ask := func(sql string, args ...any) (answer string) {
		t.Helper()
		storetest.Must(t, store.Pool().QueryRow(ctx, sql, args...).Scan(&answer))
		return answer
	}
	if ask(`SELECT count(*)::text FROM pg_extension WHERE extname = 'citus'`) == "0" {
		t.Skipf("set %s to a Citus coordinator with two workers", pgtest.Variable)
	}

	const groups = `SELECT string_agg(t.tablename, ' ' ORDER BY t.tablename) FROM pg_tables t WHERE t.schemaname = $1 AND NOT EXISTS (
		SELECT FROM pg_dist_partition p JOIN pg_dist_partition heads USING (colocationid)
		WHERE p.logicalrelid = format('%I.%I', t.schemaname, t.tablename)::regclass AND heads.logicalrelid = ($1 || '.ledgers')::regclass)`
	if apart := ask(groups, schema); apart != "api_keys migrations" {
		t.Errorf("the tables that are not placed with the ledgers are %s", apart)
	}

	workers := map[string]bool{}
	for i := 0; len(workers) < 2; i++ {
		id := fmt.Sprint("tenant", i)
		worker := ask(`SELECT groupid::text FROM pg_dist_placement
			WHERE shardid = get_shard_id_for_distribution_column(($1::text || '.ledgers')::regclass, $2::text)`, schema, id)
		if i == 50 {
			t.Fatal("50 ledgers would all be on one worker")
		} else if workers[worker] {
			continue
		}
		workers[worker] = true
		_, _, err := store.CreateLedger(ctx, eventstore.LedgerInfo{ID: id})
		storetest.Must(t, err)
		storetest.Must(t, demo.Load(ctx, store.Ledger(id)))
		checkSound(t, store.Ledger(id), eventstore.Hash{})
	}
}
