package pgtest

import (
	"testing"

	"github.com/jackc/pgx/v5"
)

// Tamper runs SQL in a schema with the log's guards off, as someone with full access to the database could.
// Only tests of what verification notices have a use for it.
func Tamper(t testing.TB, schema, sql string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), URL(t))
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}
	defer conn.Close(t.Context())
	for _, statement := range []string{
		"SET citus.propagate_set_commands = local", "BEGIN", "SET LOCAL search_path = " + schema,
		"SET LOCAL session_replication_role = replica", sql, "COMMIT",
	} {
		if _, err := conn.Exec(t.Context(), statement); err != nil {
			t.Fatalf("pgtest: %s: %v", statement, err)
		}
	}
}
