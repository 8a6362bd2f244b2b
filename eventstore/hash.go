package eventstore

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
)

// Hash is the SHA-256 of an event and, through the hash before it, of the whole log up to it.
// The hash before the first event is all zeros.
type Hash [sha256.Size]byte

// Head is the end of a ledger's log.
type Head struct {
	Position int64 `json:"position"`
	Hash     Hash  `json:"hash"`
}

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// MarshalText writes the hash in hexadecimal.
func (h Hash) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h[:]), nil }

// UnmarshalText reads 64 hexadecimal digits.
func (h *Hash) UnmarshalText(text []byte) error {
	raw, err := hex.DecodeString(string(text))
	if err != nil || len(raw) != len(h) {
		return errorf(ErrInvalid, "a hash is 64 hexadecimal digits, not %.80q", text)
	}
	copy(h[:], raw)
	return nil
}

// hashColumn scans a bytea. One of the wrong length, which only tampering makes, is left for
// verification to name.
type hashColumn Hash

func (h *hashColumn) ScanBytes(raw []byte) error {
	*h = hashColumn{}
	if len(raw) == len(h) {
		copy(h[:], raw)
	}
	return nil
}

// hashAfter computes what append_events_if does, from data and metadata as PostgreSQL prints them.
func (e *Event) hashAfter(previous Hash) Hash {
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
	text = append(append(text, '\n'), e.rawMetadata...)
	return sha256.Sum256(text)
}
