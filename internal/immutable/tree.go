// Package immutable has a sorted collection for states that are cached and shared between
// goroutines. Such a state cannot be changed in place, and copying a slice or a map for each
// event would make n events cost n².
package immutable

import "iter"

// Tree is a persistent AVL tree: a change returns a new tree, and copies only the path to its item.
// The empty tree is nil. Every call on one tree must be given the same order, or one that is coarser.
type Tree[T any] struct {
	item        *T
	left, right *Tree[T]
	height      int
}

// Order compares two items, as cmp.Compare does.
type Order[T any] func(a, b *T) int

// Summarizer is an item that also says something of the items below it in a tree, such as their sum.
// The tree keeps that up to date, so the item at its [Tree.Root] says it of them all.
type Summarizer[T any] interface {
	// Summarize returns a copy of the item for the given children, either of which may be nil.
	Summarize(left, right *T) *T
}

// FromSorted returns a tree of items that are in order, no two of them equal. It takes linear time.
func FromSorted[T any](items []*T) *Tree[T] {
	if len(items) == 0 {
		return nil
	}
	middle := len(items) / 2
	return join(FromSorted(items[:middle]), items[middle], FromSorted(items[middle+1:]))
}

// Root returns the item at the top, or nil if the tree is empty.
func (t *Tree[T]) Root() *T {
	if t == nil {
		return nil
	}
	return t.item
}

// Find returns an item that is equal to key, or nil.
func (t *Tree[T]) Find(key *T, order Order[T]) *T {
	for t != nil {
		switch side := order(key, t.item); {
		case side < 0:
			t = t.left
		case side > 0:
			t = t.right
		default:
			return t.item
		}
	}
	return nil
}

// With returns the tree with an item, in the place of any that is equal to it.
func (t *Tree[T]) With(item *T, order Order[T]) *Tree[T] {
	if t == nil {
		return join(nil, item, nil)
	}
	switch side := order(item, t.item); {
	case side < 0:
		return balance(t.left.With(item, order), t.item, t.right)
	case side > 0:
		return balance(t.left, t.item, t.right.With(item, order))
	}
	return join(t.left, item, t.right)
}

// Without returns the tree without the item that is equal to key.
func (t *Tree[T]) Without(key *T, order Order[T]) *Tree[T] {
	if t == nil {
		return nil
	}
	switch side := order(key, t.item); {
	case side < 0:
		return balance(t.left.Without(key, order), t.item, t.right)
	case side > 0:
		return balance(t.left, t.item, t.right.Without(key, order))
	case t.right == nil:
		return t.left
	}
	next := t.right.First()
	return balance(t.left, next, t.right.Without(next, order))
}

// First returns the least item, or nil if the tree is empty.
func (t *Tree[T]) First() *T {
	for t != nil && t.left != nil {
		t = t.left
	}
	return t.Root()
}

// All returns the items in order.
func (t *Tree[T]) All() iter.Seq[*T] {
	return t.From(nil, func(_, _ *T) int { return -1 })
}

// From returns the items that are not before key, in order.
func (t *Tree[T]) From(key *T, order Order[T]) iter.Seq[*T] {
	return func(yield func(*T) bool) { t.ascend(key, order, yield) }
}

// Backward returns the items that are not after key, the last first.
func (t *Tree[T]) Backward(key *T, order Order[T]) iter.Seq[*T] {
	return func(yield func(*T) bool) { t.descend(key, order, yield) }
}

func (t *Tree[T]) ascend(key *T, order Order[T], yield func(*T) bool) bool {
	if t == nil {
		return true
	}
	skipped := order(key, t.item) > 0
	return (skipped || t.left.ascend(key, order, yield) && yield(t.item)) && t.right.ascend(key, order, yield)
}

func (t *Tree[T]) descend(key *T, order Order[T], yield func(*T) bool) bool {
	if t == nil {
		return true
	}
	skipped := order(key, t.item) < 0
	return (skipped || t.right.descend(key, order, yield) && yield(t.item)) && t.left.descend(key, order, yield)
}

func (t *Tree[T]) depth() int {
	if t == nil {
		return 0
	}
	return t.height
}

func join[T any](left *Tree[T], item *T, right *Tree[T]) *Tree[T] {
	if s, ok := any(item).(Summarizer[T]); ok {
		item = s.Summarize(left.Root(), right.Root())
	}
	return &Tree[T]{item: item, left: left, right: right, height: 1 + max(left.depth(), right.depth())}
}

// balance joins two trees whose depths differ by at most two.
func balance[T any](left *Tree[T], item *T, right *Tree[T]) *Tree[T] {
	switch lean := left.depth() - right.depth(); {
	case lean > 1 && left.left.depth() >= left.right.depth():
		return join(left.left, left.item, join(left.right, item, right))
	case lean > 1:
		mid := left.right
		return join(join(left.left, left.item, mid.left), mid.item, join(mid.right, item, right))
	case lean < -1 && right.right.depth() >= right.left.depth():
		return join(join(left, item, right.left), right.item, right.right)
	case lean < -1:
		mid := right.left
		return join(join(left, item, mid.left), mid.item, join(mid.right, right.item, right.right))
	}
	return join(left, item, right)
}
