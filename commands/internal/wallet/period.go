package wallet

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

var lastClose = func() eventstore.Projector[domain.Date] {
	p := eventstore.Fold(eventstore.On(func(_ domain.Date, e domain.PeriodClosed) domain.Date { return e.Through })).Over(domain.PeriodTag)
	p.Key = domain.PeriodTag
	return p
}()

// ClosedThrough returns the last day of the closed period, or no date if none is closed.
func ClosedThrough(u *eventstore.Unit, cursor *int64) (domain.Date, error) {
	if err := unchanged(u, cursor, lastClose.Query); err != nil {
		return domain.Date{}, err
	}
	return eventstore.Project(u, lastClose)
}

// CheckDate refuses a money entry that is dated in the future or in a closed period. No date is today.
func CheckDate(u *eventstore.Unit, date domain.Date) error {
	today := domain.DateOf(u.Now())
	if date.After(today) {
		return domain.Refuse(domain.CodeInvalid, "effective_date %s is in the future: today is %s in UTC", date, today)
	}
	closed, err := ClosedThrough(u, nil)
	date = cmp.Or(date, today)
	if err == nil && !date.After(closed) {
		return domain.Refuse(domain.CodePeriodClosed, "the books are closed through %s, and this entry's money would count on %s", closed, date)
	}
	return err
}

// CheckStatedDate is [CheckDate] for an entry that moves no money, which passes if it has no date.
func CheckStatedDate(u *eventstore.Unit, date domain.Date) error {
	if date.IsZero() {
		return nil
	}
	return CheckDate(u, date)
}
