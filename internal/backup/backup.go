package backup

import (
	"context"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"
)

// Backup writes the schema as it stands at one moment. Writes go on meanwhile; a migration waits.
func (d Database) Backup(ctx context.Context, out io.Writer, progress Progress) (m Manifest, err error) {
	pool, err := d.connect(ctx, false)
	if err != nil {
		return m, err
	}
	defer pool.Close()
	// The lock comes before the snapshot, which a migration could otherwise leave with tables that look empty.
	begin := `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;` + longTransaction + `LOCK ` + d.name("migrations") + ` IN ACCESS SHARE MODE`
	err = pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{BeginQuery: begin}, func(tx pgx.Tx) error {
		if m, err = d.manifest(ctx, tx); err != nil {
			return err
		}
		counter := newMeter(m, "Backing up", progress)
		return writeFile(out, m, func(file io.Writer) error {
			for _, t := range m.Tables {
				query := fmt.Sprintf(`COPY (SELECT %s FROM %s) TO STDOUT`, columnList(t.Columns), d.name(t.Name))
				copied, err := tx.Conn().PgConn().CopyTo(ctx, io.MultiWriter(file, counter), query)
				if err != nil {
					return fmt.Errorf("copy %s: %w", t.Name, err)
				} else if copied.RowsAffected() != t.Rows {
					return fmt.Errorf("%s changed within the snapshot: stop the writers and try again", t.Name)
				}
			}
			return nil
		})
	})
	return m, err
}

func (d Database) manifest(ctx context.Context, tx pgx.Tx) (m Manifest, err error) {
	m = Manifest{Format: formatName, Version: formatVersion}
	if err := tx.QueryRow(ctx, `SELECT now()`).Scan(&m.MadeAt); err != nil {
		return m, err
	}
	m.MadeAt = m.MadeAt.UTC()
	if m.Migrations, err = d.migrations(ctx, tx); err != nil {
		return m, err
	}
	if m.Tables, err = d.tables(ctx, tx); err != nil {
		return m, err
	}
	for i, t := range m.Tables {
		if err := tx.QueryRow(ctx, `SELECT count(*) FROM `+d.name(t.Name)).Scan(&m.Tables[i].Rows); err != nil {
			return m, err
		}
	}
	return m, nil
}
