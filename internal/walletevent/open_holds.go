package walletevent

import (
	"hash/maphash"
	"time"

	"github.com/tallystick/tallystick/domain"
)

// openHolds is a wallet's open holds, as a persistent treap in order of id. A wallet's state is
// cached and shared, so it cannot be changed in place, and copying a slice would make n holds cost
// n². Here a change copies only the path to its hold. The empty tree is nil.
type openHolds struct {
	hold        *domain.OpenHold
	priority    uint64 // a hash of the id, and at least that of any node below
	left, right *openHolds
	count       int
	soonest     *domain.OpenHold // the first in this tree to expire, if any does
}

var holdSeed = maphash.MakeSeed()

func (t *openHolds) len() int {
	if t == nil {
		return 0
	}
	return t.count
}

func (t *openHolds) find(id string) *domain.OpenHold {
	for t != nil && t.hold.ID != id {
		if id < t.hold.ID {
			t = t.left
		} else {
			t = t.right
		}
	}
	if t == nil {
		return nil
	}
	return t.hold
}

// expiredBy returns one hold that has expired by now, or nil.
func (t *openHolds) expiredBy(now time.Time) *domain.OpenHold {
	if t == nil || t.soonest == nil || !domain.HoldExpired(t.soonest.ExpiresAt, now) {
		return nil
	}
	return t.soonest
}

// with adds a hold, or replaces the one with its id.
func (t *openHolds) with(hold domain.OpenHold) *openHolds {
	before, after := t.split(hold.ID)
	leaf := &openHolds{hold: &hold, priority: maphash.String(holdSeed, hold.ID)}
	return before.join(leaf.over(nil, nil)).join(after)
}

func (t *openHolds) without(id string) *openHolds {
	before, after := t.split(id)
	return before.join(after)
}

// split returns the holds on either side of an id.
func (t *openHolds) split(id string) (before, after *openHolds) {
	switch {
	case t == nil:
		return nil, nil
	case id < t.hold.ID:
		before, after = t.left.split(id)
		return before, t.over(after, t.right)
	case id > t.hold.ID:
		before, after = t.right.split(id)
		return t.over(t.left, before), after
	}
	return t.left, t.right
}

// join adds holds whose ids all come after t's.
func (t *openHolds) join(after *openHolds) *openHolds {
	switch {
	case t == nil:
		return after
	case after == nil:
		return t
	case t.priority > after.priority:
		return t.over(t.left, t.right.join(after))
	}
	return after.over(t.join(after.left), after.right)
}

// over returns a copy of the node t with other children.
func (t *openHolds) over(left, right *openHolds) *openHolds {
	node := &openHolds{hold: t.hold, priority: t.priority, left: left, right: right, count: 1 + left.len() + right.len()}
	if !t.hold.ExpiresAt.IsZero() {
		node.soonest = t.hold
	}
	for _, child := range [...]*openHolds{left, right} {
		if child != nil && child.soonest != nil && (node.soonest == nil || child.soonest.ExpiresAt.Before(node.soonest.ExpiresAt)) {
			node.soonest = child.soonest
		}
	}
	return node
}

func (t *openHolds) appendTo(holds []domain.OpenHold) []domain.OpenHold {
	if t == nil {
		return holds
	}
	return t.right.appendTo(append(t.left.appendTo(holds), *t.hold))
}
