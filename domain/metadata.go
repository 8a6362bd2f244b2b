package domain

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// Limits on [Metadata].
const (
	MaxMetadataKeys       = 50
	MaxMetadataKeyBytes   = 100
	MaxMetadataValueBytes = 1000
)

// maxPlainTagValueBytes keeps a metadata tag inside the store's limit on a tag.
const maxPlainTagValueBytes = 255

// Metadata is the caller's own facts about a wallet or an entry, by which it can be found.
// Commands and events hold it by pointer, so that they can be compared with ==:
//
//	commands.Transfer{From: "ann", To: "shop", Amount: price, Metadata: &domain.Metadata{"order": "42"}}
//
// Its methods take nil for none.
type Metadata map[string]string

// Pairs returns the keys and their values.
func (m *Metadata) Pairs() map[string]string {
	if m == nil {
		return nil
	}
	return *m
}

// Check refuses metadata that passes a limit, or that cannot be stored.
func (m *Metadata) Check() error {
	if n := len(m.Pairs()); n > MaxMetadataKeys {
		return Refuse(CodeInvalid, "metadata has %d keys; the limit is %d", n, MaxMetadataKeys)
	}
	for _, key := range m.keys() {
		value := (*m)[key]
		switch {
		case key == "":
			return Refuse(CodeInvalid, "a metadata key is empty")
		case len(key) > MaxMetadataKeyBytes:
			return Refuse(CodeInvalid, "the metadata key %s is %d bytes long; the limit is %d", excerpt(key), len(key), MaxMetadataKeyBytes)
		case strings.ContainsFunc(key, unicode.IsControl):
			return Refuse(CodeInvalid, "the metadata key %s holds a control character", excerpt(key))
		case strings.Contains(key, "="):
			return Refuse(CodeInvalid, "the metadata key %s holds an equals sign, so no query could name it", excerpt(key))
		case len(value) > MaxMetadataValueBytes:
			return Refuse(CodeInvalid, "metadata %s is %d bytes long; the limit is %d", excerpt(key), len(value), MaxMetadataValueBytes)
		}
		for _, text := range []string{key, value} {
			if err := CheckText("metadata", text); err != nil {
				return err
			}
		}
	}
	return nil
}

// Tags returns a tag for each key, as "metadata.order=42". A value that no tag can hold, being
// long or having a control character, is given by its hash, as "metadata_sha256.note=…".
func (m *Metadata) Tags() (tags []string) {
	for _, key := range m.keys() {
		if value := (*m)[key]; len(value) > maxPlainTagValueBytes || strings.ContainsFunc(value, unicode.IsControl) {
			tags = append(tags, fmt.Sprintf("metadata_sha256.%s=%x", key, sha256.Sum256([]byte(value))))
		} else {
			tags = append(tags, "metadata."+key+"="+value)
		}
	}
	return tags
}

func (m *Metadata) keys() []string {
	if m == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(*m))
}
