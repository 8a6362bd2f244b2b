package commands

import (
	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// VoidEntry undoes a share entry and its payment, with a new entry of the same
// date. The entry must be the latest active one for each holder that it touches,
// at most 30 days old, and recorded after its class's last split. A round is
// voided whole, while it is the latest entry of all.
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
	// Rederived counts the later entries that came out differently, and were recorded again.
	Rederived int `json:"rederived,omitzero"`
}

func (VoidEntry) name() string { return "void_entry" }

func (c VoidEntry) validate() error { return domain.CheckID("entry_id", c.EntryID) }

func (c VoidEntry) decide(u *eventstore.Unit) (result CorrectionResult, err error) {
	old, err := loadForCorrection(u, c.EntryID, c.Cursor)
	if err != nil {
		return result, err
	}
	checkRecent := old.CheckRecent
	if old.Entry().Kind == domain.KindRound {
		checkRecent = old.CheckRoundIsLatest
	}
	if err := checkRecent(u); err != nil {
		return result, err
	}
	result, err = correct(u, &register.Correction{Of: old, Description: c.Description})
	return result, register.Explain(err, "entry %s cannot be voided", old.ID())
}

// loadForCorrection returns an entry, if nothing that it names has changed since the cursor.
func loadForCorrection(u *eventstore.Unit, entryID string, cursor *int64) (register.Standing, error) {
	old, err := register.LoadStanding(u, entryID)
	if err != nil {
		return old, err
	}
	if old.IsRoundPart() {
		return old, domain.Refuse(domain.CodeNotReversible, "entry %s is part of a round, which can only be voided whole", old.ID())
	}
	if e := old.Entry(); e.ClassName != "" {
		return old, domain.Refuse(domain.CodeNotReversible, "entry %s renames class %q; answer it with a new entry", old.ID(), e.Class)
	}
	return old, checkCorrectionCursor(u, cursor, old.Entry())
}

// correct makes a correction, and pays or refunds the difference. That money moves today, whatever the entry's date.
func correct(u *eventstore.Unit, c *register.Correction) (_ CorrectionResult, err error) {
	var afterParts int
	if c.Of.Entry().Kind == domain.KindRound {
		if afterParts, err = voidRoundParts(u, c); err != nil {
			return CorrectionResult{}, err
		}
	}
	rederived, err := register.Correct(u, rederive, c)
	if err != nil {
		return CorrectionResult{}, err
	}
	stands, paid := c.Of.Entry(), []domain.ShareEntry{c.Void}
	if c.Version.Kind != "" {
		stands, paid = c.Version, append(paid, c.Version)
	}
	result := CorrectionResult{CorrectedEntryID: c.Of.ID(), Kind: stands.Kind, ShareResult: shareResult(stands), Rederived: afterParts + rederived}
	return result, payFor(u, domain.ReasonCorrection, paid...)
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
