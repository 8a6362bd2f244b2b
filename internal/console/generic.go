package console

import "slices"

// when returns value if a condition holds, and else its zero. The value is worked out either way.
func when[T any](condition bool, value T) (zero T) {
	if condition {
		return value
	}
	return zero
}

func mapped[A, B any](from []A, to func(A) B) []B {
	out := make([]B, len(from))
	for i, a := range from {
		out[i] = to(a)
	}
	return out
}

// nonZero removes the items that are zero, such as those that [when] has left out.
func nonZero[T comparable](items []T) []T {
	var zero T
	return slices.DeleteFunc(items, func(item T) bool { return item == zero })
}

// tally is sums by key, in order of first mention.
type tally[K comparable, V any] struct {
	byKey map[K]*V
	all   []*V
}

// of returns the sum for a key, which starts as first.
func (t *tally[K, V]) of(key K, first V) *V {
	if t.byKey == nil {
		t.byKey = map[K]*V{}
	}
	if t.byKey[key] == nil {
		t.byKey[key], t.all = &first, append(t.all, &first)
	}
	return t.byKey[key]
}
