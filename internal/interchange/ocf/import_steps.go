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

// runDay runs a day's steps, and reports whether the import can go on. Authorized numbers and pools need
// only hold at the end of a day. So a step that exceeds one, such as a grant listed ahead of the cancellation
// that frees its shares, is tried again after the others, and so is any step that depends on it.
func (im *importer) runDay(day []*item) bool {
	var waiting []*item
	blocked := map[string]bool{}
	for i, t := range day {
		im.day = day[i:]
		if t.Type == typeSplit {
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
		day[i] = nil
		if !im.Advance() || im.isTooFarOver() {
			return false
		}
	}
	im.retry(waiting, false)
	return im.Err() == nil && !im.isTooFarOver()
}

// retry runs the steps that were put off, and returns those that are put off again. Only a change of limit
// can be put off past a split, since the split would change the meaning of any other step's figures.
func (im *importer) retry(waiting []*item, beforeSplit bool) (still []*item) {
	for _, t := range waiting {
		if im.overLimit <= 2*maxOverLimit && !im.step(t, beforeSplit && t.limit() != "") {
			still = append(still, t)
		}
	}
	return still
}

// step runs one item. It returns false if the item exceeds a limit and mayWait allows it to be tried again.
func (im *importer) step(t *item, mayWait bool) bool {
	err := errFollowOn
	im.commands, im.repeats, im.added = 0, 0, false
	asked := false
	if !t.broken {
		if err = im.checkLimits(t); err == nil {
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
			im.unknownUse[classLimit(class)], im.unknownUse[planLimit(plan)] = true, true
		}
	case mayWait && im.commands == 0:
		return false
	case code == domain.CodeExceedsAuthorized && im.unknownUse[classLimit(class)], code == domain.CodeExceedsPool && im.unknownUse[planLimit(plan)]:
		err = errFollowOn
		if asked {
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
		im.neverMade[id] = im.neverMade[id] || im.makers[id] == t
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

// runCommand runs a command of the present step, and applies its entries to the register. They may be those of an earlier import.
func runCommand[R any](im *importer, cmd commands.Command[R]) error {
	repeated, err := execute(im, cmd)
	if err != nil {
		return err
	}
	im.commands++
	if repeated {
		im.repeats++
	}
	return nil
}

// runAddition is [runCommand] for a command that the first release did not run for the step. It has an id of its own
// and is not counted, so that [importer.nextID] gives the step's other commands the ids that they had then.
func runAddition[R any](im *importer, cmd commands.Command[R]) error {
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

func (r *register) absorb(event eventstore.Event) error {
	switch {
	case slices.Contains(splitTypes, event.Type):
		rule, err := eventstore.Decode[domain.ClassSplit](event)
		r.split(rule)
		r.classTerms = r.classTerms.WithSplit(event.Metadata.EntryID, rule)
		return err
	case slices.Contains(entryTypes, event.Type):
		entry, err := eventstore.Decode[domain.ShareEntry](event)
		if !entry.Rederived { // those are of entries that have their own turn
			r.apply(entry)
			r.takeTerms(event.Metadata.EntryID, entry)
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
