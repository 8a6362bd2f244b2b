package wallet

import (
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

func loadHold(u *eventstore.Unit, id string) (walletevent.Hold, error) {
	tag := domain.HoldTag(id)
	return eventstore.Project(u, eventstore.Projector[walletevent.Hold]{
		Key: tag, Query: eventstore.Tagged(tag).OfType(walletevent.HoldTypes...), Apply: walletevent.Hold.Apply,
	})
}

// HoldIsOpen reports whether a hold still reserves money.
func HoldIsOpen(u *eventstore.Unit, id string) (bool, error) {
	h, err := loadHold(u, id)
	if err != nil || h.Status != walletevent.HoldOpen {
		return false, err
	}
	w, err := Load(u, h.Placed.WalletID)
	return w.Held(id).Sign() > 0, err
}

// LoadOpenHold returns a hold that is still open, and its wallet. The cursor covers that wallet
// and any others given.
func LoadOpenHold(u *eventstore.Unit, id string, cursor *int64, others ...string) (h walletevent.Hold, w walletevent.Wallet, err error) {
	if h, err = loadHold(u, id); err != nil {
		return h, w, err
	}
	if h.Status == "" {
		return h, w, domain.Refuse(domain.CodeNotFound, "there is no hold %q", id)
	}
	if err := Unchanged(u, cursor, append(others, h.Placed.WalletID)...); err != nil {
		return h, w, err
	}
	if h.Status != walletevent.HoldOpen {
		return h, w, domain.Refuse(domain.CodeHoldClosed, "hold %q has been %s already", id, h.Status)
	}
	if w, err = Load(u, h.Placed.WalletID); err != nil {
		return h, w, err
	}
	// The wallet is asked, and not just this server's clock: once a server whose
	// clock is ahead has let the money be spent, the hold must stay expired.
	if w.Held(id).Sign() == 0 {
		return h, w, domain.Refuse(domain.CodeHoldExpired, "hold %q expired at %s, which freed its %s %s",
			id, h.Placed.ExpiresAt.Format(time.RFC3339), h.Remaining(), h.Placed.Currency)
	}
	return h, w, nil
}

// CheckHoldDate refuses a raise, a capture or a release that is dated before the day which its hold states.
// A hold that states none reserves money without counting in the books, and so limits no date.
func CheckHoldDate(h walletevent.Hold, date domain.Date) error {
	if !date.IsZero() && date.Before(h.Placed.Date) {
		return domain.Refuse(domain.CodeInvalid, "effective_date %s is before that of hold %q, which is %s", date, h.Placed.HoldID, h.Placed.Date)
	}
	return nil
}
