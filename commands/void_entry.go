package commands

import (
	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// VoidEntry undoes a share entry and its payment, with a new entry of the same
// date. The entry must be the latest active one for each holder that it touches,
// at most 30 days old, and recorded after its class's last split.
type VoidEntry struct {
	// EntryID is that of the entry or of any amendment of it.
	EntryID     string `json:"entry_id"`
	Description string `json:"description,omitzero"`
	Cursor      *int64 `json:"cursor,omitzero"`
}

// CorrectionResult says which entry was corrected: how it stands after an
// amendment, or how it stood before a void.
type CorrectionResult struct {
	CorrectedEntryID string           `json:"corrected_entry_id"`
	Kind             domain.EntryKind `json:"kind"`
	ShareResult
}

func (VoidEntry) name() string { return "void_entry" }

func (c VoidEntry) validate() error { return domain.CheckID("entry_id", c.EntryID) }

func (c VoidEntry) decide(u *eventstore.Unit) (result CorrectionResult, err error) {
	old, void, err := register.DraftVoid(u, c.EntryID, func(e domain.ShareEntry) error { return checkCorrectionCursor(u, c.Cursor, e) })
	if err != nil {
		return result, err
	}
	void.Description = c.Description
	r, err := register.On(u, void.Date)
	if err != nil {
		return result, err
	}
	if err := post(r, void); err != nil {
		return result, register.Explain(err, "entry %s cannot be voided", void.Corrects)
	}
	return CorrectionResult{void.Corrects, old.Kind, shareResult(old)}, payFor(u, domain.ReasonCorrection, void)
}

func checkCorrectionCursor(u *eventstore.Unit, cursor *int64, e domain.ShareEntry) error {
	var named eventstore.Query
	for _, class := range e.Classes() {
		named = append(named, register.SplitsQuery(class)...)
		for _, holder := range e.Holders() {
			named = append(named, register.LotsQuery(class, holder)...)
		}
	}
	for _, move := range e.Instruments {
		named = append(named, register.InstrumentEntriesQuery(move.Instrument)...)
	}
	if err := checkCursor(u, cursor, named); err != nil || e.Payment == nil {
		return err
	}
	return wallet.Unchanged(u, cursor, e.Payment.From, e.Payment.To)
}
