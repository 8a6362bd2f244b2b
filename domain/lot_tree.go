package domain

import (
	"cmp"
	"strings"
)

// lotTree is a persistent AVL tree: a change copies only the path to its lot.
// A holding is cached and shared, so it cannot be changed in place, and copying
// a slice would make n entries for one holder cost n². The empty tree is nil.
type lotTree struct {
	lot         *Lot
	left, right *lotTree
	height      int
}

type lotOrder func(a, b *Lot) int

func oldestFirst(a, b *Lot) int {
	return cmp.Or(a.Acquired.Compare(b.Acquired), cmp.Compare(a.Seq, b.Seq))
}

func byLotID(a, b *Lot) int { return strings.Compare(a.ID, b.ID) }

func (t *lotTree) find(key *Lot, order lotOrder) *Lot {
	for t != nil {
		switch side := order(key, t.lot); {
		case side < 0:
			t = t.left
		case side > 0:
			t = t.right
		default:
			return t.lot
		}
	}
	return nil
}

func (t *lotTree) with(lot *Lot, order lotOrder) *lotTree {
	if t == nil {
		return joinLots(nil, lot, nil)
	}
	switch side := order(lot, t.lot); {
	case side < 0:
		return balanceLots(t.left.with(lot, order), t.lot, t.right)
	case side > 0:
		return balanceLots(t.left, t.lot, t.right.with(lot, order))
	}
	return joinLots(t.left, lot, t.right)
}

func (t *lotTree) without(lot *Lot, order lotOrder) *lotTree {
	if t == nil {
		return nil
	}
	switch side := order(lot, t.lot); {
	case side < 0:
		return balanceLots(t.left.without(lot, order), t.lot, t.right)
	case side > 0:
		return balanceLots(t.left, t.lot, t.right.without(lot, order))
	case t.right == nil:
		return t.left
	}
	next := t.right
	for next.left != nil {
		next = next.left
	}
	return balanceLots(t.left, next.lot, t.right.without(next.lot, order))
}

// walk visits the lots in order, and reports whether it came to the end.
func (t *lotTree) walk(visit func(Lot) bool) bool {
	return t == nil || t.left.walk(visit) && visit(*t.lot) && t.right.walk(visit)
}

func (t *lotTree) depth() int {
	if t == nil {
		return 0
	}
	return t.height
}

func joinLots(left *lotTree, lot *Lot, right *lotTree) *lotTree {
	return &lotTree{lot: lot, left: left, right: right, height: 1 + max(left.depth(), right.depth())}
}

// balanceLots joins two trees whose depths differ by at most two.
func balanceLots(left *lotTree, lot *Lot, right *lotTree) *lotTree {
	switch lean := left.depth() - right.depth(); {
	case lean > 1 && left.left.depth() >= left.right.depth():
		return joinLots(left.left, left.lot, joinLots(left.right, lot, right))
	case lean > 1:
		mid := left.right
		return joinLots(joinLots(left.left, left.lot, mid.left), mid.lot, joinLots(mid.right, lot, right))
	case lean < -1 && right.right.depth() >= right.left.depth():
		return joinLots(joinLots(left, lot, right.left), right.lot, right.right)
	case lean < -1:
		mid := right.left
		return joinLots(joinLots(left, lot, mid.left), mid.lot, joinLots(mid.right, right.lot, right.right))
	}
	return joinLots(left, lot, right)
}
