package commands

import (
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ClosePeriod closes the books through a day, for good. Money entries dated on
// or before it are then refused, so the balances up to it never change.
type ClosePeriod struct {
	CloseID string `json:"close_id,omitzero" command:"id"`
	// Through may be today, which stops all payments until midnight in UTC.
	Through     domain.Date `json:"through"`
	Description string      `json:"description,omitzero"`
	Cursor      *int64      `json:"cursor,omitzero"`
}

// ClosePeriodResult has the last day that is closed.
type ClosePeriodResult struct {
	Through domain.Date `json:"through"`
}

func (ClosePeriod) name() string { return "close_period" }

func (c ClosePeriod) validate() error {
	if c.Through.IsZero() {
		return domain.Refuse(domain.CodeInvalid, "through, the last day to close, is required")
	}
	return nil
}

func (c ClosePeriod) decide(u *eventstore.Unit) (result ClosePeriodResult, err error) {
	closed, err := wallet.ClosedThrough(u, c.Cursor)
	switch today := domain.DateOf(u.Now()); {
	case err != nil:
		return result, err
	case c.Through.After(today):
		return result, domain.Refuse(domain.CodeInvalid, "through %s is in the future: today is %s in UTC", c.Through, today)
	case c.Through.Before(closed):
		return result, domain.Refuse(domain.CodePeriodClosed, "the books are closed through %s already, and a closed period cannot be opened again", closed)
	}
	return ClosePeriodResult{c.Through}, u.Emit(domain.PeriodClosed{CloseID: c.CloseID, Through: c.Through, Description: c.Description})
}
