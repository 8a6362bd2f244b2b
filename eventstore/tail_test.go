package eventstore

import (
	"slices"
	"testing"
)

func TestTheTailAnswersForEveryCursorThatItCovers(t *testing.T) {
	var recent tail
	data := make([]byte, tailSegmentBytes/20)
	for head := int64(1); head <= 100; head++ {
		recent.push(Event{Position: head, Tags: []string{[]string{"even", "odd"}[head%2]}, Data: data})
		for cursor := range head + 1 {
			var got, want []int64
			events, covered := recent.since(Tagged("odd"), cursor)
			for _, e := range events {
				got = append(got, e.Position)
			}
			for p := (cursor + 1) | 1; covered && p <= head; p += 2 {
				want = append(want, p)
			}
			if !slices.Equal(got, want) || head-cursor <= 30 && !covered || head-cursor > 40 && covered {
				t.Fatalf("after %d of %d: got %v, want %v; covered is %v", cursor, head, got, want, covered)
			}
		}
	}
}
