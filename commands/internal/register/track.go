package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// balance is the state of a holding, of an instrument or of a class's terms, whichever its account is.
type balance struct {
	account    account
	holding    domain.Holding
	instrument domain.Instrument
	class      Class
}

func (b balance) after(e domain.ShareEntry) balance {
	switch b.account.kind {
	case holdingAccount:
		b.holding = b.holding.Apply(e.Lots...)
	case instrumentAccount:
		b.instrument = applyInstrument(b.instrument, b.account.id, e)
	default:
		b.class = b.class.after(e)
	}
	return b
}

// split returns the page with what a split does to a holding or an instrument.
func (b balance) split(rule domain.ClassSplit) domain.ShareEntry {
	page := domain.ShareEntry{Kind: rule.Kind(), Date: rule.Date, Class: rule.Class}
	if b.account.kind == holdingAccount {
		page.Holder, page.Lots = b.account.id, b.holding.Split(rule)
		return page
	}
	page.Holder, page.Instrument = b.instrument.Holder, b.account.id
	if move, adjusted := b.instrument.Split(rule); adjusted {
		page.Instruments = []domain.InstrumentMove{move}
	}
	return page
}

// track is an account as it stands where a register does, and the stored entries that it has still to pass.
type track struct {
	balance
	ahead []placed
	// overwritten is set once a move that replaces a value has been voided or recorded. Readers
	// apply the log in its own order, so every later such move must be recorded again after it.
	overwritten bool
}

// open returns an account's track. The first time, it winds the account back from its present state.
func (r *Register) open(a account) (*track, error) {
	if t := r.tracks[a]; t != nil {
		for len(t.ahead) > 0 && t.ahead[0].at.compare(r.at) < 0 {
			if !r.voided[t.ahead[0].Original] {
				t.balance = t.after(t.ahead[0].entry)
			}
			t.ahead = t.ahead[1:]
		}
		return t, nil
	}
	now, latest, err := loadBalance(r.unit, a)
	if err != nil {
		return nil, err
	}
	t := &track{balance: now}
	if r.at.precedes(latest) {
		if err := r.windBack(t); err != nil {
			return nil, err
		}
	}
	if _, plain := r.unwound[a]; plain && len(r.recorded) > 0 {
		t.balance = t.after(r.recorded[0].entry) // which was posted without opening the track
	}
	put(&r.tracks, a, t)
	return t, nil
}

func loadBalance(u *eventstore.Unit, a account) (b balance, latest domain.Date, err error) {
	switch a.kind {
	case holdingAccount:
		h, err := loadHolding(u, a.class, a.id)
		return balance{account: a, holding: h.Holding}, h.Latest, err
	case instrumentAccount:
		i, err := findInstrument(u, a.id)
		return balance{account: a, instrument: i.Instrument}, i.latest, err
	default:
		class, err := LoadClass(u, a.id)
		return balance{account: a, class: class}, class.latest, err
	}
}

func (r *Register) windBack(t *track) error {
	h, err := t.account.history(r.unit)
	if err != nil {
		return err
	}
	if t.ahead, err = r.between(h, r.at, endOfTime); err != nil {
		return err
	}
	for _, s := range slices.Backward(t.ahead) {
		t.balance = t.after(t.account.movesIn(s.entry).Negated())
	}
	return r.checkSound(t, h)
}

// checkSound refuses a holding that the first release left with a lot below zero on this day. It let
// a back-dated entry take from a lot that came later, and nothing can be worked out from such a state.
func (r *Register) checkSound(t *track, h history) error {
	for _, s := range t.ahead {
		for _, move := range t.account.movesIn(s.entry).Lots {
			lot, held := t.holding.Lot(move.ID)
			if !held || lot.Units.IsPositive() && lot.Cost.Sign() >= 0 {
				continue
			}
			took := func(m domain.LotMove) bool { return m.Seq == lot.Seq && m.Units.IsNegative() }
			for culprit := range h.steps.All() {
				if slices.ContainsFunc(t.account.movesIn(culprit.entry).Lots, took) {
					return domain.Refuse(domain.CodeOutOfOrder, "%s took from lot %q of holder %q before they had it; restate that entry first",
						culprit.mark, lot.ID, t.holding.Holder)
				}
			}
		}
	}
	return nil
}

// passed returns an account's entries that come before where r stands, as they are to be, in order.
func (r *Register) passed(a account) ([]placed, error) {
	h, err := a.history(r.unit)
	if err != nil {
		return nil, err
	}
	return r.passedIn(h, func(e domain.ShareEntry) bool { return slices.Contains(accountsOf(e), a) })
}

// passedOfKinds is [Register.passed] for a holder's entries of some kinds.
func (r *Register) passedOfKinds(kinds []domain.EntryKind, holder string) ([]placed, error) {
	h, err := loadHistoryOfKinds(r.unit, kinds, domain.HolderTag(holder))
	if err != nil {
		return nil, err
	}
	return r.passedIn(h, func(e domain.ShareEntry) bool {
		return slices.Contains(kinds, e.Kind) && slices.Contains(e.Holders(), holder)
	})
}

// passedIn takes the stored entries from a history, and adds those of r's own that belong in it.
func (r *Register) passedIn(h history, belongs func(domain.ShareEntry) bool) ([]placed, error) {
	steps, err := r.between(h, point{}, r.at)
	steps = slices.DeleteFunc(steps, func(s placed) bool { return r.voided[s.Original] })
	for _, c := range r.recorded {
		if belongs(c.entry) {
			steps = append(steps, placed{&step{entry: c.entry}, c.at})
		}
	}
	slices.SortStableFunc(steps, func(a, b placed) int { return a.at.compare(b.at) })
	return steps, err
}
