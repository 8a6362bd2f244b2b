package eventstore

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
)

// The most that goes into one call of append_events_if.
const (
	appendChunkEvents = 2048
	appendChunkBytes  = 512 << 10
)

// maxDecodedBytes is the most data that a stored event keeps decoded, which can take four times the room.
const maxDecodedBytes = 16 << 10

// headLock is a transaction that holds a ledger's head row. Its statements wait in a batch, so that
// an append, its projections and the commit make one round trip.
type headLock struct {
	store  *Store
	ledger string
	conn   *pgxpool.Conn // nil until an assumed lock first sends, and once the commit is sent
	batch  *pgx.Batch

	headState
	advanced []string // the projections whose checkpoints must be saved
	writes   bool     // whether there is anything to commit
	imports  bool     // the events come from a file, so the database must check them and find their entries

	assumed *Head     // nil if the head was read
	before  *headLock // the commit under way that will leave that head
	sending *flight   // the batch that was sent last
	wire    *wire     // that the commit went on, if another may go behind it
}

// headState is what a writer must know of a ledger to append to it.
type headState struct {
	head        Head
	recordedAt  time.Time
	checkpoints checkpoints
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

// exec queues a write.
func (h *headLock) exec(sql string, args ...any) {
	h.batch.Queue(h.store.SQL(sql), args...)
	h.writes = true
}

// number gives events the positions and times that append_events_if will, if they follow the position after.
func (h *headLock) number(events []Event, after int64) {
	for i := range events {
		e := &events[i]
		if e.RecordedAt.After(h.recordedAt) {
			h.recordedAt = e.RecordedAt
		}
		e.Position, e.RecordedAt = after+int64(i+1), h.recordedAt
	}
}

// append adds numbered events to the log and to the inline projections.
func (h *headLock) append(ctx context.Context, events []Event) error {
	if len(events) == 0 {
		return nil
	}
	if err := h.catchUpProjections(ctx); err != nil {
		return cmp.Or(h.wait(), err) // a batch that failed is why the read did
	}
	for rest := events; len(rest) > 0; {
		chunk := firstChunk(rest)
		rest = rest[len(chunk):]
		after := h.head.Position
		if h.queueAppend(chunk); h.assumed != nil {
			h.queueAssumedCheckpoints(after)
		}
		for _, p := range h.store.options.Projections {
			if h.takesInline(p, after) {
				if err := h.project(p, chunk); err != nil {
					return err
				}
			}
		}
		for i := range chunk { // too many, or too large, to keep in memory decoded
			if len(events) > maxCatchUpEvents || len(chunk[i].Data) > maxDecodedBytes {
				chunk[i].decoded.Store(nil)
			}
		}
		if len(rest) > 0 {
			if err := h.sendAhead(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func firstChunk(events []Event) []Event {
	size := 0
	for i := range events {
		if size += len(events[i].Data); i == appendChunkEvents || i > 0 && size > appendChunkBytes {
			return events[:i]
		}
	}
	return events
}

// queueAppend chains events to the head, and moves that. It sends the strictest condition there is: no
// event at all after the head that the group was decided on. That covers whatever any decision read,
// and costs nothing to check. The database makes the hashes too, and must come to the same last one.
func (h *headLock) queueAppend(events []Event) {
	n, after := len(events), h.head.Position
	types, tags, times := make([]string, n), make([]string, n), make([]postgresTime, n)
	data, metadata, entries := make([]jsonText, n), make([]jsonText, n), make([]pgtype.UUID, n)
	for i := range events {
		e := &events[i]
		e.Hash = e.hashAfter(h.head.Hash)
		h.head = Head{e.Position, e.Hash}
		types[i], tags[i], times[i] = e.Type, arrayLiteral(e.Tags), postgresTimeOf(e.RecordedAt)
		data[i], metadata[i] = jsonText(e.Data), e.rawMetadata
		if e.closing != nil {
			entries[i] = pgtype.UUID{Bytes: uuid.MustParse(e.Metadata.EntryID), Valid: true}
		}
	}
	hash := h.head.Hash
	h.exec(`SELECT tallystick.append_events_if($1, $2, NULL, p_after_cursor_position => $3, p_ledger => $4, p_recorded_at => $5,
		p_data_text => $6, p_metadata_text => $7, p_entry_ids => CASE WHEN NOT $8 THEN $9::uuid[] END, p_hash => $10)`,
		types, tags, after, h.ledger, times, data, metadata, h.imports, entries, hash[:])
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
