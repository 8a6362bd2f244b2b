package wallet

import (
	"maps"

	"github.com/tallystick/tallystick/domain"
)

// MergeMetadata returns old with the keys of changes set, and without those whose value is empty.
// It returns nil if no key is left.
func MergeMetadata(old, changes *domain.Metadata) *domain.Metadata {
	merged := domain.Metadata{}
	maps.Copy(merged, old.Pairs())
	maps.Copy(merged, changes.Pairs())
	maps.DeleteFunc(merged, func(_, value string) bool { return value == "" })
	if len(merged) == 0 {
		return nil
	}
	return &merged
}
