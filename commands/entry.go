package commands

import (
	"errors"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// loadEntry returns the events of an earlier entry, of which there is at least one.
func loadEntry(u *eventstore.Unit, entryID string) ([]eventstore.Event, error) {
	events, err := u.Entry(entryID)
	if errors.Is(err, eventstore.ErrNotFound) {
		return nil, domain.Refuse(domain.CodeNotFound, "there is no entry %q", entryID)
	}
	return events, err
}
