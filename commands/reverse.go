package commands

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Reverse undoes a deposit, a withdrawal, a transfer, a distribution, a posting or a
// capture, or a whole batch of them, with a new entry that moves back whatever has
// not been refunded. An entry can be reversed once, and only while those who got
// the money can give it back.
type Reverse struct {
	ReversalID     string           `json:"reversal_id,omitzero" command:"id"`
	EntryID        string           `json:"entry_id"`
	Description    string           `json:"description,omitzero"`
	Cursor         *int64           `json:"cursor,omitzero"`
	AtOriginalDate bool             `json:"at_original_date,omitzero" jsonschema:"Date the reversal on the day of the entry that it reverses."`
	EffectiveDate  domain.Date      `json:"effective_date,omitzero"`
	Metadata       *domain.Metadata `json:"metadata,omitzero"`
}

// ReverseResult says which entry was reversed, and how much money moved back: in
// the entry's first currency, if it has several.
type ReverseResult struct {
	ReversedEntryID string       `json:"reversed_entry_id"`
	Amount          domain.Money `json:"amount"`
	Currency        string       `json:"currency"`
}

func (Reverse) name() string { return "reverse" }

func (c Reverse) validate() error {
	if c.AtOriginalDate && !c.EffectiveDate.IsZero() {
		return domain.Refuse(domain.CodeInvalid, "give effective_date or at_original_date, but not both")
	}
	return cmp.Or(domain.CheckID("entry_id", c.EntryID), c.Metadata.Check())
}

func (c Reverse) decide(u *eventstore.Unit) (result ReverseResult, err error) {
	events, err := loadEntry(u, c.EntryID)
	if err != nil {
		return result, err
	}
	result.ReversedEntryID = events[len(events)-1].Metadata.EntryID
	entries, err := entriesToReverse(u, events)
	if err != nil {
		return result, err
	}
	if entries, err = c.check(u, entries); err != nil {
		return result, err
	}
	result.Currency = entries[0].Left[0].Currency
	for _, entry := range slices.Backward(entries) {
		reversal := domain.EntryReversed{
			ReversalID: c.ReversalID, ReversedEntryID: entry.EntryID, Description: c.Description, Date: c.dateFor(entry), Metadata: c.Metadata,
		}
		if entry.EntryID != result.ReversedEntryID {
			reversal.BatchEntryID = result.ReversedEntryID
		}
		err := entry.Left.Emit(u, func(page wallet.Flow) eventstore.Payload {
			if page.Currency == result.Currency {
				result.Amount = result.Amount.Add(domain.AmountMoved(page.Legs))
			}
			reversal.Currency, reversal.Legs = page.Currency, page.Legs
			return reversal
		})
		if err != nil {
			return result, err
		}
	}
	return result, nil
}

// check returns the entries that have anything left to reverse, of which there must be one. Funds
// are checked for all of them together.
func (c Reverse) check(u *eventstore.Unit, entries []wallet.Returnable) (left []wallet.Returnable, err error) {
	var flows wallet.Flows
	for _, entry := range entries {
		if err := entry.Whole.Unchanged(u, c.Cursor); err != nil {
			return nil, err
		}
		if len(entry.Left) == 0 {
			continue
		}
		if err := entry.CheckDate(u, c.dateFor(entry)); err != nil {
			return nil, err
		}
		left = append(left, entry)
		for _, flow := range entry.Left {
			flows.Add(flow.Currency, flow.Legs...)
		}
	}
	if len(left) > 0 {
		return left, flows.Check(u)
	}
	for _, entry := range entries {
		if entry.ReversedBy != "" {
			return nil, domain.Refuse(domain.CodeAlreadyReversed, "entry %s has been reversed already, by entry %s", entry.EntryID, entry.ReversedBy)
		}
	}
	return nil, entries[0].CheckLeft()
}

func (c Reverse) dateFor(entry wallet.Returnable) domain.Date {
	if c.AtOriginalDate {
		return entry.Date
	}
	return c.EffectiveDate
}

// entriesToReverse returns the entry that has these events or, for a batch, those of its commands.
func entriesToReverse(u *eventstore.Unit, events []eventstore.Event) (entries []wallet.Returnable, err error) {
	last := events[len(events)-1]
	if last.Type != (domain.BatchCommitted{}).EventType() {
		entry, err := wallet.LoadReturnable(u, events)
		return []wallet.Returnable{entry}, err
	}
	closing, err := eventstore.Decode[domain.BatchCommitted](last)
	if err != nil {
		return nil, err
	}
	for i, entryID := range closing.EntryIDs {
		if slices.Contains(closing.Replayed, i) {
			continue // an earlier request made that entry
		}
		events, err := loadEntry(u, entryID)
		if err != nil {
			return nil, err
		}
		if stands, err := standsAfterReversal(u, events); err != nil {
			return nil, identity.InItem(err, "the batch's commands", i)
		} else if stands {
			continue
		}
		entry, err := wallet.LoadReturnable(u, events)
		if err != nil {
			return nil, identity.InItem(err, "the batch's commands", i)
		}
		entries = append(entries, entry)
	}
	if len(entries) == 0 {
		return nil, domain.Refuse(domain.CodeNotReversible, "the batch %s moved no money", last.Metadata.EntryID)
	}
	return entries, nil
}

// standsAfterReversal reports whether an entry of a batch has nothing to undo: it opened an empty
// wallet, updated one, or is about a hold that reserves nothing any more.
func standsAfterReversal(u *eventstore.Unit, events []eventstore.Event) (bool, error) {
	last := events[len(events)-1]
	if !walletevent.Is(last) {
		return false, nil
	}
	memo, err := walletevent.Read(last)
	if err != nil {
		return false, err
	}
	switch memo.Kind {
	case walletevent.KindOpening, walletevent.KindUpdate, walletevent.KindRelease:
		return len(memo.Legs()) == 0, nil
	case walletevent.KindHold, walletevent.KindRaise:
		open, err := wallet.HoldIsOpen(u, memo.Hold)
		if err == nil && open {
			err = domain.Refuse(domain.CodeNotReversible, "hold %q is still open; release it, and the batch can be reversed", memo.Hold)
		}
		return true, err
	}
	return false, nil
}
