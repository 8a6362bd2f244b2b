package backup

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/durable"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// RestoreOptions says how to restore.
type RestoreOptions struct {
	Progress Progress
	Logger   *slog.Logger
	// KeepUnverified restores ledgers that do not verify, as they are.
	KeepUnverified bool
}

// Restored says what a restore put back.
type Restored struct {
	Manifest
	Keys []keys.Key
	// Rebuilt names the ledgers whose tables disagreed with their log, and were made again from it.
	Rebuilt []string
	// Problems are those that remain, each led by its ledger's id.
	Problems []string
	// OwnProjections names the user's projections, whose tables this program can neither find nor check.
	OwnProjections []string
	// LeftOut names the parts of the user's own tables that a backup does not hold, such as triggers.
	LeftOut []string
}

// ErrUnverified means that nothing was restored, because of [Restored.Problems].
var ErrUnverified = errors.New("the backup holds a ledger that does not verify")

// housekeeping are the tables that a server fills though nobody has written anything.
var housekeeping = []string{"checkpoints", "consumers", "rebuilds"}

type restore struct {
	RestoreOptions
	Restored
	target, staging Database
	pool            *pgxpool.Pool
}

// Restore fills a schema that holds no data from a backup. If it fails, the schema still holds none.
func (d Database) Restore(ctx context.Context, in io.Reader, options RestoreOptions) (Restored, error) {
	file, err := openFile(in)
	if err != nil {
		return Restored{}, err
	}
	r := &restore{RestoreOptions: options, Restored: Restored{Manifest: file.Manifest}, target: d, staging: d.staging()}
	if r.pool, err = d.connect(ctx, true); err != nil {
		return Restored{}, err
	}
	defer r.pool.Close()
	unlock, err := r.lock(ctx)
	if err != nil {
		return Restored{}, err
	}
	defer unlock()
	if err := r.checkEmpty(ctx, r.pool); err != nil {
		return Restored{}, err
	}
	defer func() {
		if err := r.staging.Drop(ctx); err != nil {
			r.Logger.Warn("cleaning up failed", "error", err)
		}
	}()
	err = r.inTransaction(ctx, func(tx pgx.Tx) error { return r.load(ctx, tx, file) })
	if err == nil {
		err = r.upgradeAndVerify(ctx)
	}
	if err == nil {
		err = r.publish(ctx)
	}
	return r.Restored, err
}

// staging names the schema in which a restore of this one works.
func (d Database) staging() Database {
	return Database{d.URL, fmt.Sprintf("tallystick_restoring_%.8x", sha256.Sum256([]byte(d.Schema)))}
}

