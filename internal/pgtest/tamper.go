package pgtest

import (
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
	const forCitus = "SET citus.enable_unsafe_triggers = on; SET citus.multi_shard_modify_mode = sequential;"
	guards := func(verb string) (sql string) {
		for _, table := range []string{"events", "event_tags", "entry_ids"} {
			sql += "ALTER TABLE " + schema + "." + table + " " + verb + " TRIGGER append_only;"
		}
		return sql
	}
	if _, err := conn.Exec(t.Context(), forCitus+guards("DISABLE")+sql+";"+guards("ENABLE")); err != nil {
		t.Fatalf("pgtest: tampering: %v", err)
	}
}
