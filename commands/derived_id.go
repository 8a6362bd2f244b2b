package commands

import (
	"cmp"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// derivable is a command whose id field is tagged "derived".
type derivable interface {
	// subject says where earlier commands like it are to be found.
	subject() derivedSubject
}

type derivedSubject struct {
	eventType, tag string
	date           domain.Date // today, if zero
	description    string
}

func (c SplitClass) subject() derivedSubject {
	return derivedSubject{
		eventType: domain.ClassSplit{}.EventType(), tag: domain.ClassTermsTag(c.Class), date: c.EffectiveDate, description: c.Description,
	}
}

func (c ExerciseInstrument) subject() derivedSubject {
	return derivedSubject{
		eventType: domain.ShareEntry{Kind: domain.KindExercise}.EventType(), tag: domain.InstrumentTag(c.Instrument),
		date: c.EffectiveDate, description: c.Description,
	}
}

// deriveID returns an id and a fingerprint made of a command's day and its inputs. The description
// is left out: rewording it does not ask for a second split.
//
// The first release made the description part of the id. An entry that it stored is found by trying
// the description of each entry of that day, and lends its id.
func deriveID(u *eventstore.Unit, name string, cmd derivable) (id string, fingerprint []byte, err error) {
	subject := cmd.subject()
	day := cmp.Or(subject.date, domain.DateOf(u.Now()))
	if id, fingerprint, err = identity.Derive(cmd, day, ""); err != nil {
		return "", nil, err
	}
	earlier, err := eventstore.Project(u, subject.entries())
	for ; err == nil && earlier != nil; earlier = earlier.previous {
		if earlier.Date != day {
			continue
		}
		// This cannot fail: the inputs were encoded above, and the description was valid when it was stored.
		oldID, oldFingerprint, _ := identity.Derive(cmd, day, earlier.Description)
		if eventstore.EntryID(name, oldID) != earlier.entryID {
			continue
		}
		// That release may have stored it twice. Each is then the first reply to its own description.
		if id, fingerprint = oldID, oldFingerprint; earlier.Description == subject.description {
			break
		}
	}
	return id, fingerprint, err
}

// describedEntry is one link of a list of entries, newest first.
type describedEntry struct {
	Date        domain.Date `json:"effective_date"`
	Description string      `json:"description"`

	entryID  string
	previous *describedEntry
}

func (s derivedSubject) entries() eventstore.Projector[*describedEntry] {
	return eventstore.Projector[*describedEntry]{
		Key:   "descriptions " + s.eventType + " " + s.tag,
		Query: eventstore.Tagged(s.tag).OfType(s.eventType),
		Apply: func(previous *describedEntry, e eventstore.Event) (*describedEntry, error) {
			entry := &describedEntry{entryID: e.Metadata.EntryID, previous: previous}
			return entry, json.Unmarshal(e.Data, entry)
		},
	}
}
