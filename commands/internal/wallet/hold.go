package wallet

import (
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The statuses of a hold.
const (
	HoldOpen     = "held"
	HoldCaptured = "captured"
	HoldReleased = "released"
)

type hold struct {
	placed domain.HoldPlaced
	status string
}

var holdHistory = eventstore.Fold(
	eventstore.On(func(_ hold, e domain.HoldPlaced) hold { return hold{e, HoldOpen} }),
	eventstore.On(func(h hold, _ domain.HoldCaptured) hold { return hold{h.placed, HoldCaptured} }),
	eventstore.On(func(h hold, _ domain.HoldReleased) hold { return hold{h.placed, HoldReleased} }),
)

// LoadOpenHold returns a hold that can still be ended, and its wallet. The
// cursor covers that wallet and any others given.
func LoadOpenHold(u *eventstore.Unit, id string, cursor *int64, others ...string) (placed domain.HoldPlaced, w domain.Wallet, err error) {
	history := holdHistory.Over(domain.HoldTag(id))
	history.Key = domain.HoldTag(id)
	h, err := eventstore.Project(u, history)
	if err != nil {
		return placed, w, err
	}
	if h.status == "" {
		return placed, w, domain.Refuse(domain.CodeNotFound, "there is no hold %q", id)
	}
	if err := Unchanged(u, cursor, append(others, h.placed.WalletID)...); err != nil {
		return placed, w, err
	}
	if h.status != HoldOpen {
		return placed, w, domain.Refuse(domain.CodeHoldClosed, "hold %q has been %s already", id, h.status)
	}
	if w, err = Load(u, h.placed.WalletID); err != nil {
		return placed, w, err
	}
	// The wallet is asked, and not just this server's clock: once a server whose
	// clock is ahead has let the money be spent, the hold must stay expired.
	if !slices.ContainsFunc(w.Holds, func(open domain.OpenHold) bool { return open.ID == id }) {
		return placed, w, domain.Refuse(domain.CodeHoldExpired, "hold %q expired at %s, which freed its %s %s",
			id, h.placed.ExpiresAt.Format(time.RFC3339), h.placed.Amount, h.placed.Currency)
	}
	return h.placed, w, nil
}
