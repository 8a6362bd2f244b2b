package walletevent

import (
	"cmp"
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/immutable"
)

// openHolds is a wallet's open holds. It is a value: a change returns a new one.
type openHolds struct {
	all      *immutable.Tree[domain.OpenHold] // by id
	expiring *immutable.Tree[domain.OpenHold] // those that have an expiry, the soonest first
	count    int
}

func byID(a, b *domain.OpenHold) int { return cmp.Compare(a.ID, b.ID) }

func byExpiry(a, b *domain.OpenHold) int { return cmp.Or(a.ExpiresAt.Compare(b.ExpiresAt), byID(a, b)) }

func newOpenHolds(holds []domain.OpenHold) openHolds {
	var all, expiring []*domain.OpenHold
	for i, hold := range holds {
		all = append(all, &holds[i])
		if !hold.ExpiresAt.IsZero() {
			expiring = append(expiring, &holds[i])
		}
	}
	slices.SortFunc(all, byID)
	slices.SortFunc(expiring, byExpiry)
	return openHolds{immutable.FromSorted(all), immutable.FromSorted(expiring), len(holds)}
}

func (h openHolds) list() []domain.OpenHold {
	holds := make([]domain.OpenHold, 0, h.count)
	for hold := range h.all.All() {
		holds = append(holds, *hold)
	}
	return holds
}

// find returns the hold with an id, or nil.
func (h openHolds) find(id string) *domain.OpenHold {
	return h.all.Find(&domain.OpenHold{ID: id}, byID)
}

// expiredBy returns one hold that has expired by now, or nil.
func (h openHolds) expiredBy(now time.Time) *domain.OpenHold {
	if first := h.expiring.First(); first != nil && domain.HoldExpired(first.ExpiresAt, now) {
		return first
	}
	return nil
}

// with adds a hold that is not there yet.
func (h openHolds) with(hold *domain.OpenHold) openHolds {
	if !hold.ExpiresAt.IsZero() {
		h.expiring = h.expiring.With(hold, byExpiry)
	}
	return openHolds{h.all.With(hold, byID), h.expiring, h.count + 1}
}

// without removes a hold that is there.
func (h openHolds) without(hold *domain.OpenHold) openHolds {
	if !hold.ExpiresAt.IsZero() {
		h.expiring = h.expiring.Without(hold, byExpiry)
	}
	return openHolds{h.all.Without(hold, byID), h.expiring, h.count - 1}
}
