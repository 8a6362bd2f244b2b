package eventstore

import (
	"fmt"
	"hash/maphash"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// ReservedPrefix starts the event types that only Tallystick's commands can write. Its own types all
// have it, so they never collide with yours, and nothing can move money or shares past its rules.
const ReservedPrefix = "ledger."

// Event is one fact in a ledger. To append one, fill in Type, Tags and Data. One that the store hands
// out may share its tags and data with others: replace them if you need to, but never change them in place.
type Event struct {
	Position   int64          `json:"position"` // 0 while the event is pending
	Type       string         `json:"type"`
	Tags       []string       `json:"tags"`
	Data       jsontext.Value `json:"data"` // {} if left empty; stored without the spaces between its parts
	Metadata   Metadata       `json:"metadata"`
	RecordedAt time.Time      `json:"recorded_at"` // never before that of an earlier event
	Hash       Hash           `json:"hash"`        // zero while the event is pending

	rawMetadata []byte // has the reply of the entry that the event ends, for Simulate
	decoded     *eventlog.Decoded
}

// Metadata says where an event came from.
type Metadata struct {
	EntryID string `json:"entry_id,omitzero"` // shared by the events of one call of Unit.Once
	Command string `json:"command,omitzero"`
	Actor   string `json:"actor,omitzero"`

	// These come from the writer's context, and are empty if it has neither.
	CorrelationID string `json:"correlation_id,omitzero"` // see WithCorrelationID
	TraceParent   string `json:"traceparent,omitzero"`    // the OpenTelemetry span, in the W3C's form
}

// publicEvent returns the copy of a stored or pending event that applications see. Data that is nested
// too deep for any parser becomes a JSON string of its text, so that it stops no reader.
func publicEvent(e *eventlog.Event) Event {
	public := Event{
		Position: e.Position, Type: e.Type, Tags: e.Tags, Data: e.Data, Metadata: Metadata(e.Metadata),
		RecordedAt: e.RecordedAt, Hash: Hash(e.Hash), rawMetadata: e.RawMetadata, decoded: e.Decoded,
	}
	if e.TooDeep {
		public.Data, _ = jsontext.AppendQuote(nil, e.Data)
	}
	return public
}

func publicEvents(events []eventlog.Event) []Event {
	if len(events) == 0 {
		return nil
	}
	public := make([]Event, len(events))
	for i := range events {
		public[i] = publicEvent(&events[i])
	}
	return public
}

// Payload is a typed event. Its JSON form is the event's data. Give it value receivers.
type Payload interface {
	EventType() string
	EventTags() []string
}

// Tag makes the tag "key=value".
func Tag(key, value string) string { return key + "=" + value }

// NewEvent encodes a typed event.
func NewEvent(p Payload) (Event, error) {
	data, err := json.Marshal(p, json.Deterministic(true))
	if err != nil {
		return Event{}, errorf(ErrInvalid, "%s cannot be encoded: %w", p.EventType(), err)
	}
	return Event{Type: p.EventType(), Tags: p.EventTags(), Data: data}, nil
}

// alreadyChecked skips the search for repeated keys, which an event cannot be stored with.
var alreadyChecked = jsontext.AllowDuplicateNames(true)

var checksumSeed = maphash.MakeSeed()

// Decode parses an event's data, through an [Upcaster] if T has one for the event's type.
// The result may be shared with other callers: do not change it.
func Decode[T any](e Event) (T, error) {
	if e.decoded == nil {
		value, err := upcast[T](e)
		return *value, err
	}
	checksum := maphash.Bytes(checksumSeed, e.Data) ^ maphash.String(checksumSeed, e.Type)
	first := e.decoded.Load()
	if first != nil && first.Checksum == checksum {
		if value, ok := first.Value.(*T); ok {
			return *value, nil
		}
	}
	value, err := upcast[T](e)
	if err != nil {
		return *value, err
	}
	if first == nil {
		e.decoded.CompareAndSwap(nil, &eventlog.Decoding{Value: value, Checksum: checksum})
	}
	return *value, nil
}

func unmarshal[T any](e Event) (*T, error) {
	value := new(T)
	if err := json.Unmarshal(e.Data, value, alreadyChecked); err != nil {
		return value, fmt.Errorf("event %d (%s) cannot be decoded: %w", e.Position, e.Type, err)
	}
	return value, nil
}

// compactJSON checks a value, and returns a copy that fits on one line.
func compactJSON(what string, value jsontext.Value) (jsontext.Value, error) {
	if err := eventlog.CheckJSON(what, value); err != nil {
		return nil, err
	}
	value, err := jsontext.AppendFormat(nil, value, jsontext.PreserveRawStrings(true))
	if err != nil {
		return nil, errorf(ErrInvalid, "%s is not JSON in UTF-8 with distinct keys", what)
	}
	return value, nil
}
