package ocf

import (
	"crypto/sha256"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

const (
	keptKind = "ocf"
	// keptBytes is when a document is closed. With one more item it is still within an event's limit.
	keptBytes = 512 << 10
)

// keptDocument holds many items, so that a large package does not double its events.
type keptDocument struct {
	Import int              `json:"import"` // counts the imports that kept something, from 1
	Items  []jsontext.Value `json:"items"`
}

// keptKey names an item across imports. An issuance goes by its security.
type keptKey struct{ objectType, id string }

func (t *item) key() keptKey {
	switch {
	case t.isIssuance():
		return keptKey{t.Type, t.Security}
	case t.Type == typeIssuer:
		return keptKey{objectType: typeIssuer}
	}
	return keptKey{t.Type, t.ID}
}

type keptItem struct {
	details jsontext.Value // as last imported
	since   int            // the first import that had it
}

// keptItems is what a ledger has kept of the packages that it imported.
type keptItems struct {
	items   map[keptKey]keptItem
	order   []keptKey
	imports int
}

func newKeptItems() *keptItems { return &keptItems{items: map[keptKey]keptItem{}} }

func keptQuery() eventstore.Query {
	return eventstore.Tagged(domain.DocumentKindTag(keptKind)).OfType(domain.DocumentKept{}.EventType())
}

// apply takes in a kept document. It skips one of another shape, since a user can keep a document of this kind too.
func (s *keptItems) apply(event eventstore.Event) (*keptItems, error) {
	kept, err := eventstore.Decode[domain.DocumentKept](event)
	var document keptDocument
	if err == nil && json.Unmarshal(kept.Data, &document) == nil {
		s.imports = max(s.imports, document.Import)
		for _, details := range document.Items {
			s.put(details, document.Import)
		}
	}
	return s, err
}

func (s *keptItems) put(details jsontext.Value, since int) {
	var ids struct {
		Type     string `json:"object_type"`
		ID       string `json:"id"`
		Security string `json:"security_id"`
	}
	if json.Unmarshal(details, &ids) != nil {
		return
	}
	key := (&item{Type: ids.Type, ID: ids.ID, Security: ids.Security}).key()
	if old, ok := s.items[key]; ok {
		since = old.since
	} else {
		s.order = append(s.order, key)
	}
	s.items[key] = keptItem{details, since}
}

// since returns the first import that had an item, which may be the one now running.
func (s *keptItems) since(t *item) int {
	if kept, ok := s.items[t.key()]; ok {
		return kept.since
	}
	return s.imports + 1
}

// object returns a stakeholder, a class or a plan as the last package had it, if any package has.
func (s *keptItems) object(t *item) (last object, ok bool) {
	err := json.Unmarshal(s.items[t.key()].details, &last, lenient)
	return last, err == nil
}

// has reports whether the item was last kept just as it is now.
func (s *keptItems) has(t *item) bool {
	kept, ok := s.items[t.key()]
	return ok && sameJSON(t.details, kept.details)
}

// sameJSON ignores order and spelling, which PostgreSQL does not keep.
func sameJSON(a, b jsontext.Value) bool {
	a, b = a.Clone(), b.Clone()
	return a.Canonicalize() == nil && b.Canonicalize() == nil && string(a) == string(b)
}

// keep stores the details that are new or have changed.
func (s *keptItems) keep(run *intake.Run, items []*item) {
	document, size := keptDocument{Import: s.imports + 1}, 0
	for i, t := range items {
		if t.details != nil && !s.has(t) {
			document.Items, size = append(document.Items, t.details), size+len(t.details)
		}
		if size >= keptBytes || (size > 0 && i == len(items)-1) {
			data := encode(document)
			intake.Do(run, t.at(), commands.KeepDocument{ID: fmt.Sprintf("ocf-%x", sha256.Sum256(data)), Kind: keptKind, Data: data})
			document.Items, size = nil, 0
		}
	}
}
