package ocf

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// translators run the commands for each type that changes the register.
var translators map[string]func(*importer, *item) error

func init() { // a plain initializer would refer to itself, through the methods
	translators = map[string]func(*importer, *item) error{
		typePlan: (*importer).definePlan, typePool: (*importer).adjustPool, typeReturn: (*importer).returnToPool,
		typeSplit: (*importer).split, typeAuthorized: (*importer).authorize, typeRatio: (*importer).setRatio,
		typeTreasury: (*importer).cancelTreasury, typeRepricing: (*importer).reprice, typeDividend: (*importer).recordDividend,
		typeClassTerms: (*importer).changeClassTerms, typeTermsChange: (*importer).changeTerms,
		typeStatus: (*importer).changeStatus, typeDraftStatus: (*importer).changeStatus,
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
	*register
	*problems
	imported *keptItems
	existing *existing

	// The package's objects, by id.
	holders map[string]bool    // false for one that was refused
	names   map[keptKey]string // of stakeholders and classes
	leavers map[string]*leaver
	classes map[string]*class
	plans   map[string]*item
	terms   map[string]*graph // nil for vesting terms that were refused

	// The package's securities, by id.
	issuances     map[string]*item
	makers        map[string]*item   // the transaction that has it as a result, or else its issuance
	events        map[string][]*item // its vesting starts and events
	live          map[string]*security
	needsIssuance map[string]bool // a vesting event or a reissuance will look at its issuance
	actedOn       map[string]bool // some step acts on it
	neverMade     map[string]bool // the step that would have made it was refused

	firstDay domain.Date // of the package
	day      []*item     // the steps of the current day, from the current one on

	// The current step.
	commands int  // that it has run with [runCommand]
	repeats  int  // how many of those the ledger had already
	added    bool // it has run one with [runAddition] that the ledger did not have

	overLimit int // how many steps the ledger has refused for exceeding an authorized number or a pool
	// unknownUse holds the limits whose use is unknown, because a step that might have freed some shares was refused.
	unknownUse map[string]bool
}

// Import runs the commands for a package, and reports every problem to run. The
// manifest is a path in files, or "" to look for it. Paths never leave files, so
// a folder must come from an [os.Root].
func Import(run *intake.Run, files fs.FS, manifest string) {
	r := &reader{Report: run.Report, files: files}
	whole := r.read(manifest)
	im := &importer{
		Run: run, register: newRegister(), problems: newProblems(), names: map[keptKey]string{}, leavers: map[string]*leaver{},
		holders: map[string]bool{}, needsIssuance: map[string]bool{}, actedOn: map[string]bool{}, classes: map[string]*class{}, plans: map[string]*item{}, terms: map[string]*graph{},
		issuances: map[string]*item{}, makers: map[string]*item{}, events: map[string][]*item{},
		live: map[string]*security{}, neverMade: map[string]bool{}, unknownUse: map[string]bool{},
	}
	defer im.report()
	im.noteUnread(r.items)
	if !whole || !run.Look(im.readLedger) {
		return
	}
	days := byDay(im.prepare(r.items, r.asOf))
	r.items = nil
	for _, day := range days {
		im.firstDay = cmp.Or(im.firstDay, day[0].Date)
		ordered := im.order(day)
		clear(day) // so that each item can be garbage collected once it has run
		if !im.runDay(ordered) {
			return
		}
	}
	im.completeClasses()
}

func (im *importer) readLedger(u *eventstore.Unit) (err error) {
	if im.imported, err = eventstore.Project(u, eventstore.Projector[*keptItems]{Query: keptQuery(), Initial: newKeptItems, Apply: (*keptItems).apply}); err == nil {
		im.existing, err = readExisting(u)
	}
	return err
}

// prepare records everything that has no date, and returns the steps that have one.
func (im *importer) prepare(items []*item, asOf domain.Date) []*item {
	objects, transactions := im.classify(items)
	transactions = joinReissuances(transactions)
	im.link(transactions)
	takeRelationships(items)
	// An issuance that is another transaction's result only describes it.
	steps := slices.DeleteFunc(slices.Clone(transactions), func(t *item) bool { return t.isIssuance() && im.makers[t.Security] != t })
	steps = slices.Concat(steps, im.findLeavers(items, asOf), im.rateChanges(transactions))
	im.Expect(len(objects) + len(steps))
	steps = append(im.define(objects, transactions), steps...)
	im.imported.keep(im.Run, items)
	for _, t := range items {
		t.details = nil
		if t.is("REISSUANCE") {
			im.needsIssuance[t.Security] = true
		}
	}
	for _, t := range steps {
		for _, id := range t.takes() {
			im.actedOn[id] = true
		}
		if c := im.classes[t.Class]; c != nil && t.Type == typeSplit {
			c.splits = true
		}
	}
	return steps
}

// release frees the memory of the securities that a step has made, unless a later step needs them.
func (im *importer) release(t *item) {
	for _, id := range t.makes() {
		if s := im.live[id]; s != nil && im.leavers[s.grantee] != nil {
			im.actedOn[id] = true // by their leaving
		}
		if s := im.live[id]; s != nil && !im.actedOn[id] && (s.class == "" || !im.classes[s.class].splits) {
			im.forget(s)
		}
		if im.live[id] != nil && !im.needsIssuance[id] {
			delete(im.issuances, id)
			delete(im.makers, id)
		}
		if !im.actedOn[id] {
			delete(im.live, id)
		}
	}
}

// forget drops from the register a security that nothing will act on.
func (im *importer) forget(s *security) {
	if s.family != stock {
		delete(im.instruments, s.id)
	} else if holding := im.holding(s.class, s.holder); holding.Units.Equal(im.lot(s).Units) {
		delete(im.holdings[s.class], s.holder)
	}
}

// classify returns the items that bear on the register. Any other is kept or refused.
func (im *importer) classify(items []*item) (objects, transactions []*item) {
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
			transactions = append(transactions, t)
			if t.Condition != "" {
				im.events[t.Security], im.needsIssuance[t.Security] = append(im.events[t.Security], t), true
			}
		case keptWhole[t.Type] != nil, t.Type == typeIssuer:
			if _, valid := conform(t.details, keptWhole[t.Type]); !valid && !t.broken && t.Type != typeIssuer {
				im.Warnf(t.at(), "it is kept, but it is not valid in version 1.2.0, so exports leave it out")
			}
		case strings.HasPrefix(t.Type, "CE_STAKEHOLDER_"), strings.HasPrefix(t.Type, "TX_STAKEHOLDER_"):
			// A change of relationship bears on its stakeholder: see takeRelationships and findLeavers.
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
