package eventlog

import (
	"context"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// The most that goes into one call of append_events_if.
const (
	ChunkEvents = 2048
	chunkBytes  = 512 << 10
)

// A decoded event can take four times the memory of its data. So one stays decoded after its append only
// if it is small, and one of few.
const (
	maxDecodedBytes  = 16 << 10
	maxDecodedEvents = 16384
)

// Writes is all that one commit stores.
type Writes struct {
	Events     []Event // numbered from the head on, with times that never run backwards
	Snapshots  []Snapshot
	Statements []Statement // the decisions' own
	// AbsentEntries are ids that some decision took to be unused, and that no event in Events uses.
	AbsentEntries []string
}

// appender is what a [Locked] and an [Assumed] ledger share: a transaction, and the state of the ledger
// with all that has been queued in it.
type appender struct {
	*Tx
	log   Log
	state State
	moved Checkpoints // those that are still to be saved
	// imported is set if the events come from a file, so the database must check them and find their entries.
	imported bool
}

// Log returns the ledger's log, read through the transaction.
func (a *appender) Log() Log { return a.log }

// State returns how the ledger stands, with what has been appended so far.
func (a *appender) State() State { return a.state }

// append gives events their hashes, and adds them to the log and to the inline projections. A single
// chunk is only queued. Of several, each is sent while the next is being prepared.
func (a *appender) append(ctx context.Context, events []Event) error {
	if len(firstChunk(events)) == len(events) {
		return a.queueChunk(a.batch, events, true)
	}
	if err := a.Flush(ctx); err != nil {
		return err
	}
	batches := func(yield func(*pgx.Batch, error) bool) {
		for rest := events; len(rest) > 0; {
			batch, chunk := &pgx.Batch{}, firstChunk(rest)
			if rest = rest[len(chunk):]; !yield(batch, a.queueChunk(batch, chunk, len(events) <= maxDecodedEvents)) {
				return
			}
		}
	}
	for batch, err := range Ahead(batches) {
		if err == nil {
			err = a.send(ctx, batch)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func firstChunk(events []Event) []Event {
	size := 0
	for i := range events {
		if size += len(events[i].Data); i == ChunkEvents || i > 0 && size > chunkBytes {
			return events[:i]
		}
	}
	return events
}

func (a *appender) queueChunk(batch *pgx.Batch, events []Event, keepDecoded bool) error {
	if len(events) == 0 {
		return nil
	}
	after := a.state.Head.Position
	a.queueAppend(batch, events)
	for _, p := range a.db.Projections {
		if !p.Background && a.state.Checkpoints.Of(p).Position == after && a.state.Checkpoints.Behind(p, after+1) {
			if err := a.project(batch, p, events); err != nil {
				return err
			}
		}
	}
	for i := range events {
		if !keepDecoded || len(events[i].Data) > maxDecodedBytes {
			events[i].Decoded.Store(nil)
		}
	}
	return nil
}

// project applies the events that follow p's checkpoint, of which there is at least one.
func (a *appender) project(batch *pgx.Batch, p Projection, events []Event) error {
	saved := a.state.Checkpoints.Of(p)
	saved.Position = events[len(events)-1].Position
	a.SetCheckpoint(p.Name, saved)
	return p.Queue(Target{a.log.ledger, saved.Generation, batch}, events)
}

// SetCheckpoint changes a checkpoint, to be saved with the commit.
func (a *appender) SetCheckpoint(projection string, saved Checkpoint) {
	a.state.Checkpoints[projection], a.moved[projection] = saved, saved
}

// queueAppend chains events to the head, and moves that. It sends the strictest condition there is: no
// event at all after the head that they were decided on. That covers whatever any decision read,
// and costs nothing to check. The database makes the hashes too, and must come to the same last one.
func (a *appender) queueAppend(batch *pgx.Batch, events []Event) {
	n, after := len(events), a.state.Head.Position
	types, tags, times := make([]string, n), make([]string, n), make([]postgresTime, n)
	data, metadata, entries := make([]jsonText, n), make([]jsonText, n), make([]pgtype.UUID, n)
	for i := range events {
		e := &events[i]
		e.Hash = e.HashAfter(a.state.Head.Hash)
		a.state.Head, a.state.RecordedAt = Head{e.Position, e.Hash}, e.RecordedAt
		types[i], tags[i], times[i] = e.Type, arrayLiteral(e.Tags), postgresTimeOf(e.RecordedAt)
		data[i], metadata[i] = jsonText(e.Data), e.RawMetadata
		if e.Closing != nil {
			entries[i] = pgtype.UUID{Bytes: uuid.MustParse(e.Metadata.EntryID), Valid: true}
		}
	}
	hash := a.state.Head.Hash
	batch.Queue(a.db.SQL(`SELECT tallystick.append_events_if($1, $2, NULL, p_after_cursor_position => $3, p_ledger => $4,
		p_recorded_at => $5, p_data_text => $6, p_metadata_text => $7, p_entry_ids => CASE WHEN NOT $8 THEN $9::uuid[] END, p_hash => $10)`),
		types, tags, after, a.log.ledger, times, data, metadata, a.imported, entries, hash[:])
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
