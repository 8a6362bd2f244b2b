package eventstore

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// appendChunkEvents is how many events go into one call of append_events_if.
const appendChunkEvents = 2048

// headLock is a transaction that holds a ledger's head row. Its statements wait in a batch, so that
// an append, its projections and the commit make one round trip.
type headLock struct {
	store  *Store
	ledger string
	conn   *pgxpool.Conn
	batch  *pgx.Batch

	head        Head // the hash is current again after each flush
	recordedAt  time.Time
	checkpoints checkpoints
	advanced    []string // the projections whose checkpoints must be saved
	wrote       bool
}

// lockHead waits for the ledger's turn. alsoRead may queue reads to run once it has come.
func (s *Store) lockHead(ctx context.Context, ledger string, alsoRead func(*pgx.Batch)) (*headLock, error) {
	return s.lockOrCreateHead(ctx, ledger, nil, alsoRead)
}

func (s *Store) lockOrCreateHead(ctx context.Context, ledger string, create *LedgerInfo, alsoRead func(*pgx.Batch)) (*headLock, error) {
	if !validLedgerID(ledger) {
		return nil, errNoLedger(ledger)
	}
	h := &headLock{store: s, ledger: ledger, batch: &pgx.Batch{}, checkpoints: checkpoints{}}
	var err error
	h.conn, err = s.begin(ctx, func(batch *pgx.Batch) {
		s.queueBeginWrite(batch)
		if create != nil {
			batch.Queue(s.SQL(createLedgerSQL), ledger, create.Name, create.Attributes)
		}
		batch.Queue(s.SQL(`SELECT position, hash, recorded_at FROM tallystick.ledgers WHERE ledger = $1 FOR UPDATE`), ledger).
			QueryRow(h.scanHead)
		if len(s.options.Projections) > 0 {
			h.checkpoints.queueRead(batch, s, ledger)
		}
		if alsoRead != nil {
			alsoRead(batch)
		}
	})
	return h, err
}

func (h *headLock) scanHead(row pgx.Row) error {
	err := row.Scan(&h.head.Position, (*hashColumn)(&h.head.Hash), &h.recordedAt)
	if errors.Is(err, pgx.ErrNoRows) {
		return errNoLedger(h.ledger)
	}
	h.recordedAt = h.recordedAt.UTC()
	return err
}

func (h *headLock) release(ctx context.Context) { release(ctx, h.conn) }

// number gives events the positions and times that append_events_if will, when ahead others go first.
func (h *headLock) number(events []Event, ahead int) {
	for i := range events {
		e := &events[i]
		if e.RecordedAt.After(h.recordedAt) {
			h.recordedAt = e.RecordedAt
		}
		e.Position, e.RecordedAt = h.head.Position+int64(ahead+i+1), h.recordedAt
	}
}

// append adds numbered events to the log and to the inline projections.
func (h *headLock) append(ctx context.Context, events []Event) error {
	if len(events) == 0 {
		return nil
	}
	if err := h.catchUpProjections(ctx); err != nil {
		return err
	}
	for chunk := range slices.Chunk(events, appendChunkEvents) {
		if err := h.flush(ctx); err != nil {
			return err
		}
		h.queueAppend(chunk)
		for _, p := range h.store.options.Projections {
			if !p.Background && h.checkpoints.of(p).position == h.head.Position {
				if err := h.project(p, chunk); err != nil {
					return err
				}
			}
		}
		h.head.Position += int64(len(chunk))
	}
	return nil
}

// queueAppend sends the strictest condition there is: no event at all after the head that the
// group was decided on. It covers whatever any decision read, and costs nothing to check.
func (h *headLock) queueAppend(events []Event) {
	n := len(events)
	types, tags, times := make([]string, n), make([]string, n), make([]time.Time, n)
	data, metadata := make([][]byte, n), make([][]byte, n)
	for i := range events {
		e := &events[i]
		types[i], tags[i], times[i], data[i], metadata[i] = e.Type, arrayLiteral(e.Tags), e.RecordedAt, e.Data, e.rawMetadata
	}
	h.batch.Queue(h.store.SQL(`SELECT tallystick.append_events_if($1, $2, $3, p_after_cursor_position => $4,
		p_ledger => $5, p_metadata => $6, p_recorded_at => $7, p_raise => true)`),
		types, tags, data, h.head.Position, h.ledger, metadata, times)
	h.batch.Queue(h.store.SQL(`SELECT hash FROM tallystick.ledgers WHERE ledger = $1`), h.ledger).
		QueryRow(func(row pgx.Row) error { return row.Scan((*hashColumn)(&h.head.Hash)) })
}

var escapeElement = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func arrayLiteral(elements []string) string {
	text := append(make([]byte, 0, 128), '{')
	for i, element := range elements {
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(append(text, '"'), escapeElement.Replace(element)...), '"')
	}
	return string(append(text, '}'))
}

// commit sends what is queued, with the checkpoints. With nothing to store it leaves the
// transaction for release to roll back, which needs no write to disk.
func (h *headLock) commit(ctx context.Context) error {
	h.queueCheckpoints()
	if h.batch.Len() == 0 && !h.wrote {
		return nil
	}
	queueCommit(h.batch)
	return h.flush(ctx)
}

func (h *headLock) queueCheckpoints() {
	h.checkpoints.queueSave(h.batch, h.store, h.ledger, h.advanced)
}

func (h *headLock) flush(ctx context.Context) error {
	if h.batch.Len() == 0 {
		return nil
	}
	batch := h.batch
	h.batch, h.wrote = &pgx.Batch{}, true
	return sendWrites(ctx, h.conn, batch)
}
