package ocf

import (
	"cmp"
	"crypto/sha256"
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
		if day[i] = nil; !im.Advance() || im.givesUp() {
			return false
		}
	}
	im.retry(waiting, false)
	return im.Err() == nil && !im.givesUp()
}

// retry runs the steps that waited. Only a new limit can wait on past a split,
// which would change the meaning of any other step's figures.
func (im *importer) retry(waiting []*item, beforeSplit bool) (still []*item) {
	for _, t := range waiting {
		if im.overLimit <= 2*maxOverLimit && !im.step(t, beforeSplit && t.limit() != "") {
			still = append(still, t)
		}
	}
	return still
}

// step runs one item. It returns false if the item may wait, and has to.
func (im *importer) step(t *item, mayWait bool) bool {
	err := errFollowOn
	im.commands, im.repeats, im.added = 0, 0, false
	asked := false
	if !t.broken {
		if err = im.checkRoom(t); err == nil {
			asked, err = true, translators[t.Type](im, t)
		}
	}
	class, plan := im.subjectOf(t)
	defer im.measureExcess(t, class, plan)
	if err == nil {
		if im.commands > 0 && im.commands == im.repeats && !im.added {
			im.Unchanged++
		}
		im.release(t)
		return true
	}
	switch code := domain.CodeOf(err); {
	case code != domain.CodeExceedsAuthorized && code != domain.CodeExceedsPool:
		if !t.isIssuance() {
			im.unsure["class "+class], im.unsure["plan "+plan] = true, true
		}
	case mayWait && im.commands == 0:
		return false
	case code == domain.CodeExceedsAuthorized && im.unsure["class "+class], code == domain.CodeExceedsPool && im.unsure["plan "+plan]:
		if err = errFollowOn; asked {
			im.overLimit++
		}
	case asked:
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
	return im.classOf(t), t.Plan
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
	repeated, err := execute(im, cmd)
	if err != nil {
		return err
	}
	if im.commands++; repeated {
		im.repeats++
	}
	return nil
}

// also is [do] for a command that ledgers of earlier versions may lack. It has an id of
// its own and is not counted, so that the step's other commands keep their numbers.
func also[R any](im *importer, cmd commands.Command[R]) error {
	repeated, err := execute(im, cmd)
	im.added = im.added || err == nil && !repeated
	return err
}

func execute[R any](im *importer, cmd commands.Command[R]) (repeated bool, err error) {
	reply, err := intake.Try(im.Run, cmd)
	if errors.Is(err, eventstore.ErrIDReused) || errors.Is(err, domain.CodeIDReused) {
		return false, domain.Refuse(domain.CodeIDReused,
			"the ledger has something else under this id: an import adds to a ledger, and cannot change what it has")
	}
	if err != nil {
		return false, err
	}
	im.Look(func(u *eventstore.Unit) error {
		events, err := u.Entry(reply.EntryID)
		for _, event := range events {
			err = cmp.Or(err, im.absorb(event))
		}
		return err
	})
	return reply.Replayed, im.Err()
}

// subID returns the id of a command that completes something of the package.
func subID(id, purpose string) string {
	if len(id)+1+len(purpose) > domain.MaxIDBytes {
		id = fmt.Sprintf("%x", sha256.Sum256([]byte(id)))
	}
	return id + "/" + purpose
}

var entryTypes, splitTypes = domain.ShareEntryTypes(), domain.SplitTypes()

func (b *book) absorb(event eventstore.Event) error {
	switch {
	case slices.Contains(splitTypes, event.Type):
		rule, err := eventstore.Decode[domain.ClassSplit](event)
		b.split(rule)
		b.classTerms = b.classTerms.WithSplit(event.Metadata.EntryID, rule)
		return err
	case slices.Contains(entryTypes, event.Type):
		entry, err := eventstore.Decode[domain.ShareEntry](event)
		if !entry.Rederived { // those are of entries that have their own turn
			b.apply(entry)
			b.takeTerms(event.Metadata.EntryID, entry)
		}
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
