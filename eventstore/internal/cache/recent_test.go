package cache

import (
	"slices"
	"testing"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

func TestRecentEventsAnswerForEveryCursorThatTheyCover(t *testing.T) {
	var recent recentEvents
	data := make([]byte, segmentBytes/20)
	for head := int64(1); head <= 100; head++ {
		recent.push(eventlog.Event{Position: head, Tags: []string{[]string{"even", "odd"}[head%2]}, Data: data})
		for cursor := range head + 1 {
			var got, want []int64
			events, covered := recent.since(eventlog.Query{{Tags: []string{"odd"}}}, cursor)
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
