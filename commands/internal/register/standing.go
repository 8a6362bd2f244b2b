package register

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// correctionDays is how long after the day it was recorded an entry can be amended or voided.
const correctionDays = 30

// Standing is an entry as it now stands, after any corrections.
type Standing struct {
	step
	// Split is set if the entry is a split. Entry then has only its payouts.
	Split *domain.ClassSplit
	// Events are those that its command first recorded, with any payments.
	Events []eventstore.Event
	void   bool
	// paidWallets is set if its payouts go to wallets, and are not only recorded.
	paidWallets bool
}

// ID returns the id under which the entry was first recorded.
func (s Standing) ID() string { return s.Original }

// Entry returns the entry, with all its pages.
func (s Standing) Entry() domain.ShareEntry { return s.entry }

// CheckStands refuses an entry that has been voided.
func (s Standing) CheckStands() error {
	if s.void {
		return domain.Refuse(domain.CodeNotLatest, "entry %s has been voided already", s.Original)
	}
	return nil
}

var standingFold = registerFold[Standing]{
	split: func(s Standing, rule domain.ClassSplit, m mark) Standing {
		s.Split, s.step = &rule, step{mark: m, entry: domain.ShareEntry{Kind: m.Kind, Date: m.Date, Class: rule.Class}}
		return s
	},
	entry: func(s Standing, e domain.ShareEntry, m mark) Standing {
		payouts := append(s.entry.Payouts, e.Payouts...) // the state is never cached, so it may grow in place
		switch {
		case e.Kind == domain.KindVoid:
			s.void = true
		case e.IsSplit():
		case e.Page > 1:
			s.entry = withPage(s.entry, e)
		default:
			s.step, s.void = step{mark: m, entry: e}, false
		}
		s.entry.Payouts = payouts
		return s
	},
}

// LoadStanding returns a share entry, given its id or that of any correction of it.
func LoadStanding(u *eventstore.Unit, entryID string) (s Standing, err error) {
	if s.Events, err = u.Entry(entryID); errors.Is(err, eventstore.ErrNotFound) {
		return s, domain.Refuse(domain.CodeNotFound, "there is no entry %q", entryID)
	} else if err != nil {
		return s, err
	}
	// The events of a batch, or of expiries made on the way, lie within the entry but are not its own.
	id, corrected := s.Events[len(s.Events)-1].Metadata.EntryID, ""
	own := registerFold[Standing]{split: standingFold.split, entry: func(s Standing, e domain.ShareEntry, m mark) Standing {
		if e.Corrects == "" {
			return standingFold.entry(s, e, m)
		} else if !e.Rederived {
			corrected = cmp.Or(corrected, e.Corrects)
		}
		return s
	}}
	for _, event := range s.Events {
		if event.Metadata.EntryID == id && (slices.Contains(shareEntryTypes, event.Type) || slices.Contains(splitTypes, event.Type)) {
			if s, err = own.apply(s, event); err != nil {
				return s, err
			}
		}
	}
	switch {
	case s.Kind == "" && corrected != "":
		return LoadStanding(u, corrected)
	case s.Kind == "":
		return s, domain.Refuse(domain.CodeNotReversible, "entry %s is not a share entry, so it cannot be amended, voided or restated", id)
	}
	s, err = eventstore.Project(u, eventstore.Projector[Standing]{
		Query: tagged(shareEntryTypes, domain.CorrectionTag(id)), Initial: func() Standing { return s }, Apply: standingFold.apply,
	})
	s.paidWallets = s.Split != nil && s.Split.PayFrom != "" || slices.ContainsFunc(s.entry.Payouts, func(p domain.Payout) bool { return p.Wallet != "" })
	s.entry.Payouts = netPayouts(s.entry.Payouts)
	return s, err
}

// CheckRecent refuses an entry that only a restatement can correct. It must be a holder's, the latest
// that stands for each holder that it touches, at most 30 days old, and after its class's last split.
func (s Standing) CheckRecent(u *eventstore.Unit) error {
	if s.entry.Holder == "" && s.Kind != domain.KindCancellation {
		return domain.Refuse(domain.CodeNotReversible,
			"entry %s is of the kind %s, which is never amended or voided; answer it with a new entry, or restate it", s.Original, s.Kind)
	}
	if err := s.CheckStands(); err != nil {
		return err
	}
	if err := cmp.Or(s.checkLatest(u), s.checkNotSplit(u)); err != nil {
		return err
	}
	recorded := domain.DateOf(s.Events[len(s.Events)-1].RecordedAt)
	if age := Today(u).DaysSince(recorded); age > correctionDays {
		return domain.Refuse(domain.CodeWindowExpired,
			"entry %s was recorded on %s, %d days ago; an entry can be corrected for %d days, and after that restated", s.Original, recorded, age, correctionDays)
	}
	return nil
}

func (s Standing) checkLatest(u *eventstore.Unit) error {
	for _, holder := range s.entry.Holders() {
		latest, err := latestEntry(u, holder, s.entry.Kind == domain.KindTermination)
		if err != nil {
			return err
		}
		if latest.Original != s.Original {
			return domain.Refuse(domain.CodeNotLatest, "only the latest entry for holder %q can be corrected, and that is %s", holder, latest)
		}
	}
	return nil
}

// latestEntry returns the last that was first recorded of a holder's entries that stand. A termination
// asks to skip expiries: they follow from it, and the register records them unasked.
func latestEntry(u *eventstore.Unit, holder string, skipExpiries bool) (mark, error) {
	var order []string
	standing := map[string]mark{} // with no kind once voided
	fold := registerFold[struct{}]{entry: func(none struct{}, e domain.ShareEntry, m mark) struct{} {
		if e.IsSplit() {
			return none
		}
		if _, known := standing[m.Original]; !known {
			order = append(order, m.Original)
		}
		if standing[m.Original] = m; e.Kind == domain.KindVoid {
			standing[m.Original] = mark{}
		}
		return none
	}}
	_, err := eventstore.Project(u, eventstore.Projector[struct{}]{Query: HolderEntriesQuery(holder), Apply: fold.apply})
	for _, id := range slices.Backward(order) {
		if kind := standing[id].Kind; kind != "" && (kind != domain.KindExpiry || !skipExpiries) {
			return standing[id], err
		}
	}
	return mark{}, err
}

// checkNotSplit refuses an entry that a split has adjusted since.
func (s Standing) checkNotSplit(u *eventstore.Unit) error {
	if s.entry.Instrument != "" && len(s.entry.Lots) == 0 {
		if i, err := LoadInstrument(u, s.entry.Instrument); err != nil || i.Terms.Type.IsConvertible() {
			return err
		}
	}
	r := FromTheBeginning(u)
	own, err := r.pointOf(s.mark)
	if err != nil {
		return err
	}
	for _, id := range s.entry.Classes() {
		class, err := LoadClass(u, id)
		if err != nil {
			return err
		}
		for _, split := range class.splits {
			if at, err := r.pointOf(split.mark); err != nil {
				return err
			} else if at.compare(own) > 0 {
				return domain.Refuse(domain.CodeNotLatest, "%s cannot be corrected, because %s came after it", s.mark, split.mark)
			}
		}
	}
	return nil
}