// lock keeps other restores out of the staging schema. It is a transaction's, so it works through
// a pooler and ends with the process.
func (r *restore) lock(ctx context.Context) (unlock func(), err error) {
	tx, err := r.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL READ COMMITTED;` + longTransaction})
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = tx.Rollback(ctx) } // if this fails, the connection is closed
	var locked bool
	var encoding string
	err = tx.QueryRow(ctx, `SELECT pg_try_advisory_xact_lock(hashtext('tallystick'), hashtext($1)), current_setting('server_encoding')`,
		r.staging.Schema+" lock").Scan(&locked, &encoding)
	switch {
	case err != nil:
	case !locked:
		err = fmt.Errorf("another restore into the schema %s is running", r.target.Schema)
	case encoding != "UTF8":
		err = fmt.Errorf("the database's encoding is %s; create it with ENCODING 'UTF8'", encoding)
	default:
		return unlock, nil
	}
	unlock()
	return nil, err
}

func (r *restore) inTransaction(ctx context.Context, write func(pgx.Tx) error) error {
	return durable.Commit(ctx, r.pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, longTransaction); err != nil {
			return err
		}
		return write(tx)
	})
}

func (r *restore) checkEmpty(ctx context.Context, db querier) error {
	tables, err := r.target.tables(ctx, db)
	if err != nil {
		return err
	}
	for _, t := range tables {
		rows := `SELECT 1 FROM ` + r.target.name(t.Name)
		if t.Name == "ledgers" {
			rows += ` WHERE ledger <> 'default' OR position > 0`
		} else if slices.Contains(housekeeping, t.Name) {
			continue
		}
		var used bool
		if err := db.QueryRow(ctx, `SELECT EXISTS (`+rows+`)`).Scan(&used); err != nil {
			return err
		} else if used {
			return fmt.Errorf("the schema %s is not empty: its table %s holds data. Restore into a new database, --data-dir or --schema",
				r.target.Schema, t.Name)
		}
	}
	return nil
}

// load makes the staging schema as the backup's was, in place of any that a killed restore left.
func (r *restore) load(ctx context.Context, tx pgx.Tx, file *fileReader) error {
	if _, err := tx.Exec(ctx, r.staging.dropSQL()); err != nil {
		return err
	}
	if err := r.staging.create(ctx, tx, file.Migrations); err != nil {
		return fmt.Errorf("create a schema to work in: %w", err)
	}
	counter := newMeter(file.Manifest, "Loading", r.Progress)
	for _, t := range file.Tables {
		if _, err := r.staging.createIfMissing(ctx, tx, t); err != nil {
			return err
		}
		// What the migrations put in a table, such as the default ledger, is in the backup too.
		name := r.staging.name(t.Name)
		if _, err := tx.Exec(ctx, fmt.Sprintf(`ALTER TABLE %[1]s DISABLE TRIGGER USER; TRUNCATE %[1]s; ALTER TABLE %[1]s ENABLE TRIGGER USER`, name)); err != nil {
			return fmt.Errorf("empty %s: %w", t.Name, err)
		}
		rows := &tableReader{file: file, rows: t.Rows}
		_, err := tx.Conn().PgConn().CopyFrom(ctx, io.TeeReader(rows, counter), fmt.Sprintf(`COPY %s (%s) FROM STDIN`, name, columnList(t.Columns)))
		if rows.err != nil {
			return rows.err
		} else if err != nil {
			return fmt.Errorf("load %s: %w", t.Name, err)
		}
	}
	return file.finish()
}

// open migrates the schema, if it is behind.
func (d Database) open(ctx context.Context, log *slog.Logger) (*eventstore.Store, error) {
	return eventstore.Open(ctx, d.URL, eventstore.Options{Schema: d.Schema, Projections: projections.All(), Logger: log})
}

// publish copies the staging schema's rows into the target, in one transaction.
func (r *restore) publish(ctx context.Context) error {
	existed, err := r.target.exists(ctx, r.pool)
	if err != nil {
		return err
	} else if existed {
		store, err := r.target.open(ctx, r.Logger)
		if err != nil {
			return err
		}
		store.Close()
	}
	return r.inTransaction(ctx, func(tx pgx.Tx) error {
		if !existed {
			if err := r.target.create(ctx, tx, knownMigrations()); err != nil {
				return err
			}
		}
		// A server may be running on the empty schema.
		if _, err := tx.Exec(ctx, `LOCK `+r.target.name("ledgers")+`, `+r.target.name("api_keys")+` IN EXCLUSIVE MODE`); err != nil {
			return err
		}
		if err := r.checkEmpty(ctx, tx); err != nil {
			return err
		}
		tables, err := r.staging.tables(ctx, tx)
		for i, t := range tables {
			r.Progress("Storing tables", int64(i), int64(len(tables)))
			if err := r.publishTable(ctx, tx, t); err != nil {
				return fmt.Errorf("store %s: %w", t.Name, err)
			}
		}
		r.Progress("Storing tables", int64(len(tables)), int64(len(tables)))
		return err
	})
}

// publishTable copies one table of the staging schema.
func (r *restore) publishTable(ctx context.Context, tx pgx.Tx, staged table) error {
	original := r.table(staged.Name) // blank, if a later migration made it
	created, err := r.target.createIfMissing(ctx, tx, original)
	if err != nil {
		return err
	} else if created {
		r.LeftOut = append(r.LeftOut, original.LeftOut...)
	}
	if _, err := tx.Exec(ctx, r.copySQL(staged)); err != nil {
		return err
	}
	return r.target.resumeCounters(ctx, tx, original)
}

func (r *restore) copySQL(t table) string {
	from, to, columns := r.staging.name(t.Name), r.target.name(t.Name), columnList(t.Columns)
	insert := fmt.Sprintf(`INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %[2]s FROM %s`, to, columns, from)
	if slices.Contains(housekeeping, t.Name) {
		insert = `DELETE FROM ` + to + `;` + insert
	} else if t.Name == "ledgers" { // the default ledger is there, and cannot be deleted
		var changes []string
		for _, column := range t.Columns[1:] {
			changes = append(changes, fmt.Sprintf("%s = excluded.%[1]s", columnList([]string{column})))
		}
		insert += ` ON CONFLICT (ledger) DO UPDATE SET ` + strings.Join(changes, ", ")
	}
	return insert + `; ANALYZE ` + to
}
