package eventlog

import (
	"crypto/sha256"
	"encoding/binary"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Event is an event as it is stored, or is about to be. Applications get a copy, as an eventstore.Event.
type Event struct {
	Position   int64 // 0 until it is admitted to a commit
	Type       string
	Tags       []string
	Data       jsontext.Value
	Metadata   Metadata
	RecordedAt time.Time
	Hash       Hash // zero until it is appended

	RawMetadata []byte   // as it is sent to, or came from, the database
	Closing     *Closing // set on the last event of an entry, if it is new or was looked up by its id
	EndsEntry   bool     // set on that event if it was read
	TooDeep     bool     // Data nests deeper than MaxDepth, as the first release let it
	Decoded     *Decoded
}

// Decoded points to what an event was first decoded as. Copies of the event share it.
type Decoded = atomic.Pointer[Decoding]

// Decoding is a decoded value, with a checksum of the type and data that it came from: a copy may have others.
type Decoding struct {
	Value    any
	Checksum uint64
}

// Hash is the SHA-256 of an event and of the hash before it.
type Hash [sha256.Size]byte

// Head is the end of a log.
type Head struct {
	Position int64
	Hash     Hash
}

// HashAfter computes what append_events_if does, from data and metadata as PostgreSQL prints them.
func (e *Event) HashAfter(previous Hash) Hash {
	text := make([]byte, 0, 1024)
	text = append(text, previous[:]...)
	text = binary.BigEndian.AppendUint64(text, uint64(e.Position))
	text = binary.BigEndian.AppendUint64(text, uint64(postgresTimeOf(e.RecordedAt)))
	text = append(append(text, e.Type...), '\n')
	for i, tag := range e.Tags {
		if i > 0 {
			text = append(text, '\t')
		}
		text = append(text, tag...)
	}
	text = append(append(text, '\n'), e.Data...)
	text = append(append(text, '\n'), e.RawMetadata...)
	return sha256.Sum256(text)
}

// Restore fills in what follows from the data and the raw metadata of an event that was stored.
// The event shares strings with the metadata of the one before, where they are the same.
func (e *Event) Restore(before Metadata) {
	e.RecordedAt, e.TooDeep, e.Decoded = e.RecordedAt.UTC(), tooDeep(e.Data), new(Decoded)
	e.decodeMetadata(before)
}

// SizeBytes estimates the memory that the event takes, with its decoded form and its index entries.
func (e *Event) SizeBytes() int {
	size := 400 + 2*len(e.Data) + len(e.RawMetadata)
	for _, tag := range e.Tags {
		size += 32 + len(tag)
	}
	return size
}
