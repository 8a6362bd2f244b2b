package eventstore

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const maxLineBytes = 32 << 20

// line is an event in JSON Lines. Data and Metadata are the very bytes that were hashed.
type line struct {
	Position   int64          `json:"position"`
	RecordedAt time.Time      `json:"recorded_at"`
	Type       string         `json:"type"`
	Tags       []string       `json:"tags"`
	Hash       Hash           `json:"hash"`
	Data       jsontext.Value `json:"data,omitzero"`
	Metadata   jsontext.Value `json:"metadata,omitzero"`
}

// Export writes the log as JSON Lines, an event a line. The hashes cover the exact text of data and
// metadata, so a copy that has been reformatted will not verify.
func (l *Ledger) Export(ctx context.Context, w io.Writer) error {
	head, err := l.Head(ctx)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	for e, err := range l.log().Events(ctx, eventlog.Span{Through: head.Position}) {
		if err != nil {
			return err
		}
		text, err := json.Marshal(line{Position: e.Position, RecordedAt: e.RecordedAt, Type: e.Type, Tags: e.Tags, Hash: Hash(e.Hash)})
		if err != nil {
			return err
		}
		// An encoder would respace the two hashed values.
		if _, err := fmt.Fprintf(out, "%s,\"data\":%s,\"metadata\":%s}\n", text[:len(text)-1], []byte(e.Data), e.RawMetadata); err != nil {
			return err
		}
	}
	return out.Flush()
}

func readLines(r io.Reader) iter.Seq2[eventlog.Event, error] {
	return func(yield func(eventlog.Event, error) bool) {
		lines := bufio.NewScanner(r)
		lines.Buffer(nil, maxLineBytes)
		number := 1
		for ; lines.Scan(); number++ {
			text := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
			if len(text) == 0 {
				continue
			}
			in, err := parseLine(text)
			if err != nil {
				yield(eventlog.Event{}, errorf(ErrInvalid, "line %d is not an exported event: %w", number, err))
				return
			}
			e := eventlog.Event{Position: in.Position, RecordedAt: in.RecordedAt, Type: in.Type, Tags: in.Tags,
				Data: in.Data, Hash: eventlog.Hash(in.Hash), RawMetadata: in.Metadata}
			if e.Restore(eventlog.Metadata{}); !yield(e, nil) {
				return
			}
		}
		if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
			yield(eventlog.Event{}, errorf(ErrTooLarge, "line %d is longer than %d bytes", number, maxLineBytes))
		} else if err != nil {
			yield(eventlog.Event{}, err)
		}
	}
}

// parseLine also reads data and metadata that are nested too deep for the parser, which the first
// release could store.
func parseLine(text []byte) (in line, err error) {
	shallow := eventlog.BlankDeepParts(text)
	if err := json.Unmarshal(shallow, &in); err != nil || bytes.Equal(shallow, text) {
		return in, err
	}
	original := json.UnmarshalFromFunc(func(decoder *jsontext.Decoder, into *jsontext.Value) error {
		value, err := decoder.ReadValue()
		end := int(decoder.InputOffset())
		*into = bytes.Clone(text[end-len(value) : end])
		return err
	})
	err = json.Unmarshal(shallow, &in, json.WithUnmarshalers(original))
	return in, err
}

// VerifyExport checks what [Ledger.Export] wrote, with no database, and returns its last event's
// position and hash. Only a noted hash (see [View.VerifyLog]) can show that lines were cut from the end.
func VerifyExport(r io.Reader, noted Hash) (Head, []Problem, error) {
	c := chain{noted: noted}
	for e, err := range readLines(r) {
		if err != nil {
			return c.head, nil, err
		}
		c.follow(&e)
	}
	return c.head, c.finish(), nil
}

// Imported is the result of [Ledger.Import].
type Imported struct {
	Head   Head  // of the file
	Events int64 // how many were stored: 0 if the ledger had them already
}

// Import stores what [Ledger.Export] wrote in an empty ledger, with the same positions, times, ids
// and hashes, all or nothing. If the ledger already starts with those events, it changes nothing.
// The ledger is locked meanwhile, so r must not stall.
func (l *Ledger) Import(ctx context.Context, r io.Reader) (Imported, error) {
	if head, err := l.Head(ctx); err != nil {
		return Imported{}, err
	} else if head.Position > 0 {
		return l.importAgain(ctx, r)
	}
	lock, err := l.log().Lock(ctx, eventlog.LockOptions{Imported: true})
	if err != nil {
		return Imported{}, err
	}
	defer lock.Release(ctx)
	if lock.State().Head.Position > 0 {
		return Imported{}, l.errNotEmpty()
	}

	var c chain
	var events []eventlog.Event
	size := 0
	for e, err := range readLines(r) {
		if err != nil {
			return Imported{}, err
		}
		if c.follow(&e); len(c.problems) > 0 {
			return Imported{}, errDoesNotVerify(c.problems)
		}
		if eventlog.HoldsNUL(e.Data) || eventlog.HoldsNUL(e.RawMetadata) {
			return Imported{}, errorf(ErrInvalid, `event %d holds \u0000, which PostgreSQL cannot read`, e.Position)
		}
		events = append(events, e)
		if size += e.SizeBytes(); len(events) == eventlog.ChunkEvents || size > eventlog.MaxPageBytes {
			if err := importChunk(ctx, lock, events); err != nil {
				return Imported{}, err
			}
			events, size = nil, 0
		}
	}
	if err := importChunk(ctx, lock, events); err != nil {
		return Imported{}, err
	}
	return Imported{c.head, c.head.Position}, lock.Commit(ctx)
}

func importChunk(ctx context.Context, lock *eventlog.Locked, events []eventlog.Event) error {
	err := lock.Append(ctx, events)
	if err == nil {
		err = lock.Flush(ctx)
	}
	if eventlog.NotAsAssumed(err) {
		return errorf(ErrInvalid, "the events up to %d get other hashes when stored: the file is not an export", lock.State().Head.Position)
	}
	if err != nil && !errors.Is(err, ErrUnavailable) && ctx.Err() == nil {
		return errorf(ErrInvalid, "the file's events cannot be stored: %w", err)
	}
	return err
}

func (l *Ledger) importAgain(ctx context.Context, r io.Reader) (Imported, error) {
	head, problems, err := VerifyExport(r, Hash{})
	if err != nil {
		return Imported{}, err
	} else if len(problems) > 0 {
		return Imported{}, errDoesNotVerify(problems)
	}
	// With a commit, since the import that stored these events may not have reached the standby.
	lock, err := l.log().Lock(ctx, eventlog.LockOptions{})
	if err != nil {
		return Imported{}, err
	}
	defer lock.Release(ctx)
	if stored, err := lock.Log().HeadAt(ctx, head.Position); err != nil {
		return Imported{}, err
	} else if publicHead(stored) != head {
		return Imported{}, l.errNotEmpty()
	}
	return Imported{Head: head}, lock.Commit(ctx)
}

func errDoesNotVerify(problems []Problem) error {
	return errorf(ErrInvalid, "the file does not verify: %s", problems[0].Detail)
}

func (l *Ledger) errNotEmpty() error {
	return errorf(ErrInvalid, "ledger %s holds other events: a log can be imported into an empty ledger only", l.id)
}
