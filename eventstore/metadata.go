package eventstore

import (
	"bytes"
	"strconv"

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
	stored, ok := cutMetadata(e.rawMetadata, before)
	if !ok {
		stored = parseMetadata(e.rawMetadata)
	}
	if e.Metadata, e.closing = stored.Metadata, nil; stored.Events > 0 {
		e.closing = new(stored.closing)
	}
}

func parseMetadata(text []byte) (stored storedMetadata) {
	if json.Unmarshal(text, &stored, alreadyChecked) == nil {
		return stored
	}
	var members map[string]jsontext.Value
	_ = json.Unmarshal(text, &members)
	return storedMetadata{Metadata: Metadata{asText(members["entry_id"]), asText(members["command"]), asText(members["actor"])}}
}

// asText reads any value as PostgreSQL's ->> does, so that every kind of read gives the same metadata.
func asText(value jsontext.Value) (text string) {
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

// cutMetadata reads what encodeMetadata writes for an entry, if no string needed an escape. It is much
// quicker than the parser, and every event of a replay passes through it.
func cutMetadata(rest []byte, before Metadata) (stored storedMetadata, ok bool) {
	cut := func(start string, end byte) []byte {
		after, found := bytes.CutPrefix(rest, []byte(start))
		size := bytes.IndexByte(after, end)
		if !found || size < 0 || bytes.IndexByte(after[:size], '\\') >= 0 {
			return nil
		}
		rest = bytes.TrimPrefix(after[size:], []byte(`"`))
		return after[:size]
	}
	stored.EntryID = shared(cut(`{"entry_id":"`, '"'), before.EntryID)
	stored.Command = shared(cut(`,"command":"`, '"'), before.Command)
	stored.Actor = shared(cut(`,"actor":"`, '"'), before.Actor)
	if events := cut(`,"events":`, ','); events != nil {
		var err error
		if stored.Events, err = strconv.Atoi(string(events)); err != nil {
			return stored, false
		}
	}
	stored.Inputs = string(cut(`,"inputs":"`, '"'))
	if reply, found := bytes.CutPrefix(rest, []byte(`,"reply":`)); found && len(reply) > 1 {
		stored.Reply, rest = reply[:len(reply)-1:len(reply)-1], reply[len(reply)-1:]
	}
	return stored, string(rest) == "}" && (stored.Reply == nil || stored.Reply.IsValid(alreadyChecked))
}

func shared(text []byte, known string) string {
	if string(text) == known {
		return known
	}
	return string(text)
}
