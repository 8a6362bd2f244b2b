package register

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/immutable"
)

// Redraft works a stored entry out again, on the register as it stands just before that entry.
type Redraft func(r *Register, e domain.ShareEntry) (domain.ShareEntry, error)

// replay is what one command changes in the register, and the later entries that it has still to work out again.
// Nothing is emitted until all of them have been.
type replay struct {
	redraft Redraft
	since   domain.Date // the day of the first change
	// restating lets the changes alter what a later round was priced on.
	restating bool

	queue *immutable.Tree[task]
	tasks map[string]*task // by the id under which their entry was first recorded
	// changed are the accounts that differ from what is stored, in the order that they came to.
	changed  []account
	followed map[reader]bool

	voids, recorded, expiries []change // each in the order of their points
	splits                    []split  // new ones
	voided, undoneSplits      map[string]bool
	shifts                    map[account]totals // what all those add to each supply and pool, and as Used to each holding
}

// change is an entry that is to be emitted, and its point.
type change struct {
	at    point
	entry domain.ShareEntry
}

// task is what has to be done at a point: by default, to work its step out again.
type task struct {
	placed
	accounts []account // the changed ones that brought it here
	do       func() error
}

func byPoint(a, b *task) int { return a.at.compare(b.at) }

// isReplay reports whether a task, which may be nil, leaves its entry standing.
func (t *task) isReplay() bool { return t == nil || t.do == nil }

// run does the tasks in order. Each may add later ones.
func (r *Register) run() error {
	r.mayNotWind = false
	for t := r.queue.First(); t != nil; t = r.queue.First() {
		if err := r.unit.Err(); err != nil {
			return err
		}
		r.queue, r.at, r.entryID = r.queue.Without(t, byPoint), t.at, t.Original
		if t.do != nil {
			if err := t.do(); err != nil {
				return err
			}
		} else if err := r.rederive(t); err != nil {
			return r.blame(t.mark, err)
		}
	}
	return nil
}

// rederive works a later entry out again, and replaces it if it comes out differently.
func (r *Register) rederive(t *task) error {
	old := t.step
	switch {
	case old.entry.IsSplit():
		return r.rederiveSplit(old.mark, old.entry.Class)
	case old.Kind == domain.KindExpiry:
		return r.rederiveExpiry(old)
	case old.entry.Page > 0: // a history has only the pages that move its own account
		whole, err := LoadStanding(r.unit, old.Original)
		if err != nil {
			return err
		}
		old = &whole.step
	}
	if unaffected, err := r.onlyAddsALot(t); unaffected || err != nil {
		return err
	}
	e, err := r.draftVersion(old, func(r *Register) (domain.ShareEntry, error) { return r.redraft(r, old.entry) })
	if err != nil {
		return err
	}
	if sameEffect(old.entry, e) && !r.overwrites(e) {
		return nil
	}
	if err := checkPayment(old.entry, e); err != nil {
		return err
	}
	void := voidOf(old)
	void.Rederived, e.Rederived = true, true
	return r.replace(&void, &e)
}

// onlyAddsALot reports whether all that has changed for an entry is the holding that receives its lot,
// and that lot still fits. Whoever sent it then need not be read.
func (r *Register) onlyAddsALot(t *task) (bool, error) {
	lot := ReceivedLot(t.entry)
	if t.Kind != domain.KindIssuance && t.Kind != domain.KindTransfer || t.entry.Page > 0 ||
		!slices.Equal(t.accounts, []account{holdingOf(lot.Class, lot.Holder)}) {
		return false, nil
	}
	receiver, err := r.open(t.accounts[0])
	return err == nil && receiver.holding.Fits(lot), err
}

