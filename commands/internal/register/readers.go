package register

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/immutable"
)

// An entry reads the accounts that it moves. This file finds the later entries that read a changed
// account: its own, and those of the kinds that also read what they do not move.

var (
	// holderWideKinds read every holding and every instrument of their holder.
	holderWideKinds = []domain.EntryKind{domain.KindTermination}
	// lineageWideKinds read the unvested shares that came from their holder or their instrument, whoever has them.
	lineageWideKinds = []domain.EntryKind{domain.KindTermination, domain.KindAcceleration, domain.KindForfeiture, domain.KindTermsChange}
	// ledgerWideKinds read the whole register.
	ledgerWideKinds = []domain.EntryKind{domain.KindRound}
)

// reader names a set of later entries, so that it is queued only once.
type reader struct {
	of      string
	account account
}

// isNew reports whether r has still to queue a set of later entries. At the end of today there are none.
func (r *Register) isNew(of string, a account) bool {
	if r.followed[reader{of, a}] || !r.at.precedes(Today(r.unit)) {
		return false
	}
	put(&r.followed, reader{of, a}, true)
	return true
}

// enqueue adds the steps that come after where r stands, other than the pages of splits.
func (r *Register) enqueue(steps []placed, because account) {
	for _, s := range steps {
		if s.at.compare(r.at) > 0 && !s.entry.IsSplit() {
			t := r.taskFor(s)
			t.accounts = append(t.accounts, because)
		}
	}
}

func (r *Register) taskFor(s placed) *task {
	if r.tasks[s.Original] == nil {
		put(&r.tasks, s.Original, &task{placed: s})
		r.queue = r.queue.With(r.tasks[s.Original], byPoint)
	}
	return r.tasks[s.Original]
}

// enqueueKinds adds the later entries of some kinds that have the given tags.
func (r *Register) enqueueKinds(kinds []domain.EntryKind, tags ...string) error {
	h, err := loadHistoryOfKinds(r.unit, kinds, tags...)
	if err != nil {
		return err
	}
	later, err := r.between(h, r.at, endOfTime)
	r.enqueue(later, account{})
	return err
}

// follow queues what reads a holding, an instrument or a class's terms.
func (r *Register) follow(t *track) error {
	a := t.account
	if a.kind == termsAccount { // the class that it converts to may be new
		if err := r.followSplits(t.class.ConvertsTo); err != nil {
			return err
		}
	}
	if !r.isNew("entries", a) {
		return nil
	}
	r.changed = append(r.changed, a)
	r.enqueue(t.ahead, a)
	switch {
	case a.kind == holdingAccount:
		return r.followSplits(a.class)
	case a.kind == termsAccount:
		for _, s := range t.ahead { // with those of a class that it has ceased to convert to
			if s.entry.IsSplit() {
				if err := r.followSplits(s.entry.Class); err != nil {
					return err
				}
			}
		}
		return cmp.Or(r.followSplits(a.id), r.enqueueKinds([]domain.EntryKind{domain.KindConversion}, domain.ClassTag(a.id)))
	case t.instrument.Terms.Type.IsConvertible():
		return nil
	}
	return r.followSplits(t.instrument.Class)
}

// followTotals queues what reads a supply or a pool: splits, and entries that state a new limit as a total.
func (r *Register) followTotals(a account, shift totals) error {
	class, kind, tag := a.id, domain.KindAuthorization, domain.ClassSupplyTag(a.id)
	if a.kind == poolAccount {
		kind, tag = domain.KindPool, domain.PlanTag(a.id)
	}
	if shift.movesLimit() && r.isNew("limits", a) {
		if err := r.enqueueKinds([]domain.EntryKind{kind}, tag); err != nil {
			return err
		}
	}
	if !r.isNew("entries", a) {
		return nil
	}
	r.changed = append(r.changed, a)
	if a.kind == poolAccount {
		plan, err := LoadPlan(r.unit, a.id)
		if err != nil {
			return err
		}
		class = plan.Class
	}
	return r.followSplits(class)
}

func (r *Register) followSplits(id string) error {
	if id == "" || !r.isNew("splits", termsOf(id)) {
		return nil
	}
	class, err := LoadClass(r.unit, id)
	for _, s := range class.splits {
		at, err := r.pointOf(s.mark)
		if err != nil {
			return err
		}
		if at.compare(r.at) > 0 {
			r.taskFor(placed{&step{mark: s.mark, entry: domain.ShareEntry{Kind: s.Kind, Class: id}}, at})
		}
	}
	return err
}

func (r *Register) followHolder(holder string) error {
	if holder == "" || !r.isNew("holder", account{id: holder}) {
		return nil
	}
	wide, err := loadWideReaders(r.unit)
	if last := wide.holders.Find(&holderDay{holder: holder}, byHolder); err != nil || last == nil || !r.at.precedes(last.day) {
		return err
	}
	return r.enqueueKinds(holderWideKinds, domain.HolderTag(holder))
}

// followLineage is for a correction or a new schedule. Either may give a holder
// something that is still to vest, where later entries had found nothing to move.
func (r *Register) followLineage(holder string) error {
	if holder == "" || !r.isNew("lineage", account{id: holder}) {
		return nil
	}
	l, err := r.lineageOf(holder)
	for _, related := range l.holders {
		err = cmp.Or(err, r.enqueueKinds(lineageWideKinds, domain.HolderTag(related)))
	}
	return err
}

// followNames queues the later entries that may rename the class or the plan that an entry renames.
func (r *Register) followNames(e domain.ShareEntry) error {
	switch {
	case e.Kind == domain.KindPlanRename && r.isNew("names", poolOf(e.Plan)):
		return r.enqueueKinds([]domain.EntryKind{e.Kind}, domain.PlanTag(e.Plan))
	case e.ClassName != "" && r.isNew("names", termsOf(e.Class)):
		return r.enqueueKinds([]domain.EntryKind{e.Kind}, domain.ClassTag(e.Class))
	}
	return nil
}

func (r *Register) followLedger() error {
	if !r.isNew("ledger", account{}) {
		return nil
	}
	wide, err := loadWideReaders(r.unit)
	if err != nil || wide.ledger.IsZero() || !r.at.precedes(wide.ledger) {
		return err
	}
	return r.enqueueKinds(ledgerWideKinds)
}

// wideReaders are the last days of the entries that read widely. They are one state for the
// ledger, so that a back-dated entry with none after it needs no query for its holder.
type wideReaders struct {
	holders *immutable.Tree[holderDay]
	ledger  domain.Date
}

type holderDay struct {
	holder string
	day    domain.Date
}

func byHolder(a, b *holderDay) int { return strings.Compare(a.holder, b.holder) }

var wideReadersQuery = tagged(domain.ShareEntryTypes(slices.Concat(holderWideKinds, ledgerWideKinds)...))

func loadWideReaders(u *eventstore.Unit) (wideReaders, error) {
	fold := registerFold[wideReaders]{entry: func(w wideReaders, e domain.ShareEntry, _ mark) wideReaders {
		last := &holderDay{e.Holder, e.Date}
		if slices.Contains(ledgerWideKinds, e.Kind) {
			w.ledger = laterOf(w.ledger, e.Date)
		} else if known := w.holders.Find(last, byHolder); known == nil || known.day.Before(e.Date) {
			w.holders = w.holders.With(last, byHolder)
		}
		return w
	}}
	return eventstore.Project(u, eventstore.Projector[wideReaders]{Key: "wide_readers", Query: wideReadersQuery, Apply: fold.apply})
}
