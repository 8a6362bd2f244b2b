package eventlog

import (
	"context"
	"errors"
	"maps"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/internal/durable"
)

// MaxLedgerIDBytes is the longest that a ledger's id may be.
const MaxLedgerIDBytes = 64

// Info is what a ledger was created with. It has the fields of eventstore.LedgerInfo.
type Info struct {
	ID         string
	Name       string
	Attributes map[string]string
}

// Equal reports whether two ledgers were created alike. A ledger's info never changes, but a ledger
// that was lost in a failover can be created again with another.
func (info Info) Equal(other Info) bool {
	return info.ID == other.ID && info.Name == other.Name && maps.Equal(info.Attributes, other.Attributes)
}

// State is how a ledger stands: its head row and, where they were read with it, its checkpoints.
type State struct {
	Info        Info
	Head        Head
	RecordedAt  time.Time // of the last event
	Checkpoints Checkpoints
}

// ValidLedgerID reports whether a ledger can have an id.
func ValidLedgerID(id string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."
	return id != "" && len(id) <= MaxLedgerIDBytes && id[0] != '.' && strings.Trim(id, allowed) == ""
}

const headRowSQL = `SELECT name, attributes, position, hash, recorded_at FROM tallystick.ledgers WHERE ledger = $1`

// HeadRow reads the ledger's head row, without its checkpoints.
func (l Log) HeadRow(ctx context.Context) (state State, err error) {
	if !ValidLedgerID(l.ledger) {
		return state, ErrNoLedger(l.ledger)
	}
	err = state.scan(l.conn.QueryRow(ctx, l.db.SQL(headRowSQL), l.ledger), l.ledger)
	return state, DatabaseError(err)
}

func (s *State) scan(row pgx.Row, ledger string) error {
	err := row.Scan(&s.Info.Name, &s.Info.Attributes, &s.Head.Position, (*HashColumn)(&s.Head.Hash), &s.RecordedAt)
	if errors.Is(err, pgx.ErrNoRows) {
		return ErrNoLedger(ledger)
	}
	s.Info.ID, s.RecordedAt = ledger, s.RecordedAt.UTC()
	return err
}

// queueState queues the reads of a ledger's whole state. headRow is headRowSQL, with or without a lock.
func (l Log) queueState(tx *Tx, headRow string, into *State) {
	tx.Queue(headRow, l.ledger).QueryRow(func(row pgx.Row) error { return into.scan(row, l.ledger) })
	into.Checkpoints = Checkpoints{}
	into.Checkpoints.queueRead(tx, l.ledger)
}

// BeginRead opens a read-only transaction that sees the database at one moment, and returns the
// ledger's state at that moment.
func (l Log) BeginRead(ctx context.Context) (tx *Tx, state State, err error) {
	if !ValidLedgerID(l.ledger) {
		return nil, state, ErrNoLedger(l.ledger)
	}
	tx, err = l.db.begin(ctx, func(tx *Tx) {
		tx.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`)
		l.queueState(tx, headRowSQL, &state)
	})
	return tx, state, err
}

// BeginScratch is [Log.BeginRead] for a transaction that may write, and is never to be committed.
func (l Log) BeginScratch(ctx context.Context) (tx *Tx, state State, err error) {
	if !ValidLedgerID(l.ledger) {
		return nil, state, ErrNoLedger(l.ledger)
	}
	tx, err = l.db.begin(ctx, func(tx *Tx) {
		tx.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ`)
		tx.queueWriteSettings()
		l.queueState(tx, headRowSQL, &state)
	})
	return tx, state, err
}

const createLedgerSQL = `INSERT INTO tallystick.ledgers (ledger, name, attributes) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`

// CreateLedger makes an empty ledger unless the id is taken, and returns the info of the one that is
// stored. Either way, that ledger is durable by then.
func (db *DB) CreateLedger(ctx context.Context, info Info) (stored Info, created bool, err error) {
	tx, err := db.Begin(ctx, nil)
	if err != nil {
		return stored, false, err
	}
	defer tx.Release(ctx)
	log := db.Log(info.ID).In(tx)
	state, err := log.HeadRow(ctx) // first, since an insert would wait for whoever is writing to the ledger
	if errors.Is(err, ErrNotFound) {
		tag, failure := tx.conn.Exec(ctx, db.SQL(createLedgerSQL), info.ID, info.Name, info.Attributes)
		if failure != nil {
			return stored, false, DatabaseError(failure)
		}
		created = tag.RowsAffected() == 1
		state, err = log.HeadRow(ctx)
	}
	if err == nil {
		tx.Queue(durable.ForceWait)
		err = tx.Commit(ctx)
	}
	return state.Info, created && err == nil, err
}
