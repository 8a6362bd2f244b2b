package commands

import (
	"errors"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// loadEntry returns the events of an earlier entry, of which there is at least one.
func loadEntry(u *eventstore.Unit, entryID string) ([]eventstore.Event, error) {
	outcome, err := u.Recall(entryID)
	if errors.Is(err, eventstore.ErrNotFound) {
		return nil, domain.Refuse(domain.CodeNotFound, "there is no entry %q", entryID)
	}
	if err != nil {
		return nil, err
	}
	// Another server may have stored the entry past the last position that this one
	// knows. Naming its cursor, with a tag that no event has, makes this one catch up.
	if err := u.Unchanged(eventstore.Tagged("ledger.none").OfType("ledger.None"), outcome.Cursor); err != nil {
		return nil, err
	}
	return u.Entry(entryID)
}
