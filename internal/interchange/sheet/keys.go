package sheet

import (
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

var namePunctuation = strings.NewReplacer(". ", " ", ", ", " ", "’", "'")

// HolderKey is equal for two spellings of one holder's name: those that differ
// in letter case, spacing, or the points and commas of "Acme, Inc.".
// Accents count, because Zoë and Zoe may well be two people.
func HolderKey(name string) string {
	key := strings.TrimSpace(namePunctuation.Replace(spelling.Fold(name) + " "))
	if !strings.ContainsAny(key, "0123456789") {
		key = strings.ReplaceAll(key, ".", "") // L.P. is LP, but Fund 1.1 is not Fund 11
	}
	if key == "" {
		return name
	}
	return key
}

// ClassKey is [HolderKey] for a class, where "Common Stock" is also "Common".
func ClassKey(name string) string {
	key := HolderKey(name)
	for _, suffix := range []string{" stock", " shares"} {
		key = strings.TrimSuffix(key, suffix)
	}
	return key
}

// stake is one holder's securities of one class and kind, by their keys. A part that is empty stands for all.
type stake struct {
	holder, class string
	kind          Kind
}

func (t *table) stakeIn(r grid.Row) stake {
	return stake{holder: HolderKey(t.nameIn(r).Text), class: ClassKey(r.At(t.column(classColumn)).Text)}
}
