package register

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// correctionDays is how long after the day it was recorded an entry can be corrected.
const correctionDays = 30

// DraftVoid returns an entry that may be corrected, as it now stands, and its void.
func DraftVoid(u *eventstore.Unit, entryID string, checkCursor func(domain.ShareEntry) error) (old, void domain.ShareEntry, err error) {
	first, recorded, err := findOriginal(u, entryID)
	if err != nil {
		return old, void, err
	}
	if err := checkCursor(first.entry); err != nil {
		return old, void, err
	}
	id := first.mark.EntryID
	versions, err := eventstore.Project(u, eventstore.Projector[[]markedEntry]{
		Query:   tagged(shareEntryTypes, domain.CorrectionTag(id)),
		Initial: func() []markedEntry { return []markedEntry{first} },
		Apply:   registerFold[[]markedEntry]{entry: keepActive}.apply,
	})
	if err != nil {
		return old, void, err
	}
	if len(versions) == 0 {
		return old, void, domain.Refuse(domain.CodeNotLatest, "entry %s has been voided already", id)
	}
	current := versions[0]
	if err := cmp.Or(checkLatest(u, current), checkNotSplit(u, current)); err != nil {
		return old, void, err
	}
	if age := Today(u).DaysSince(recorded); age > correctionDays {
		return old, void, domain.Refuse(domain.CodeWindowExpired,
			"entry %s was recorded on %s, %d days ago; an entry can be corrected for %d days", id, recorded, age, correctionDays)
	}
	void = current.entry.Negated()
	void.Corrects, void.Voids = id, current.mark.EntryID
	return current.entry, void, nil
}

// findOriginal returns an entry as it was first recorded, and the day of that.
func findOriginal(u *eventstore.Unit, entryID string) (first markedEntry, recorded domain.Date, err error) {
	events, err := u.Entry(entryID)
	if errors.Is(err, eventstore.ErrNotFound) {
		err = domain.Refuse(domain.CodeNotFound, "there is no entry %q", entryID)
	}
	if err != nil {
		return first, recorded, err
	}
	// The events of a batch, or of expiries made on the way, lie within the entry but are not its own.
	id := events[len(events)-1].Metadata.EntryID
	at := slices.IndexFunc(events, func(e eventstore.Event) bool {
		return e.Metadata.EntryID == id && slices.Contains(shareEntryTypes, e.Type)
	})
	if at < 0 {
		return first, recorded, domain.Refuse(domain.CodeNotReversible, "entry %s is not a share entry, so it cannot be amended or voided", id)
	}
	e, err := eventstore.Decode[domain.ShareEntry](events[at])
	switch {
	case err != nil:
		return first, recorded, err
	case e.Corrects != "":
		return findOriginal(u, e.Corrects)
	case e.Holder == "" && e.Kind != domain.KindCancellation:
		return first, recorded, domain.Refuse(domain.CodeNotReversible,
			"entry %s is of the kind %s, which is never amended or voided; answer it with a new entry", id, e.Kind)
	}
	return markedEntry{mark{e.Kind, id, e.Date}, e}, domain.DateOf(events[at].RecordedAt), nil
}

func checkLatest(u *eventstore.Unit, e markedEntry) error {
	for _, holder := range e.entry.Holders() {
		latest, err := latestEntry(u, holder)
		if err != nil {
			return err
		}
		if latest.EntryID != e.mark.EntryID {
			return domain.Refuse(domain.CodeNotLatest, "only the latest entry for holder %q can be corrected, and that is %s", holder, latest)
		}
	}
	return nil
}

// checkNotSplit refuses an entry that a split has adjusted since.
func checkNotSplit(u *eventstore.Unit, e markedEntry) error {
	if e.entry.Instrument != "" && len(e.entry.Lots) == 0 {
		if i, err := LoadInstrument(u, e.entry.Instrument); err != nil || i.Terms.Type.IsConvertible() {
			return err
		}
	}
	for _, id := range e.entry.Classes() {
		class, err := LoadClass(u, id)
		if err != nil {
			return err
		}
		// No entry crosses a split, so only within one day do the dates not tell the order.
		adjusted := class.split.Date.After(e.mark.Date)
		if class.split.Date == e.mark.Date {
			if adjusted, err = splitFollows(u, id, e); err != nil {
				return err
			}
		}
		if adjusted {
			return domain.Refuse(domain.CodeNotLatest, "%s cannot be corrected, because %s came after it", e.mark, class.split)
		}
	}
	return nil
}

// splitFollows reports whether a split of the class was recorded after the entry.
func splitFollows(u *eventstore.Unit, class string, e markedEntry) (bool, error) {
	tag := domain.ClassSupplyTag(class)
	if e.entry.Holder != "" {
		tag = domain.HolderTag(e.entry.Holder)
	}
	return termsFollow(u, class, splitTypes, e.mark.EntryID, tagged(domain.ShareEntryTypes(e.entry.Kind), tag))
}

// termsFollow reports whether a change of the class's terms, of one of some
// types, was recorded after an entry. among selects that entry, and may select others.
func termsFollow(u *eventstore.Unit, class string, types []string, entryID string, among eventstore.Query) (bool, error) {
	return eventstore.Project(u, eventstore.Projector[bool]{
		Query: among.Or(tagged(types, domain.ClassTermsTag(class))),
		Apply: func(follows bool, event eventstore.Event) (bool, error) {
			return slices.Contains(types, event.Type) || (follows && event.Metadata.EntryID != entryID), nil
		},
	})
}

// latestEntry returns the holder's last entry that no void has undone.
func latestEntry(u *eventstore.Unit, holder string) (mark, error) {
	fold := registerFold[[]mark]{entry: func(stack []mark, e domain.ShareEntry, m mark) []mark {
		if e.Kind != domain.KindVoid {
			return append(stack, m)
		}
		for i, earlier := range slices.Backward(stack) {
			if earlier.EntryID == e.Voids {
				return slices.Delete(stack, i, i+1)
			}
		}
		return stack
	}}
	stack, err := eventstore.Project(u, eventstore.Projector[[]mark]{Query: tagged(shareEntryTypes, domain.HolderTag(holder)), Apply: fold.apply})
	if err != nil || len(stack) == 0 {
		return mark{}, err
	}
	return stack[len(stack)-1], nil
}

// CheckRatioStands refuses a conversion that would be worked out again at another ratio than its own.
func CheckRatioStands(u *eventstore.Unit, e domain.ShareEntry, entryID string) error {
	if e.Kind != domain.KindConversion {
		return nil
	}
	conversions := tagged(domain.ShareEntryTypes(e.Kind), domain.HolderTag(e.Holder))
	changed, err := termsFollow(u, e.Class, domain.ShareEntryTypes(domain.KindConversionRatio), entryID, conversions)
	if err == nil && changed {
		err = domain.Refuse(domain.CodeOutOfOrder,
			"the conversion ratio of class %q has been set since entry %s; void that entry, and record it anew with its shares stated", e.Class, entryID)
	}
	return err
}
