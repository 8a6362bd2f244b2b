package ocf

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/intake"
)

// maxOverLimit bounds the steps that are refused for want of room, because each
// has the ledger look through its class for lapsed awards.
const maxOverLimit = 200

// translators run the commands for each type that changes the register.
var translators map[string]func(*importer, *item) error

func init() { // a plain initializer would refer to itself, through the methods
	translators = map[string]func(*importer, *item) error{
		typePlan: (*importer).definePlan, typePool: (*importer).adjustPool, typeReturn: (*importer).returnToPool,
		typeSplit: (*importer).split, typeAuthorized: (*importer).authorize, typeRatio: (*importer).setRatio,
		typeTreasury: (*importer).cancelTreasury, typeRepricing: (*importer).reprice,
		typeAcceleration: (*importer).accelerate, typeVestingStart: (*importer).meetCondition, typeVestingEvent: (*importer).meetCondition,

		stock.does("ISSUANCE"): (*importer).issue, stock.does("TRANSFER"): (*importer).transfer,
		stock.does("CANCELLATION"): (*importer).cancel, stock.does("RETRACTION"): (*importer).cancel,
		stock.does("REPURCHASE"): (*importer).repurchase, stock.does("CONVERSION"): (*importer).convert,
		stock.does("REISSUANCE"): (*importer).reissue, stock.does("CONSOLIDATION"): (*importer).reissue,

		compensation.does("EXERCISE"): (*importer).exercise, compensation.does("RELEASE"): (*importer).exercise,
		warrant.does("EXERCISE"): (*importer).exercise, convertible.does("CONVERSION"): (*importer).convertInvestment,
	}
	for _, f := range []family{compensation, warrant, convertible} {
		translators[f.does("ISSUANCE")], translators[f.does("TRANSFER")] = (*importer).grant, (*importer).transferInstrument
		translators[f.does("CANCELLATION")], translators[f.does("RETRACTION")] = (*importer).forfeit, (*importer).forfeit
	}
}

// errFollowOn fails a step because of another whose error has been reported.
var errFollowOn = errors.New("it depends on an item that was refused")

// importer is the state of one import.
type importer struct {
	*intake.Run
	*book
	shelf *shelf

	holders map[string]bool // false for one that was refused
	classes map[string]*class
	plans   map[string]*item
	terms   map[string]*graph // nil for terms that were refused

	// By security:
	issuances map[string]*item
	makers    map[string]*item
	wanted    map[string]bool    // a vesting event or a reissuance needs its issuance
	events    map[string][]*item // vesting starts and events
	live      map[string]*security
	lost      map[string]bool // whatever would have made them was refused

	day       []*item // the steps of the day in hand, from the present one on
	commands  int     // that the present step has run
	repeats   int     // how many of those the ledger had
	overLimit int
	// unsure holds the classes and plans whose room is unknown, since a step that might have made some was refused.
	unsure map[string]bool
}

// Import runs the commands for a package, and reports every problem to run. The
// manifest is a path in files, or "" to look for it. Paths never leave files, so
// a folder must come from an [os.Root].
func Import(run *intake.Run, files fs.FS, manifest string) {
	items, whole := read(run.Report, files, manifest)
	if !whole {
		return
	}
	im := &importer{
		Run: run, book: newBook(),
		holders: map[string]bool{}, wanted: map[string]bool{}, classes: map[string]*class{}, plans: map[string]*item{}, terms: map[string]*graph{},
		issuances: map[string]*item{}, makers: map[string]*item{}, events: map[string][]*item{},
		live: map[string]*security{}, lost: map[string]bool{}, unsure: map[string]bool{},
	}
	if !run.Look(func(u *eventstore.Unit) (err error) {
		im.shelf, err = eventstore.Project(u, eventstore.Projector[*shelf]{Query: keptQuery(), Initial: newShelf, Apply: (*shelf).apply})
		return err
	}) {
		return
	}
	for _, day := range byDay(im.prepare(items)) {
		if !im.runDay(im.order(day)) {
			return
		}
		clear(day) // the run's events grow as the package is let go
	}
}

