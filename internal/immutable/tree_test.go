package immutable

import (
	"cmp"
	"iter"
	"maps"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

type number struct{ n, sum int }

func (x *number) Summarize(left, right *number) *number {
	return &number{x.n, x.n + cmp.Or(left, &number{}).sum + cmp.Or(right, &number{}).sum}
}

func byValue(a, b *number) int { return cmp.Compare(a.n, b.n) }

func values(items iter.Seq[*number]) (list []int) {
	for x := range items {
		list = append(list, x.n)
	}
	return list
}

func TestTreeAgreesWithASortedList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var tree *Tree[number]
	set := map[int]bool{}
	for i := range 2000 {
		if i%100 == 0 {
			tree = FromSorted(slices.Collect(tree.All()))
		}
		before, was := tree, slices.Sorted(maps.Keys(set))
		key := &number{n: random.IntN(200)}
		if set[key.n] = true; random.IntN(3) > 0 {
			tree = tree.With(key, byValue)
		} else {
			tree = tree.Without(key, byValue)
			delete(set, key.n)
		}
		want, sum := slices.Sorted(maps.Keys(set)), 0
		for _, n := range want {
			sum += n
		}
		from, _ := slices.BinarySearch(want, key.n)
		through, _ := slices.BinarySearch(want, key.n+1)
		backward := values(tree.Backward(key, byValue))
		slices.Reverse(backward)
		switch {
		case !slices.Equal(values(tree.All()), want) || (tree.Find(key, byValue) != nil) != set[key.n]:
			t.Fatalf("the tree has %v, want %v", values(tree.All()), want)
		case !slices.Equal(values(before.All()), was):
			t.Fatal("an earlier tree has changed")
		case !slices.Equal(values(tree.From(key, byValue)), want[from:]) || !slices.Equal(backward, want[:through]):
			t.Fatalf("the items on either side of %d are not those of %v", key.n, want)
		case cmp.Or(tree.Root(), &number{}).sum != sum:
			t.Fatalf("the root's sum is %d, want %d", tree.Root().sum, sum)
		case tree.depth() > 3*bits.Len(uint(len(want)))/2+1:
			t.Fatalf("%d items are %d deep", len(want), tree.depth())
		}
	}
}
