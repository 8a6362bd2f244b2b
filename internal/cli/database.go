package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/alecthomas/kong"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/backup"
	"github.com/tallystick/tallystick/internal/localpg"
	"github.com/tallystick/tallystick/projections"
)

// localDataDir is used if the working directory has one, as a checkout does after `make run`.
const localDataDir = ".tallystick"

var errNoDatabase = errors.New("there is no Tallystick database")

type databaseFlags struct {
	DatabaseURL string        `placeholder:"URL" help:"A PostgreSQL of your own, 15 or later. DATABASE_URL works too."`
	DataDir     string        `placeholder:"DIR" type:"path" help:"Where to run a private PostgreSQL if there is no URL: ./.tallystick if it exists, else ~/.local/share/tallystick."`
	PGBin       string        `name:"pg-bin" placeholder:"DIR" help:"The binaries for the private PostgreSQL, if they are in no usual place."`
	Schema      string        `default:"tallystick" help:"The schema that holds the tables."`
	LockTimeout time.Duration `default:"3s" help:"How long a write waits for another process to release its ledger."`
}

// choose decides between a URL and a data directory. A flag beats a variable, and our
// variables beat DATABASE_URL, which may be meant for another program.
func (f *databaseFlags) choose(line *kong.Context) error {
	typedURL, typedDir := onCommandLine(line, "database-url"), onCommandLine(line, "data-dir")
	switch {
	case f.LockTimeout <= 0:
		return errors.New("--lock-timeout must be above zero")
	case typedURL && f.DatabaseURL == "":
		return errors.New("--database-url is empty")
	case f.DatabaseURL == "" && f.DataDir == "":
		f.DatabaseURL = os.Getenv("DATABASE_URL")
	case f.DatabaseURL == "" || f.DataDir == "":
	case typedDir == typedURL:
		return errors.New("give --database-url or --data-dir, not both")
	case typedDir:
		f.DatabaseURL = ""
	}
	return nil
}

func (f *databaseFlags) dataDir() (string, error) {
	if f.DataDir != "" {
		return f.DataDir, nil
	}
	if info, err := os.Stat(localDataDir); err == nil && info.IsDir() {
		return filepath.Abs(localDataDir)
	}
	if data := os.Getenv("XDG_DATA_HOME"); data != "" {
		return filepath.Join(data, "tallystick"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("give --data-dir or --database-url: %w", err)
	}
	return filepath.Join(home, ".local", "share", "tallystick"), nil
}

// database is a schema, the private PostgreSQL that holds it if there is one, and the store on it once that is open.
type database struct {
	schema  backup.Database
	private *localpg.Server
	store   *eventstore.Store
}

// ifMissing says what a command does if there is no database. One that only reads must not create
// any: with a mistyped name it would report on an empty ledger.
type ifMissing bool

const (
	createIfMissing ifMissing = true
	mustExist       ifMissing = false
)

// withPostgres runs use while PostgreSQL is running. It neither creates nor migrates the schema.
func (p *program) withPostgres(create ifMissing, use func(database) error) (err error) {
	db := database{schema: backup.Database{URL: p.database.DatabaseURL, Schema: p.database.Schema}}
	if db.schema.URL == "" {
		options := localpg.Options{BinDir: p.database.PGBin, MustExist: create == mustExist, Logger: p.log}
		if options.DataDir, err = p.database.dataDir(); err != nil {
			return err
		}
		if db.private, err = localpg.Start(p.ctx, options); errors.Is(err, localpg.ErrNoCluster) {
			return fmt.Errorf("%w in %s: check --data-dir, or give --database-url", errNoDatabase, options.DataDir)
		} else if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, db.private.Close()) }()
		db.schema.URL = db.private.URL()
	}
	if create == mustExist {
		if exists, err := db.schema.Exists(p.ctx); err != nil {
			return err
		} else if !exists {
			return fmt.Errorf("%w in the schema %s: check --schema, and which PostgreSQL this is", errNoDatabase, db.schema.Schema)
		}
	}
	return use(db)
}