// prepare records everything that has no date, and returns the steps that have one.
func (im *importer) prepare(items []*item) []*item {
	objects, transactions := im.sortOut(items)
	im.link(transactions)
	// An issuance that is another transaction's result only describes it.
	steps := slices.DeleteFunc(slices.Clone(transactions), func(t *item) bool { return t.isIssuance() && im.makers[t.Security] != t })
	im.Expect(len(objects) + len(steps))
	steps = append(im.define(objects, transactions), steps...)
	im.shelf.keep(im.Run, items)
	for _, t := range items {
		if t.details = nil; t.is("REISSUANCE") {
			im.wanted[t.Security] = true
		}
	}
	return steps
}

// release lets go of the issuances of what a step has made, unless a later step looks at them.
func (im *importer) release(t *item) {
	for _, id := range t.makes() {
		if im.live[id] != nil && !im.wanted[id] {
			delete(im.issuances, id)
			delete(im.makers, id)
		}
	}
}

// sortOut returns the items that bear on the register. Any other is kept or refused.
func (im *importer) sortOut(items []*item) (objects, transactions []*item) {
	seen := make(map[keptKey]bool, len(items))
	cash := map[string]bool{}
	for _, t := range items {
		if t.isIssuance() && t.CompensationType == cashSettled {
			cash[t.Security] = true
			im.Warnf(t.at(), "a right that is settled in cash gives no shares, so it is not in the register")
		}
	}
	for _, t := range items {
		key := keptKey{t.Type, t.ID}
		if strings.HasPrefix(t.Type, "TX_") {
			key.objectType = "TX_"
		}
		if seen[key] {
			im.reject(t, invalid("another item of this kind has the same id"))
		}
		seen[key] = true
		switch {
		case t.object != nil:
			objects = append(objects, t)
		case cash[t.Security]:
			im.keepCashSettled(t)
		case translators[t.Type] != nil:
			if t.Date.IsZero() {
				im.reject(t, invalid("date is required"))
			}
			if transactions = append(transactions, t); t.Condition != "" {
				im.events[t.Security], im.wanted[t.Security] = append(im.events[t.Security], t), true
			}
		case keptWhole[t.Type] != nil, t.Type == typeIssuer:
			if _, valid := conform(t.details, keptWhole[t.Type]); !valid && !t.broken && t.Type != typeIssuer {
				im.Warnf(t.at(), "it is kept, but it is not valid in version 1.2.0, so exports leave it out")
			}
		case strings.HasPrefix(t.Type, "CE_STAKEHOLDER_"), strings.HasPrefix(t.Type, "TX_STAKEHOLDER_"):
			im.Assumef("Changes in a stakeholder's status or relationship are kept, but end no award and are not exported.")
		default:
			im.reject(t, invalid("object_type %s is not supported, and may affect the register", intake.Quote(t.Type)))
			transactions = append(transactions, t) // so that its results are not taken for issuances
		}
	}
	return objects, transactions
}

// keepCashSettled restores the figures that the details of a transaction leave to its entries.
func (im *importer) keepCashSettled(t *item) {
	if slices.ContainsFunc(t.Results, func(id string) bool { return id != "" }) && t.is("EXERCISE") {
		im.reject(t, invalid("a right that is settled in cash cannot result in securities"))
	}
	if !t.isIssuance() && !t.broken {
		t.details = encode(merged(encode(t), t.details))
	}
}

// reject reports an item's first problem, and has it passed over from then on.
func (im *importer) reject(t *item, err error) {
	if !t.broken && !errors.Is(err, errFollowOn) && im.Err() == nil {
		im.Refuse(t.at(), err)
	}
	t.broken = true
}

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
		if !im.Advance() || im.tooManyOverLimit() {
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
