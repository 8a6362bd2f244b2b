package register

import (
	"slices"
	"strconv"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Instrument is an option, a warrant, an RSU, a SAFE or a note.
type Instrument struct {
	domain.Instrument
	latest   domain.Date
	repriced []markedEntry // the repricings that stand, in date order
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

// checkPricedBy refuses a date on which the instrument had another price than it has now.
func (i Instrument) checkPricedBy(day domain.Date) error {
	if len(i.repriced) == 0 {
		return nil
	}
	return i.repriced[len(i.repriced)-1].mark.checkNotBefore(day)
}

func applyInstrument(i domain.Instrument, id string, e domain.ShareEntry) domain.Instrument {
	for _, move := range e.Instruments {
		if move.Instrument == id {
			i = i.Apply(move)
		}
	}
	return i
}

func projectInstrument(u *eventstore.Unit, id, key string, query eventstore.Query) (Instrument, error) {
	fold := registerFold[Instrument]{
		entry: func(i Instrument, e domain.ShareEntry, m mark) Instrument {
			if e.Kind == domain.KindRepricing || e.Kind == domain.KindVoid {
				i.repriced = keepActive(slices.Clone(i.repriced), e, m)
			}
			return Instrument{applyInstrument(i.Instrument, id, e), laterOf(i.latest, e.Date), i.repriced}
		},
		split: func(i Instrument, s domain.ClassSplit, _ mark) Instrument {
			i.Instrument = i.AfterSplit(s)
			return i
		},
	}
	return eventstore.Project(u, eventstore.Projector[Instrument]{Key: key, Query: query, Apply: fold.apply})
}

// unsplitInstrument reads an instrument's own entries, which say which class's splits apply to it.
func unsplitInstrument(u *eventstore.Unit, id string) (Instrument, error) {
	return projectInstrument(u, id, domain.InstrumentTag(id), InstrumentEntriesQuery(id))
}

// LoadInstrument returns an instrument as it stands after all its entries.
func LoadInstrument(u *eventstore.Unit, id string) (Instrument, error) {
	i, err := unsplitInstrument(u, id)
	switch {
	case err != nil:
		return i, err
	case i.ID == "":
		return i, domain.Refuse(domain.CodeNotFound, "there is no instrument %q", id)
	case i.Terms.Type.IsConvertible():
		return i, nil
	}
	class, err := LoadClass(u, i.Class)
	if err != nil || class.split.Date.Before(i.Terms.Date) {
		return i, err
	}
	return projectInstrument(u, id, "split_instrument="+strconv.Itoa(len(i.Class))+":"+i.Class+id, i.Query())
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