// withDatabase runs use between the opening and the closing of the store.
func (p *program) withDatabase(create ifMissing, options eventstore.Options, use func(database) error) error {
	options.Projections = projections.All()
	options.Schema, options.LockTimeout, options.Logger = p.database.Schema, p.database.LockTimeout, p.log
	return p.withPostgres(create, func(db database) (err error) {
		if db.store, err = eventstore.Open(p.ctx, db.schema.URL, options); err != nil {
			return err
		}
		defer db.store.Close()
		return use(db)
	})
}

// warm connects for a server's two background loops and for its first command, and has each
// backend load what a read needs. A failure is left for them to meet.
func (db database) warm(ctx context.Context) {
	pool := db.store.Pool()
	for range min(3, pool.Config().MaxConns) {
		conn, err := pool.Acquire(ctx)
		if err != nil {
			return
		}
		defer conn.Release()
		_, _ = conn.Exec(ctx, db.store.SQL(`SELECT FROM tallystick.read_events('default', '[{"types": ["-"]}]')`))
	}
}

// withStore creates the database if there is none.
func (p *program) withStore(use func(*eventstore.Store) error) error {
	return p.withDatabase(createIfMissing, eventstore.Options{}, func(db database) error { return use(db.store) })
}

func (p *program) withExistingStore(use func(*eventstore.Store) error) error {
	return p.withDatabase(mustExist, eventstore.Options{}, func(db database) error { return use(db.store) })
}

// withExistingOrScratchStore is for a dry run, which must neither need a database nor leave one behind.
func (p *program) withExistingOrScratchStore(use func(*eventstore.Store) error) (err error) {
	if err = p.withExistingStore(use); !errors.Is(err, errNoDatabase) {
		return err
	}
	p.log.Warn("trying this on an empty database, which is then removed", "because", err)
	scratch := *p
	if p.database.DatabaseURL != "" {
		scratch.database.Schema = "tallystick_dry_run_" + strings.ToLower(rand.Text())
		err = scratch.withStore(use)
		return errors.Join(err, backup.Database{URL: p.database.DatabaseURL, Schema: scratch.database.Schema}.Drop(p.ctx))
	}
	if scratch.database.DataDir, err = os.MkdirTemp("", "tallystick-dry-run-"); err != nil {
		return err
	}
	err = scratch.withStore(use)
	return errors.Join(err, os.RemoveAll(scratch.database.DataDir))
}

type ledgerFlag struct {
	Ledger string `default:"default" placeholder:"NAME" help:"The ledger."`
}

func (p *program) withLedger(flag ledgerFlag, use func(*eventstore.Ledger) error) error {
	return p.withExistingStore(func(store *eventstore.Store) error {
		ledger := store.Ledger(flag.Ledger)
		if _, err := ledger.Info(p.ctx); err != nil {
			return err
		}
		return use(ledger)
	})
}

func (p *program) printJSON(value any) error {
	return json.MarshalEncode(jsontext.NewEncoder(p.stdout, jsontext.WithIndent("  ")), value)
}

type migrateCommand struct{}

// Run has only to open the store, which migrates it. The counts give away a mistyped name, whose schema is new.
func (migrateCommand) Run(p *program) error {
	return p.withStore(func(store *eventstore.Store) error {
		var ledgers, events int64
		count := store.SQL(`SELECT count(*), coalesce(sum(position), 0)::bigint FROM tallystick.ledgers`)
		if err := store.Pool().QueryRow(p.ctx, count).Scan(&ledgers, &events); err != nil {
			return err
		}
		_, err := fmt.Fprintf(p.stdout, "The schema %s is up to date. It holds %s and %s.\n",
			p.database.Schema, counted(ledgers, "ledger"), counted(events, "event"))
		return err
	})
}
