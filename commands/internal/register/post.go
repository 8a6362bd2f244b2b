package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Drafter works an entry out from the register. It emits nothing, and may be called more than once.
type Drafter func(r *Register) (domain.ShareEntry, error)

// Draft drafts an entry at the end of a day, or of today for none, and returns the register to post it to.
//
// It first tries without winding back the holdings whose later moves are all plain. If the entry's
// own moves are plain too, the order makes no difference, and those holdings' histories go unread.
func Draft(u *eventstore.Unit, day domain.Date, draft Drafter) (r *Register, e domain.ShareEntry, err error) {
	if r, err = On(u, day); err != nil {
		return r, e, err
	}
	r.mayNotWind = true
	e, err = draft(r)
	r.mayNotWind = false
	again := false
	for _, h := range r.unwound {
		again = again || r.at.precedes(h.Latest) && (err != nil || !h.isPlain(e))
	}
	if err == nil {
		rebased, err := rebaseRatios(u, e.Classes(), r.at.day)
		if err != nil {
			return r, e, err
		}
		again = again || rebased
	}
	if again {
		r = at(u, r.at.day)
		e, err = draft(r)
	}
	return r, e, r.tooEarly(err)
}

// Post emits an entry that was drafted on r, with new versions of the later entries that come out
// differently after it. It refuses if one of those fails, or if a supply or a pool is short on any day.
func (r *Register) Post(e domain.ShareEntry, redraft Redraft) error {
	r.redraft = redraft
	if err := r.replace(nil, &e); err != nil {
		return err
	}
	return r.finish()
}

// finish works out the later entries, checks every day, and emits all that has changed.
func (r *Register) finish() error {
	if err := r.run(); err != nil {
		return err
	}
	if err := r.rederiveDividends(); err != nil {
		return err
	}
	short, err := r.firstShortfall()
	if err == nil && short != nil && lacksRoom(short.err) {
		if err = r.makeRoom(); err == nil {
			short, err = r.firstShortfall()
		}
	}
	if err != nil {
		return err
	} else if short != nil {
		return r.explainShortfall(*short)
	}
	return r.emit()
}

// shortfall is a day that a supply or a pool would end beyond a limit.
type shortfall struct {
	account account
	day     domain.Date
	latest  domain.Date // of the account's entries
	err     error
}

func (r *Register) firstShortfall() (*shortfall, error) {
	var entries []domain.ShareEntry
	for _, c := range slices.Concat(r.recorded, r.voids, r.expiries) {
		if len(c.entry.Supply)+len(c.entry.Plans) > 0 {
			entries = append(entries, domain.ShareEntry{Date: c.entry.Date, Supply: c.entry.Supply, Plans: c.entry.Plans})
		}
	}
	for _, a := range accountsOf(entries...) {
		d, err := loadTotals(r.unit, a)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			d.Calendar = d.Calendar.with(e.Date, a.totalsIn(e))
		}
		if day, t, short := d.Calendar.firstShort(r.since); short {
			return &shortfall{account: a, day: day, latest: d.Latest, err: a.check(t)}, nil
		}
	}
	return nil, nil //nolint:nilnil // No shortfall is not an error.
}

// explainShortfall names the later entry that a shortfall falls on, or on the first day the next one.
func (r *Register) explainShortfall(s shortfall) error {
	if !r.since.Before(s.latest) {
		return s.err
	}
	h, err := s.account.history(r.unit)
	if err != nil {
		return err
	}
	for next := range h.from(laterOf(s.day, r.since.AddDays(1))) {
		switch {
		case !r.tasks[next.Original].isReplay():
		case next.Date.After(s.day) && !s.day.IsZero():
			return Explain(s.err, "on %s, before %s", s.day, next.mark)
		case s.account.totalsIn(next.entry).margins().isShort():
			return Explain(s.err, "%s leaves too little for %s", r.subject(), next.mark)
		}
	}
	if s.day.IsZero() {
		return s.err
	}
	return Explain(s.err, "on %s", s.day)
}

// emit writes the voids from the last to the first, and then the entries from the first to the last.
// A reader who applies the log in its own order, up to any day, so ends with the right ratios and terms.
func (r *Register) emit() error {
	for _, c := range r.expiries {
		if err := recordExpiry(r.unit, c.entry); err != nil {
			return err
		}
	}
	var events []eventstore.Payload
	for _, c := range slices.Backward(r.voids) {
		events = appendPages(events, c.entry)
	}
	for _, s := range r.splits {
		events = append(events, s.rule)
	}
	for _, c := range r.recorded {
		if lot := ReceivedLot(c.entry); lot.Holder != "" && !c.entry.IsSplit() {
			if err := GiveRole(r.unit, lot.Holder, domain.RoleInvestor); err != nil {
				return err
			}
		}
		events = appendPages(events, c.entry)
	}
	return r.unit.Emit(events...)
}
