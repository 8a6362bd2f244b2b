package register

import (
	"cmp"
	"strconv"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Instrument is an option, a warrant, an RSU, a SAFE or a note.
type Instrument struct {
	domain.Instrument
	latest domain.Date
	first  int64 // the position of its first event
}

// InstrumentEntriesQuery selects an instrument's own entries, and no splits.
func InstrumentEntriesQuery(id string) eventstore.Query {
	return tagged(shareEntryTypes, domain.InstrumentTag(id))
}

// Query selects what changes the instrument.
func (i Instrument) Query() eventstore.Query {
	if i.Class == "" || i.Terms.Type.IsConvertible() {
		return InstrumentEntriesQuery(i.ID)
	}
	return InstrumentEntriesQuery(i.ID).Or(SplitsQuery(i.Class))
}

func applyInstrument(i domain.Instrument, id string, e domain.ShareEntry) domain.Instrument {
	for _, move := range e.Instruments {
		if move.Instrument == id {
			i = i.Apply(move)
		}
	}
	return i
}

var instrumentFold = registerFold[Instrument]{
	split: func(i Instrument, s domain.ClassSplit, _ mark) Instrument {
		if move, adjusted := i.Split(s); adjusted && !s.Itemized {
			i.Instrument = i.Apply(move)
		}
		i.latest = laterOf(i.latest, s.Date)
		return i
	},
}

func projectInstrument(u *eventstore.Unit, id, key string, query eventstore.Query) (Instrument, error) {
	fold := instrumentFold
	fold.entry = func(i Instrument, e domain.ShareEntry, m mark) Instrument {
		return Instrument{applyInstrument(i.Instrument, id, e), laterOf(i.latest, e.Date), cmp.Or(i.first, m.Position)}
	}
	// The state is a pointer because every grant caches that its id was free, and nil takes no room.
	i, err := eventstore.Project(u, eventstore.Projector[*Instrument]{Key: key, Query: query, Apply: func(i *Instrument, e eventstore.Event) (*Instrument, error) {
		next, err := fold.apply(*cmp.Or(i, &Instrument{}), e)
		return &next, err
	}})
	return *cmp.Or(i, &Instrument{}), err
}

// findInstrument returns an instrument as it stands after all its entries, or one with no id.
func findInstrument(u *eventstore.Unit, id string) (Instrument, error) {
	i, err := unsplitInstrument(u, id)
	if err != nil || i.ID == "" || i.Terms.Type.IsConvertible() {
		return i, err
	}
	class, err := LoadClass(u, i.Class)
	if err != nil || class.lastRule < i.first {
		return i, err
	}
	return projectInstrument(u, id, "split_instrument="+strconv.Itoa(len(i.Class))+":"+i.Class+id, i.Query())
}

// LoadInstrument returns an instrument as it stands after all its entries.
func LoadInstrument(u *eventstore.Unit, id string) (Instrument, error) {
	i, err := findInstrument(u, id)
	return i, cmp.Or(err, i.checkFound(id))
}

func (i Instrument) checkFound(id string) error {
	if i.ID == "" {
		return domain.Refuse(domain.CodeNotFound, "there is no instrument %q", id)
	}
	return nil
}

// unsplitInstrument reads an instrument's own entries, which say which class's splits apply to it.
func unsplitInstrument(u *eventstore.Unit, id string) (Instrument, error) {
	return projectInstrument(u, id, domain.InstrumentTag(id), InstrumentEntriesQuery(id))
}

// CheckInstrumentIsNew refuses an id that an instrument has.
func CheckInstrumentIsNew(u *eventstore.Unit, id string) error {
	i, err := unsplitInstrument(u, id)
	if err == nil && i.ID != "" {
		err = reusedError{domain.Refuse(domain.CodeIDReused, "instrument %q exists already, and belongs to holder %q", id, i.Holder)}
	}
	return err
}

// reusedError is a refusal that errors.Is also knows as eventstore.ErrIDReused.
type reusedError struct{ error }

func (e reusedError) Unwrap() []error { return []error{e.error, eventstore.ErrIDReused} }
