package register

import (
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Correction voids an entry, and may put another version in its place.
type Correction struct {
	Of Standing
	// Draft makes the new version, on Date. Split does instead if the entry is a split. With neither, it is only voided.
	Draft Drafter
	Split func(r *Register) (*Split, error)
	Date  domain.Date
	// Description goes on the void. A Reason goes on both, and makes the correction a restatement.
	Description, Reason string

	// Correct sets these to what it has emitted.
	Void, Version domain.ShareEntry
}

// Correct makes some corrections at once, and works out again the later entries that depend on them,
// as [Register.Post] does. It returns how many of those changed.
func Correct(u *eventstore.Unit, redraft Redraft, corrections ...*Correction) (rederived int, err error) {
	r := at(u, Today(u))
	r.redraft = redraft
	for _, c := range corrections {
		if err := r.schedule(c); err != nil {
			return 0, err
		}
	}
	r.since = r.queue.First().at.day
	err = r.finish()
	return len(only(r.voids, func(c change) bool { return c.entry.Rederived })), err
}

// schedule queues the void at the entry's point, and the new version at its own, which may be the same.
func (r *Register) schedule(c *Correction) error {
	if err := c.rebase(r.unit); err != nil {
		return err
	}
	old := &c.Of.step
	from, err := r.pointOf(old.mark)
	if err != nil {
		return err
	}
	r.restating = r.restating || c.Reason != ""
	c.Void = voidOf(old)
	c.Void.Description, c.Void.Reason, c.Void.Payouts = c.Description, c.Reason, negatedPayouts(old.entry.Payouts)
	if c.Of.Split != nil {
		return r.scheduleSplit(c, from)
	}
	if c.Draft == nil {
		r.taskFor(placed{old, from}).do = func() error { return r.replace(&c.Void, nil) }
		return nil
	}
	record := func(void *domain.ShareEntry) (err error) {
		if c.Version, err = r.draftVersion(old, c.Draft); err != nil {
			return r.tooEarly(err)
		}
		c.Version.Reason = c.Reason
		return r.replace(void, &c.Version)
	}
	if c.Date == old.Date {
		r.taskFor(placed{old, from}).do = func() error { return record(&c.Void) }
		return nil
	}
	r.taskFor(placed{old, from}).do = func() error { return r.replace(&c.Void, nil) }
	r.queue = r.queue.With(&task{placed: placed{old, point{c.Date, from.place}}, do: func() error { return record(nil) }}, byPoint)
	return nil
}

// scheduleSplit is for a split, whose new version is an entry of its own at the end of its day.
func (r *Register) scheduleSplit(c *Correction, from point) error {
	old := &c.Of.step
	r.taskFor(placed{old, from}).do = func() error {
		r.voids = append(r.voids, change{r.at, c.Void})
		return r.undoSplit(split{old.mark, *c.Of.Split})
	}
	if c.Split == nil {
		return nil
	}
	r.queue = r.queue.With(&task{placed: placed{old, point{c.Date, endOfDay}}, do: func() error {
		s, err := c.Split(r)
		if err != nil {
			return err
		}
		c.Version = s.firstPage()
		return r.itemize(s)
	}}, byPoint)
	return nil
}

// rebase sets right the ratios that a new version may come before: see [rebaseRatios].
func (c *Correction) rebase(u *eventstore.Unit) error {
	if c.Split != nil {
		return rebaseAround(u, c.Of.entry.Class, c.Date)
	} else if c.Draft == nil {
		return nil
	}
	rebased, err := rebaseRatios(u, c.Of.entry.Classes(), c.Date)
	if rebased { // it may be the opening entry that is corrected
		c.Of, err = LoadStanding(u, c.Of.Original)
	}
	return err
}