// draftVersion drafts the entry that is to stand for an old one.
func (r *Register) draftVersion(old *step, draft Drafter) (domain.ShareEntry, error) {
	e, err := draft(r)
	if err != nil {
		return e, err
	}
	e.Corrects, e.Reference, e.Description = old.Original, old.entry.Reference, old.entry.Description
	if e.Kind == domain.KindAuthorization { // one that defines a class has its first terms too
		e.Conversions, e.Terms = old.entry.Conversions, old.entry.Terms
	}
	for _, a := range accountsOf(domain.ShareEntry{Lots: e.Lots}) {
		t, err := r.open(a)
		if err != nil {
			return e, err
		}
		t.holding.KeepSeqs(e.Lots, old.entry.Lots)
	}
	return e, nil
}

func voidOf(s *step) domain.ShareEntry {
	void := s.entry.Negated()
	void.Corrects, void.Voids = s.Original, s.EntryID
	return void
}

// overwrites reports whether an entry has a name or a move that must be recorded again: see [track].
func (r *Register) overwrites(e domain.ShareEntry) bool {
	return e.Kind == domain.KindPlanRename || e.ClassName != "" || slices.ContainsFunc(accountsOf(e), func(a account) bool {
		return r.tracks[a] != nil && r.tracks[a].overwritten && replaces(a.movesIn(e))
	})
}

// checkPayment refuses to change an amount that wallets have paid. Money moves only when a command says so.
func checkPayment(old, e domain.ShareEntry) error {
	if old.Payment != nil && old.Amount.Cmp(*e.Amount) != 0 {
		return domain.Refuse(domain.CodeOutOfOrder, "it would come to %s, and wallet %q paid %s", e.Amount, old.Payment.From, old.Amount)
	}
	return nil
}

// replace voids an entry, or records one, or both, where r stands. It queues the later entries that read what changes.
func (r *Register) replace(void, version *domain.ShareEntry) error {
	var undone, e domain.ShareEntry
	if void != nil {
		undone = *void
	}
	if version != nil {
		e = *version
	}
	for _, a := range accountsOf(e, undone) {
		if err := r.move(a, undone, e); err != nil {
			return err
		}
	}
	if void != nil {
		r.voids = append(r.voids, change{r.at, undone})
		put(&r.voided, undone.Corrects, true)
	}
	if version != nil {
		r.recorded = append(r.recorded, change{r.at, e})
	}
	if void != nil && !undone.Rederived || e.Kind == domain.KindShareVesting && e.Patch != nil {
		if err := r.followLineage(cmp.Or(undone.Holder, e.Holder)); err != nil {
			return err
		}
	}
	if e.Kind == domain.KindTermination { // with or without moves, it bears on the holder's next one
		if err := r.followHolder(e.Holder); err != nil {
			return err
		}
	}
	return cmp.Or(r.followNames(e), r.followLedger())
}

// move applies to an account the new version of an entry. A track has not passed the old one, and will not.
func (r *Register) move(a account, void, e domain.ShareEntry) error {
	if a.isTotals() {
		shift := a.totalsIn(e).plus(a.totalsIn(void))
		put(&r.shifts, a, r.shifts[a].plus(shift))
		return r.followTotals(a, shift)
	}
	if _, plain := r.unwound[a]; plain && len(r.recorded) == 0 {
		return r.followHolder(a.id)
	}
	t, err := r.open(a)
	if err != nil {
		return err
	}
	before, after := a.movesIn(void).Negated(), a.movesIn(e)
	t.balance = t.after(after)
	for _, move := range slices.Concat(a.movesIn(void).Lots, after.Lots) {
		put(&r.shifts, a, r.shifts[a].plus(totals{Used: move.Units}))
	}
	if a.kind == instrumentAccount && len(after.Instruments) > 0 && !e.IsSplit() {
		if err := t.instrument.Check(e.Date); err != nil {
			return err
		}
	}
	// The void of a grant leaves its terms, so only its kind says that it replaced any.
	overwrites := replaces(before) || replaces(after) || a.kind == instrumentAccount && void.Undoes == domain.KindGrant
	if t.overwritten = t.overwritten || overwrites; !overwrites && sameEffect(before, after) {
		return nil
	}
	return cmp.Or(r.follow(t), r.followHolder(cmp.Or(t.holding.Holder, t.instrument.Holder)))
}
