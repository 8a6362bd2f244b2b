package register

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// mark remembers an entry, so that a refusal can name it.
type mark struct {
	Kind    domain.EntryKind `json:"kind"`
	EntryID string           `json:"entry_id"`
	Date    domain.Date      `json:"date"`
}

func (m mark) String() string {
	return fmt.Sprintf("the %s of %s (entry %s)", m.Kind, m.Date, m.EntryID)
}

// checkNotBefore refuses a date before m, an entry that changed what the figures mean.
func (m mark) checkNotBefore(date domain.Date) error {
	if date.Before(m.Date) {
		return domain.Refuse(domain.CodeOutOfOrder, "this cannot be dated %s, which is before %s", date, m)
	}
	return nil
}

// Today returns the day of a unit of work, in UTC.
func Today(u *eventstore.Unit) domain.Date { return domain.DateOf(u.Now()) }

// EffectiveDate returns a date that is not in the future, or today for none.
func EffectiveDate(u *eventstore.Unit, date domain.Date) (domain.Date, error) {
	if date.After(Today(u)) {
		return date, domain.Refuse(domain.CodeInvalid, "effective_date %s is in the future: today is %s in UTC", date, Today(u))
	}
	return cmp.Or(date, Today(u)), nil
}

func laterOf(a, b domain.Date) domain.Date {
	if b.After(a) {
		return b
	}
	return a
}

type markedEntry struct {
	mark  mark
	entry domain.ShareEntry
}

// keepActive adds an entry to a list, or for a void takes out the one that it undoes.
func keepActive(list []markedEntry, e domain.ShareEntry, m mark) []markedEntry {
	if e.Kind != domain.KindVoid {
		return append(list, markedEntry{m, e})
	}
	for i, earlier := range slices.Backward(list) {
		if earlier.mark.EntryID == e.Voids {
			return slices.Delete(list, i, i+1)
		}
	}
	return list
}

// timeline is a state that must be valid at the end of every day.
type timeline[S any] struct {
	state  S
	latest domain.Date      // of the entries in state
	query  eventstore.Query // selects them
	// eased is a day after which entries only use room up. From then on no day is
	// tighter than the last, so an import of old issuances need not read history.
	eased domain.Date
	apply func(S, domain.ShareEntry) S
	check func(S, domain.Date) error
}

// admit refuses an entry that would make its own day or a later one invalid.
// For a back-dated entry it winds the state back to that day, then forward again.
func (t timeline[S]) admit(u *eventstore.Unit, e domain.ShareEntry) error {
	state := t.apply(t.state, e)
	if !e.Date.Before(t.latest) {
		return t.check(state, e.Date)
	}
	if !e.Date.Before(t.eased) && t.check(state, t.latest) == nil {
		return nil
	}
	later, err := entriesAfter(u, t.query, e.Date)
	if err != nil {
		return err
	}
	for _, next := range slices.Backward(later) {
		state = t.apply(state, next.entry.Negated())
	}
	if err := t.check(state, e.Date); err != nil {
		if len(later) == 0 {
			return err
		}
		return Explain(err, "on %s, before %s", e.Date, later[0].mark)
	}
	var culprit mark
	for i, next := range later {
		state = t.apply(state, next.entry)
		err := t.check(state, next.mark.Date)
		if err == nil {
			culprit = mark{}
			continue
		}
		culprit = cmp.Or(culprit, next.mark)
		if endsDay := i+1 == len(later) || later[i+1].mark.Date != next.mark.Date; endsDay {
			return Explain(err, "dated %s, this leaves too little for %s", e.Date, culprit)
		}
	}
	return nil
}

// entriesAfter returns the active entries dated after a day, in date order.
func entriesAfter(u *eventstore.Unit, query eventstore.Query, day domain.Date) ([]markedEntry, error) {
	fold := registerFold[[]markedEntry]{entry: func(list []markedEntry, e domain.ShareEntry, m mark) []markedEntry {
		if e.Date.After(day) {
			return keepActive(list, e, m)
		}
		return list
	}}
	later, err := eventstore.Project(u, eventstore.Projector[[]markedEntry]{Query: query, Apply: fold.apply})
	slices.SortStableFunc(later, func(a, b markedEntry) int { return a.mark.Date.Compare(b.mark.Date) })
	return later, err
}

// Explain puts some context before a refusal's detail.
func Explain(err error, format string, args ...any) error {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return domain.Refuse(refusal.Code, "%s: %s", fmt.Sprintf(format, args...), refusal.Detail)
	}
	return err
}

// ListSome names the first of many things, so that a refusal stays short.
func ListSome(names []string) string {
	const most = 10
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
