package eventstore

import (
	"cmp"
	"context"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// DefaultLedger is the id of the ledger that always exists.
const DefaultLedger = "default"

const (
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
	state, err := l.log().HeadRow(ctx)
	return LedgerInfo(state.Info), err
}

// Head returns the position and hash of the ledger's last event.
func (l *Ledger) Head(ctx context.Context) (Head, error) {
	state, err := l.log().HeadRow(ctx)
	return publicHead(state.Head), err
}

func (l *Ledger) log() eventlog.Log { return l.store.db.Log(l.id) }

func (l *Ledger) cached(ctx context.Context) (*cache.Ledger, error) {
	return l.store.cache.Ledger(ctx, l.id)
}

// CreateLedger makes an empty ledger. If the id is taken it changes nothing, and returns that
// ledger's info with created false.
func (s *Store) CreateLedger(ctx context.Context, info LedgerInfo) (stored LedgerInfo, created bool, err error) {
	if info, err = info.checked(); err != nil {
		return stored, false, err
	}
	found, created, err := s.db.CreateLedger(ctx, eventlog.Info(info))
	return LedgerInfo(found), created, err
}

// checked returns info with its defaults, if it can be stored.
func (info LedgerInfo) checked() (LedgerInfo, error) {
	if !eventlog.ValidLedgerID(info.ID) {
		return info, errorf(ErrInvalid,
			"the ledger id %.80q must be 1 to %d letters, digits, '-', '_' and '.', and not start with '.'", info.ID, eventlog.MaxLedgerIDBytes)
	}
	info.Name = cmp.Or(info.Name, info.ID)
	if info.Attributes == nil {
		info.Attributes = map[string]string{}
	}
	if err := eventlog.CheckName("a ledger's name", info.Name, maxLedgerNameBytes); err != nil {
		return info, err
	}
	attributes, err := json.Marshal(info.Attributes)
	if err != nil {
		return info, errorf(ErrInvalid, "a ledger's attributes: %w", err)
	}
	return info, eventlog.CheckJSON("a ledger's attributes", attributes)
}

// Ledgers lists up to limit ledgers (at most 10,000) whose ids sort after the one given.
func (s *Store) Ledgers(ctx context.Context, after string, limit int) ([]LedgerInfo, error) {
	if after != "" && !eventlog.ValidLedgerID(after) {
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
