package eventstore

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

// DefaultLedger is the id of the ledger that always exists.
const DefaultLedger = "default"

const (
	maxLedgerIDBytes   = 64
	maxLedgerNameBytes = 1024
	maxLedgersPage     = 10_000
)

// Ledger is one log. Nothing spans two ledgers. The handle is cheap and safe for concurrent use.
type Ledger struct {
	store *Store
	id    string
}

// LedgerInfo is what a ledger was created with. It never changes.
type LedgerInfo struct {
	ID         string            // 1 to 64 letters, digits, '-', '_' and '.', not starting with '.'
	Name       string            // the ID if empty
	Attributes map[string]string // for the application; the store does not read them
}

// Ledger returns a handle on a ledger. If there is none of that id, its methods return [ErrNotFound].
func (s *Store) Ledger(id string) *Ledger { return &Ledger{s, id} }

// ID returns the ledger's id.
func (l *Ledger) ID() string { return l.id }

// Store returns the store that the ledger is in.
func (l *Ledger) Store() *Store { return l.store }

// Info returns what the ledger was created with.
func (l *Ledger) Info(ctx context.Context) (LedgerInfo, error) {
	info, _, err := l.store.readLedger(ctx, l.store.pool, l.id)
	return info, err
}

// Head returns the position and hash of the ledger's last event.
func (l *Ledger) Head(ctx context.Context) (Head, error) {
	_, head, err := l.store.readLedger(ctx, l.store.pool, l.id)
	return head, err
}

// CreateLedger makes an empty ledger. If the id is taken it changes nothing, and returns that
// ledger's info with created false.
func (s *Store) CreateLedger(ctx context.Context, info LedgerInfo) (stored LedgerInfo, created bool, err error) {
	if info, err = info.checked(); err != nil {
		return stored, false, err
	}
	// Look first: an insert would wait for whoever is writing to the ledger.
	if stored, _, err = s.readLedger(ctx, s.pool, info.ID); !errors.Is(err, ErrNotFound) {
		return stored, false, err
	}
	tag, err := s.pool.Exec(ctx, s.SQL(createLedgerSQL), info.ID, info.Name, info.Attributes)
	if err != nil {
		return stored, false, databaseError(err)
	}
	stored, _, err = s.readLedger(ctx, s.pool, info.ID)
	return stored, tag.RowsAffected() == 1, err
}

const createLedgerSQL = `INSERT INTO tallystick.ledgers (ledger, name, attributes) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`

// checked returns info with its defaults, if it can be stored.
func (info LedgerInfo) checked() (LedgerInfo, error) {
	if !validLedgerID(info.ID) {
		return info, errorf(ErrInvalid,
			"the ledger id %.80q must be 1 to %d letters, digits, '-', '_' and '.', and not start with '.'", info.ID, maxLedgerIDBytes)
	}
	info.Name = cmp.Or(info.Name, info.ID)
	if info.Attributes == nil {
		info.Attributes = map[string]string{}
	}
	if err := checkName("a ledger's name", info.Name, maxLedgerNameBytes); err != nil {
		return info, err
	}
	attributes, err := json.Marshal(info.Attributes)
	if err != nil {
		return info, errorf(ErrInvalid, "a ledger's attributes: %w", err)
	}
	return info, checkStorable("a ledger's attributes", attributes)
}

// Ledgers lists up to limit ledgers (at most 10,000) whose ids sort after the one given.
func (s *Store) Ledgers(ctx context.Context, after string, limit int) ([]LedgerInfo, error) {
	if after != "" && !validLedgerID(after) {
		return nil, errorf(ErrInvalid, "%.80q is not a ledger id", after)
	}
	if limit <= 0 || limit > maxLedgersPage {
		limit = maxLedgersPage
	}
	rows, _ := s.pool.Query(ctx, s.SQL(`SELECT ledger, name, attributes FROM tallystick.ledgers
		WHERE ledger > $1 ORDER BY ledger LIMIT $2`), after, limit)
	infos, err := pgx.CollectRows(rows, pgx.RowToStructByPos[LedgerInfo])
	return infos, databaseError(err)
}

const readLedgerSQL = `SELECT ledger, name, attributes, position, hash FROM tallystick.ledgers WHERE ledger = $1`

func (s *Store) readLedger(ctx context.Context, db querier, id string) (LedgerInfo, Head, error) {
	if !validLedgerID(id) {
		return LedgerInfo{}, Head{}, errNoLedger(id)
	}
	return scanLedger(db.QueryRow(ctx, s.SQL(readLedgerSQL), id), id)
}

func scanLedger(row pgx.Row, id string) (info LedgerInfo, head Head, err error) {
	err = row.Scan(&info.ID, &info.Name, &info.Attributes, &head.Position, (*hashColumn)(&head.Hash))
	if errors.Is(err, pgx.ErrNoRows) {
		return info, head, errNoLedger(id)
	}
	return info, head, databaseError(err)
}

func validLedgerID(id string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."
	return id != "" && len(id) <= maxLedgerIDBytes && id[0] != '.' && strings.Trim(id, allowed) == ""
}

func (info LedgerInfo) clone() LedgerInfo {
	info.Attributes = maps.Clone(info.Attributes)
	return info
}
