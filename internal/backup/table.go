package backup

import (
	"context"
	_ "embed"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// table is one table of a backup. The migrations create Tallystick's own, so only a table of the
// user's is ever created from its definition and indexes.
type table struct {
	Name    string   `json:"name"`
	Columns []string `json:"columns"` // without the generated ones
	Rows    int64    `json:"rows"`

	Definition string           `json:"definition"` // the columns and constraints, as SQL
	Indexes    []index          `json:"indexes,omitempty"`
	Counters   map[string]int64 `json:"counters,omitempty"` // the last number that each serial or identity column gave out
	LeftOut    []string         `json:"left_out,omitempty"` // what rests on something outside the table, such as a trigger
}

type index struct {
	Start string `json:"start"` // CREATE INDEX and its name
	End   string `json:"end"`   // what follows the table's name
}

//go:embed tables.sql
var tablesSQL string

// tables describes all of the schema's tables but the list of migrations, with the ledgers first. It counts no rows.
func (d Database) tables(ctx context.Context, db querier) ([]table, error) {
	rows, _ := db.Query(ctx, tablesSQL, d.Schema)
	return pgx.CollectRows(rows, pgx.RowToStructByNameLax[table])
}

func (d Database) createIfMissing(ctx context.Context, tx pgx.Tx, t table) (created bool, err error) {
	name := d.name(t.Name)
	if err := tx.QueryRow(ctx, `SELECT to_regclass($1) IS NULL`, name).Scan(&created); err != nil || !created {
		return false, err
	}
	statements := fmt.Sprintf(`CREATE TABLE %s (%s)`, name, t.Definition)
	for _, i := range t.Indexes {
		statements += fmt.Sprintf(`; %s ON %s %s`, i.Start, name, i.End)
	}
	if _, err := tx.Exec(ctx, statements); err != nil {
		return false, fmt.Errorf("create %s: %w", t.Name, err)
	}
	return true, nil
}

// resumeCounters keeps new rows from getting the numbers of old ones, even of those that were deleted.
func (d Database) resumeCounters(ctx context.Context, tx pgx.Tx, t table) error {
	for column, last := range t.Counters {
		if _, err := tx.Exec(ctx, `SELECT setval(pg_get_serial_sequence($1, $2), $3)`, d.name(t.Name), column, last); err != nil {
			return err
		}
	}
	return nil
}

func columnList(columns []string) string {
	quoted := make([]string, len(columns))
	for i, column := range columns {
		quoted[i] = pgx.Identifier{column}.Sanitize()
	}
	return strings.Join(quoted, ", ")
}
