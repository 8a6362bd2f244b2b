package eventstore

import (
	"bytes"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Metadata says where an event came from.
type Metadata struct {
	EntryID string `json:"entry_id,omitzero"` // shared by the events of one call of Unit.Once
	Command string `json:"command,omitzero"`
	Actor   string `json:"actor,omitzero"`
}

// closing is what the last event of an entry remembers about it.
type closing struct {
	Events int            `json:"events,omitzero"` // how many events the entry spans
	Inputs string         `json:"inputs,omitzero"` // a fingerprint, to tell a repeat from a reused id
	Reply  jsontext.Value `json:"reply,omitzero"`
}

// storedMetadata is the shape of the metadata column.
type storedMetadata struct {
	Metadata
	closing
}

func (e *Event) encodeMetadata() (err error) {
	stored := storedMetadata{Metadata: e.Metadata}
	if e.closing != nil {
		stored.closing = *e.closing
	}
	if e.rawMetadata, err = json.Marshal(&stored); err != nil {
		return errorf(ErrInvalid, "an event's metadata cannot be encoded: %w", err)
	}
	return checkStorable("an event's metadata", e.rawMetadata)
}

// decodeMetadata never fails: a SQL caller may store any object, and the log must stay readable.
// The event shares strings with before, where they are the same.
func (e *Event) decodeMetadata(before Metadata) {
	var ok bool
	if e.Metadata, e.endsEntry, ok = cutMetadata(e.rawMetadata, before); !ok {
		e.Metadata, e.endsEntry = parseMetadata(e.rawMetadata)
	}
}

// decodeClosing reads the rest of a stored event's metadata, which few readers need.
func (e *Event) decodeClosing() {
	var stored storedMetadata
	if e.endsEntry && json.Unmarshal(e.rawMetadata, &stored, alreadyChecked) == nil && stored.Events > 0 {
		e.closing = &stored.closing
	}
}

func parseMetadata(text []byte) (_ Metadata, endsEntry bool) {
	var members struct {
		EntryID jsontext.Value `json:"entry_id"`
		Command jsontext.Value `json:"command"`
		Actor   jsontext.Value `json:"actor"`
		Events  jsontext.Value `json:"events"`
	}
	_ = json.Unmarshal(text, &members, alreadyChecked)
	return Metadata{asText(members.EntryID), asText(members.Command), asText(members.Actor)}, members.Events != nil
}

// asText reads any value as PostgreSQL's ->> does, so that every kind of read gives the same metadata.
func asText(value jsontext.Value) (text string) {
	if value != nil && json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

// cutMetadata is parseMetadata for what encodeMetadata writes for an entry, if no string needed an
// escape. It is many times quicker, and every event of a replay passes through it.
func cutMetadata(rest []byte, before Metadata) (m Metadata, endsEntry, ok bool) {
	cut := func(start, known string) string {
		after, started := bytes.CutPrefix(rest, []byte(start))
		text, after, ended := bytes.Cut(after, []byte(`"`))
		if !started || !ended || bytes.IndexByte(text, '\\') >= 0 {
			return ""
		}
		rest = after
		return shared(text, known)
	}
	m = Metadata{cut(`{"entry_id":"`, before.EntryID), cut(`,"command":"`, before.Command), cut(`,"actor":"`, before.Actor)}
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
