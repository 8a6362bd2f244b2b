package eventstore

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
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

	headState
	advanced []string // the projections whose checkpoints must be saved
	writes   bool     // whether there is anything to commit
}

// headState is what a writer must know of a ledger to append to it.
type headState struct {
	head        Head // the hash is current again after each flush
	recordedAt  time.Time
	checkpoints checkpoints
}

// assumeHead is lockHead with no round trip. The lock is taken when the writes are sent, and they
// fail with errNotAsAssumed unless the ledger is still in the given state and has none of the entries.
func (s *Store) assumeHead(ctx context.Context, ledger string, state headState, newIDs entryIDs) (*headLock, error) {
	conn, err := s.pool.Acquire(ctx)
	if err != nil {
		return nil, databaseError(err)
	}
	h := &headLock{store: s, ledger: ledger, conn: conn, batch: &pgx.Batch{}, headState: state}
	generations := 0 // they only ever rise, so their sum tells whether any has
	for _, saved := range state.checkpoints {
		generations += saved.generation
	}
	s.queueBeginWrite(h.batch)
	h.batch.Queue(s.SQL(`SELECT tallystick.lock_as_assumed($1, $2, $3, $4)`), ledger, state.head.Hash[:], generations, newIDs)
	return h, nil
}

// lockHead waits for the ledger's turn. alsoRead may queue reads to run once it has come.
func (s *Store) lockHead(ctx context.Context, ledger string, alsoRead func(*pgx.Batch)) (*headLock, error) {
	return s.lockOrCreateHead(ctx, ledger, nil, alsoRead)
}

func (s *Store) lockOrCreateHead(ctx context.Context, ledger string, create *LedgerInfo, alsoRead func(*pgx.Batch)) (*headLock, error) {
	if !validLedgerID(ledger) {
		return nil, errNoLedger(ledger)
	}
	h := &headLock{store: s, ledger: ledger, batch: &pgx.Batch{}, headState: headState{checkpoints: checkpoints{}}}
	var err error
	h.conn, err = s.begin(ctx, func(batch *pgx.Batch) {
		s.queueBeginWrite(batch)
		if create != nil {
			batch.Queue(s.SQL(createLedgerSQL), ledger, create.Name, create.Attributes)
		}
		batch.Queue(s.SQL(`SELECT position, hash, recorded_at FROM tallystick.ledgers WHERE ledger = $1 FOR UPDATE`), ledger).
			QueryRow(h.scanHead)
		h.checkpoints.queueRead(batch, s, ledger)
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

// exec queues a write.
func (h *headLock) exec(sql string, args ...any) {
	h.batch.Queue(h.store.SQL(sql), args...)
	h.writes = true
}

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
		if chunk[0].Position != events[0].Position {
			if err := h.flush(ctx); err != nil {
				return err
			}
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
		if len(events) > maxCatchUpEvents { // too many to keep in memory decoded
			for i := range chunk {
				chunk[i].decoded.Store(nil)
			}
		}
	}
	return nil
}

// queueAppend sends the strictest condition there is: no event at all after the head that the
// group was decided on. It covers whatever any decision read, and costs nothing to check.
func (h *headLock) queueAppend(events []Event) {
	n := len(events)
	types, tags, times := make([]string, n), make([]string, n), make([]time.Time, n)
	data, metadata := make(pgtype.FlatArray[[]byte], n), make(pgtype.FlatArray[[]byte], n)
	for i := range events {
		e := &events[i]
		types[i], tags[i], times[i], data[i], metadata[i] = e.Type, arrayLiteral(e.Tags), e.RecordedAt, e.Data, e.rawMetadata
	}
	h.exec(`SELECT tallystick.append_events_if($1, $2, $3, p_after_cursor_position => $4,
		p_ledger => $5, p_metadata => $6, p_recorded_at => $7, p_raise => true)`,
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
	if h.writes || len(h.advanced) > 0 {
		queueCommit(h.batch)
	}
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
	h.batch = &pgx.Batch{}
	return sendWrites(ctx, h.conn, batch)
}
