package eventstore

import (
	"bytes"
	"fmt"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// ReservedPrefix starts the event types that can be written only inside [Unit.Once]. Tallystick's
// own types all have it, so they never collide with yours.
const ReservedPrefix = "ledger."

// The limits on one event. append_events_if enforces them too.
const (
	maxTypeBytes = 128
	maxTagBytes  = 512
	maxTags      = 1024
	maxDataBytes = 4 << 20
)

// Event is one fact in a ledger. To append one, fill in Type, Tags and Data.
type Event struct {
	Position   int64          `json:"position"` // 0 while the event is pending
	Type       string         `json:"type"`
	Tags       []string       `json:"tags"`
	Data       jsontext.Value `json:"data"` // {} if left empty; stored without the spaces between its parts
	Metadata   Metadata       `json:"metadata"`
	RecordedAt time.Time      `json:"recorded_at"` // never before that of an earlier event
	Hash       Hash           `json:"hash"`        // zero while the event is pending

	closing     *closing // set on the last event of an entry, if it is pending or was looked up by its id
	endsEntry   bool     // set on it if it was read
	rawMetadata []byte   // as it is sent to, or came from, the database
	decoded     *decodeMemo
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

// decodeMemo points to what an event's data was first decoded as. Copies of the event share it.
type decodeMemo = atomic.Pointer[any]

// Decode parses an event's data. The result may be shared with other callers: do not change it.
func Decode[T any](e Event) (T, error) {
	if e.decoded != nil {
		if first := e.decoded.Load(); first != nil {
			if value, ok := (*first).(*T); ok {
				return *value, nil
			}
		}
	}
	value := new(T)
	if err := json.Unmarshal(e.Data, value, alreadyChecked); err != nil {
		return *value, fmt.Errorf("event %d (%s) cannot be decoded: %w", e.Position, e.Type, err)
	}
	if e.decoded != nil {
		e.decoded.CompareAndSwap(nil, new(any(value)))
	}
	return *value, nil
}

// checkNames, with checkStorable, refuses what the database would, before the event can share a commit with others.
func (e *Event) checkNames() error {
	if err := checkName("an event type", e.Type, maxTypeBytes); err != nil {
		return err
	}
	if len(e.Tags) > maxTags {
		return errorf(ErrTooLarge, "an event has %d tags; the limit is %d", len(e.Tags), maxTags)
	}
	for _, tag := range e.Tags {
		if err := checkName("a tag", tag, maxTagBytes); err != nil {
			return err
		}
	}
	return nil
}

func checkName(what, name string, maxBytes int) error {
	switch {
	case name == "":
		return errorf(ErrInvalid, "%s is empty", what)
	case len(name) > maxBytes:
		return errorf(ErrInvalid, "%s is %d bytes long; the limit is %d", what, len(name), maxBytes)
	case !utf8.ValidString(name):
		return errorf(ErrInvalid, "%s is not UTF-8: %q", what, name)
	case strings.ContainsFunc(name, func(r rune) bool { return r < ' ' }):
		return errorf(ErrInvalid, "%s holds a control character: %q", what, name)
	}
	return nil
}

// compactJSON checks a value, and returns a copy that fits on one line.
func compactJSON(what string, value jsontext.Value) (jsontext.Value, error) {
	if len(value) <= maxDataBytes {
		var err error
		if value, err = jsontext.AppendFormat(nil, value, jsontext.PreserveRawStrings(true)); err != nil {
			return nil, errorf(ErrInvalid, "%s is not JSON in UTF-8 with distinct keys", what)
		}
	}
	return value, checkStorable(what, value)
}

// checkStorable is the check for what an encoder wrote.
func checkStorable(what string, value jsontext.Value) error {
	switch {
	case len(value) > maxDataBytes:
		return errorf(ErrTooLarge, "%s is %d bytes long; the limit is %d", what, len(value), maxDataBytes)
	case holdsNUL(value):
		return errorf(ErrInvalid, `%s holds \u0000, which PostgreSQL cannot store`, what)
	}
	return nil
}

// holdsNUL reports whether valid JSON has the escape \u0000, and not merely a backslash before "u0000".
func holdsNUL(value []byte) bool {
	for {
		i := bytes.IndexByte(value, '\\')
		if i < 0 {
			return false
		}
		if bytes.HasPrefix(value[i+1:], []byte("u0000")) {
			return true
		}
		value = value[i+2:]
	}
}

// sizeBytes estimates the memory that the event takes, with its decoded form and its index entries.
func (e *Event) sizeBytes() int {
	size := 400 + 2*len(e.Data) + len(e.rawMetadata)
	for _, tag := range e.Tags {
		size += 32 + len(tag)
	}
	return size
}
