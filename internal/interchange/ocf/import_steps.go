package ocf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// runDay runs a day's steps. Limits hold at the end of a day, so a step that
// finds no room waits for the others, and so does whatever depends on it.
func (im *importer) runDay(day []*item) bool {
	var waiting []*item
	blocked := map[string]bool{}
	for i, t := range day {
		if im.day = day[i:]; t.Type == typeSplit {
			waiting = im.retry(waiting, true)
			clear(blocked)
			for _, limit := range waiting {
				blocked[limit.limit()] = true
			}
		}
		touched := append(slices.Clone(t.takes()), t.limit())
		if slices.ContainsFunc(touched, func(id string) bool { return id != "" && blocked[id] }) || !im.step(t, t.Type != typeSplit) {
			waiting = append(waiting, t)
			for _, id := range append(touched, t.makes()...) {
				blocked[id] = true
			}
		}
		if day[i] = nil; !im.Advance() || im.tooManyOverLimit() {
			return false
		}
	}
	im.retry(waiting, false)
	return im.Err() == nil && !im.tooManyOverLimit()
}

// retry runs the steps that waited. Only a new limit can wait on past a split,
// which would change the meaning of any other step's figures.
func (im *importer) retry(waiting []*item, beforeSplit bool) (still []*item) {
	for _, t := range waiting {
		if im.overLimit <= maxOverLimit && !im.step(t, beforeSplit && t.limit() != "") {
			still = append(still, t)
		}
	}
	return still
}

func (im *importer) tooManyOverLimit() bool {
	if im.overLimit > maxOverLimit {
		im.Errorf(intake.Source{}, "more than %d items are over an authorized number or a pool, so the later ones were not checked", maxOverLimit)
	}
	return im.overLimit > maxOverLimit
}

// step runs one item. It returns false if the item may wait, and has to.
func (im *importer) step(t *item, mayWait bool) bool {
	err := errFollowOn
	if im.commands, im.repeats = 0, 0; !t.broken {
		err = translators[t.Type](im, t)
	}
	if err == nil {
		if im.commands > 0 && im.commands == im.repeats {
			im.Unchanged++
		}
		im.release(t)
		return true
	}
	class, plan := im.subjectOf(t)
	switch code := domain.CodeOf(err); {
	case code != domain.CodeExceedsAuthorized && code != domain.CodeExceedsPool:
		if !t.isIssuance() {
			im.unsure["class "+class], im.unsure["plan "+plan] = true, true
		}
	case mayWait && im.commands == 0:
		return false
	case code == domain.CodeExceedsAuthorized && im.unsure["class "+class], code == domain.CodeExceedsPool && im.unsure["plan "+plan]:
		im.overLimit, err = im.overLimit+1, errFollowOn
	default:
		im.overLimit++
	}
	im.reject(t, err)
	if c := im.classes[t.Class]; c != nil && t.Type == typeSplit {
		c.lost = true
	}
	for _, id := range t.makes() {
		im.lost[id] = im.lost[id] || im.makers[id] == t
	}
	return true
}

func (im *importer) subjectOf(t *item) (class, plan string) {
	if s := im.live[t.Security]; s != nil {
		return s.class, s.plan
	}
	return t.Class, t.Plan
}

// nextID returns the id of the step's next command: the item's own, and then that with a number.
func (im *importer) nextID(t *item) string {
	if im.commands == 0 {
		return t.ID
	}
	return fmt.Sprintf("%s/%d", t.ID, im.commands+1)
}

// do runs a command of the present step, and takes what it did, now or in an earlier import, into the book.
func do[R any](im *importer, cmd commands.Command[R]) error {
	reply, err := intake.Try(im.Run, cmd)
	if errors.Is(err, eventstore.ErrIDReused) || errors.Is(err, domain.CodeIDReused) {
		return domain.Refuse(domain.CodeIDReused,
			"the ledger has something else under this id: an import adds to a ledger, and cannot change what it has")
	}
	if err != nil {
		return err
	}
	if im.commands++; reply.Replayed {
		im.repeats++
	}
	im.Look(func(u *eventstore.Unit) error {
		events, err := u.Entry(reply.EntryID)
		for _, event := range events {
			err = cmp.Or(err, im.absorb(event))
		}
		return err
	})
	return im.Err()
}

var entryTypes, splitTypes = domain.ShareEntryTypes(), domain.SplitTypes()

func (b *book) absorb(event eventstore.Event) error {
	switch {
	case slices.Contains(splitTypes, event.Type):
		rule, err := eventstore.Decode[domain.ClassSplit](event)
		b.split(rule)
		return err
	case slices.Contains(entryTypes, event.Type):
		entry, err := eventstore.Decode[domain.ShareEntry](event)
		b.apply(entry)
		return err
	}
	return nil
}

// description returns as much of the item's reason as an entry can hold.
func (t *item) description() string {
	text := strings.ReplaceAll(t.Reason, "\x00", "")
	if t.is("RETRACTION") {
		text = "Retracted: " + text
	}
	return strings.ToValidUTF8(text[:min(len(text), domain.MaxTextBytes)], "")
}
