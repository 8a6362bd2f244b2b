package pgtest

import (
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Tamper runs SQL with the log's guards off, as someone with full access to the database could.
// Only tests of what verification notices have a use for it.
func Tamper(t testing.TB, schema, sql string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), URL(t))
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}
	defer conn.Close(t.Context())
	guards := func(verb string) (statements []string) {
		for _, table := range []string{"events", "event_tags", "entry_ids"} {
			statements = append(statements, "ALTER TABLE "+schema+"."+table+" "+verb+" TRIGGER append_only")
		}
		return statements
	}
	begin := []string{"BEGIN", "SET citus.enable_unsafe_triggers = on", "SET citus.multi_shard_modify_mode = sequential"}
	for _, statement := range slices.Concat(begin, guards("DISABLE"), []string{sql}, guards("ENABLE"), []string{"COMMIT"}) {
		if _, err := conn.Exec(t.Context(), statement); err != nil {
			t.Fatalf("pgtest: %s: %v", statement, err)
		}
	}
}
