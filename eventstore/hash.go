package eventstore

import (
	"crypto/sha256"
	"encoding/hex"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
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

func publicHead(head eventlog.Head) Head { return Head{head.Position, Hash(head.Hash)} }
