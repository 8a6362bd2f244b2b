package commands

import (
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Reverse undoes a deposit, a withdrawal, a transfer, a distribution or a
// capture, with a new entry that moves the same money back. An entry can be
// reversed once, and only while those who got the money have it available.
type Reverse struct {
	ReversalID  string `json:"reversal_id,omitzero" command:"id"`
	EntryID     string `json:"entry_id"`
	Description string `json:"description,omitzero"`
	Cursor      *int64 `json:"cursor,omitzero"`
}

// ReverseResult says which entry was reversed, and how much money moved back.
type ReverseResult struct {
	ReversedEntryID string       `json:"reversed_entry_id"`
	Amount          domain.Money `json:"amount"`
	Currency        string       `json:"currency"`
}

func (Reverse) name() string { return "reverse" }

func (c Reverse) validate() error { return domain.CheckID("entry_id", c.EntryID) }

func (c Reverse) decide(u *eventstore.Unit) (result ReverseResult, err error) {
	events, err := loadEntry(u, c.EntryID)
	if err != nil {
		return result, err
	}
	// A UUID can be spelled in several ways; the entry's own spelling is the tag.
	result.ReversedEntryID = events[len(events)-1].Metadata.EntryID
	var reversals []eventstore.Payload
	var legs []domain.Leg
	for _, e := range events {
		reversal, err := reversalOf(e, result.ReversedEntryID)
		if err != nil {
			return result, err
		}
		reversal.Description, result.Currency = c.Description, reversal.Currency
		reversals, legs = append(reversals, reversal), append(legs, reversal.Legs...)
	}
	legs = domain.NetLegs(legs)
	if err := wallet.Unchanged(u, c.Cursor, wallet.LegWallets(legs)...); err != nil {
		return result, err
	}
	if err := checkNotReversed(u, result.ReversedEntryID); err != nil {
		return result, err
	}
	if err := wallet.CheckLegs(u, result.Currency, legs); err != nil {
		return result, err
	}
	result.Amount = domain.AmountMoved(legs)
	return result, u.Emit(reversals...)
}

// reversalOf returns the event that undoes one event of an entry.
func reversalOf(e eventstore.Event, entryID string) (domain.EntryReversed, error) {
	if walletevent.Is(e) && e.Metadata.EntryID == entryID {
		event, err := walletevent.Decode(e)
		if err != nil {
			return domain.EntryReversed{}, err
		}
		if reversal, ok := domain.Reversal(entryID, event); ok {
			return reversal, nil
		}
	}
	return domain.EntryReversed{}, domain.Refuse(domain.CodeNotReversible,
		"entry %s is not a deposit, withdrawal, transfer, distribution or capture, and only those can be reversed; "+
			"a share entry's payment is undone by voiding that entry, and a batch by reversing its commands", entryID)
}

func checkNotReversed(u *eventstore.Unit, entryID string) error {
	by, err := eventstore.Project(u, eventstore.Projector[string]{
		Query: eventstore.Tagged(domain.ReversalTag(entryID)).OfType(domain.EntryReversed{}.EventType()),
		Apply: func(_ string, e eventstore.Event) (string, error) { return "entry " + e.Metadata.EntryID, nil },
	})
	if err == nil && by != "" {
		err = domain.Refuse(domain.CodeAlreadyReversed, "entry %s has been reversed already, by %s", entryID, by)
	}
	return err
}
