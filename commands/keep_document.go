package commands

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// KeepDocument stores JSON that does not affect the register, such as a
// valuation or a legend, so that an export can give it back.
type KeepDocument struct {
	ID     string         `json:"id" command:"id,required"`
	Kind   string         `json:"kind"`
	Data   jsontext.Value `json:"data"`
	Cursor *int64         `json:"cursor,omitzero"`
}

// DocumentResult names a kept document.
type DocumentResult struct {
	ID string `json:"id"`
}

func (KeepDocument) name() string { return "keep_document" }

func (c KeepDocument) validate() error {
	if !c.Data.IsValid() {
		return domain.Refuse(domain.CodeInvalid, "data must be one JSON value, in UTF-8 and with distinct keys")
	}
	return domain.CheckID("kind", c.Kind)
}

// withDefaults drops the spacing, which makes no other document of it.
func (c KeepDocument) withDefaults(eventstore.LedgerInfo) Command[DocumentResult] {
	if compact := c.Data.Clone(); compact.Format(jsontext.ReorderRawObjects(true)) == nil {
		c.Data = compact
	}
	return c
}

func (c KeepDocument) decide(u *eventstore.Unit) (DocumentResult, error) {
	kept := domain.DocumentKept{DocumentID: c.ID, Kind: c.Kind, Data: c.Data}
	if err := checkCursor(u, c.Cursor, eventstore.Tagged(domain.DocumentTag(c.ID)).OfType(kept.EventType())); err != nil {
		return DocumentResult{}, err
	}
	return DocumentResult{c.ID}, u.Emit(kept)
}
