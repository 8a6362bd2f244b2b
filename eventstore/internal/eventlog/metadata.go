package eventlog

import (
	"bytes"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Metadata says where an event came from. It has the fields of eventstore.Metadata.
type Metadata struct {
	EntryID string `json:"entry_id,omitzero"` // shared by the events of one call of Unit.Once
	Command string `json:"command,omitzero"`
	Actor   string `json:"actor,omitzero"`

	CorrelationID string `json:"correlation_id,omitzero"`
	TraceParent   string `json:"traceparent,omitzero"`
}

// Closing is what the last event of an entry remembers about it.
type Closing struct {
	Events int            `json:"events,omitzero"` // how many events the entry spans
	Inputs string         `json:"inputs,omitzero"` // a fingerprint, to tell a repeat from a reused id
	Reply  jsontext.Value `json:"reply,omitzero"`
}

// alreadyChecked skips the search for repeated keys, which an event cannot be stored with.
var alreadyChecked = jsontext.AllowDuplicateNames(true)

// storedMetadata is the shape of the metadata column.
type storedMetadata struct {
	Metadata
	Closing
}

// EncodeMetadata sets RawMetadata from Metadata and Closing.
func (e *Event) EncodeMetadata() (err error) {
	stored := storedMetadata{Metadata: e.Metadata}
	if e.Closing != nil {
		stored.Closing = *e.Closing
	}
	if e.RawMetadata, err = json.Marshal(&stored); err != nil {
		return Errorf(ErrInvalid, "an event's metadata cannot be encoded: %w", err)
	}
	return CheckJSON("an event's metadata", e.RawMetadata)
}

// decodeMetadata never fails: a SQL caller may store any object, and the log must stay readable.
func (e *Event) decodeMetadata(before Metadata) {
	var ok bool
	if e.Metadata, e.EndsEntry, ok = cutMetadata(e.RawMetadata, before); !ok {
		e.Metadata, e.EndsEntry = parseMetadata(e.RawMetadata)
	}
}

// DecodeClosing reads the rest of a stored event's metadata, which few readers need.
func (e *Event) DecodeClosing() {
	var stored storedMetadata
	if e.EndsEntry && json.Unmarshal(BlankDeepParts(e.RawMetadata), &stored, alreadyChecked) == nil && stored.Events > 0 {
		e.Closing = &stored.Closing
	}
}

func parseMetadata(text []byte) (_ Metadata, endsEntry bool) {
	var members struct {
		EntryID jsontext.Value `json:"entry_id"`
		Command jsontext.Value `json:"command"`
		Actor   jsontext.Value `json:"actor"`
		Events  jsontext.Value `json:"events"`

		CorrelationID jsontext.Value `json:"correlation_id"`
		TraceParent   jsontext.Value `json:"traceparent"`
	}
	_ = json.Unmarshal(BlankDeepParts(text), &members, alreadyChecked)
	return Metadata{
		EntryID: asText(members.EntryID), Command: asText(members.Command), Actor: asText(members.Actor),
		CorrelationID: asText(members.CorrelationID), TraceParent: asText(members.TraceParent),
	}, members.Events != nil
}

// asText reads any value as PostgreSQL's ->> does, so that every kind of read gives the same metadata.
func asText(value jsontext.Value) (text string) {
	if value != nil && json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

// cutMetadata is parseMetadata for what EncodeMetadata writes for an entry, if no string needed an
// escape. It is many times quicker, and every event of a replay passes through it.
func cutMetadata(rest []byte, before Metadata) (m Metadata, endsEntry, ok bool) {
	cut := func(start, known string) string {
		after, started := bytes.CutPrefix(rest, []byte(start))
		if !started {
			return ""
		}
		text, after, ended := bytes.Cut(after, []byte(`"`))
		if !ended || bytes.IndexByte(text, '\\') >= 0 {
			return ""
		}
		rest = after
		return shared(text, known)
	}
	m = Metadata{
		EntryID: cut(`{"entry_id":"`, before.EntryID), Command: cut(`,"command":"`, before.Command), Actor: cut(`,"actor":"`, before.Actor),
		CorrelationID: cut(`,"correlation_id":"`, before.CorrelationID), TraceParent: cut(`,"traceparent":"`, before.TraceParent),
	}
	if !bytes.HasPrefix(rest, []byte(`,"events":`)) {
		return m, false, string(rest) == "}"
	}
	return m, true, m.Command != "" && (m.Actor != "" || !bytes.Contains(rest, []byte(`"actor"`)))
}

func shared(text []byte, known string) string {
	if string(text) == known {
		return known
	}
	return string(text)
}
