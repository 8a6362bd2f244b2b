package cache

import (
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// A ledger's recent events are in segments, so that forgetting the oldest is a single step.
const (
	segmentBytes = 12 << 20
	maxSegments  = 4
	// MaxRecentBytes bounds the recent events of all ledgers together.
	MaxRecentBytes = 64 << 20
)

// recentEvents are a ledger's latest stored events. They answer "what has changed since this cursor?"
// without a query, for any cursor from start on.
type recentEvents struct {
	start    int64 // the position before the first event held
	segments []*segment
}

type segment struct {
	Buffer
	sizeBytes int
}

func (r *recentEvents) sizeBytes() (size int) {
	for _, s := range r.segments {
		size += s.sizeBytes
	}
	return size
}

func (r *recentEvents) push(e eventlog.Event) {
	if n := len(r.segments); n == 0 {
		r.segments = []*segment{{}}
	} else if full := r.segments[n-1]; full.sizeBytes >= segmentBytes {
		r.segments = append(r.segments, &segment{Buffer: Buffer{Events: make([]eventlog.Event, 0, full.Len()+1)}})
	}
	if len(r.segments) > maxSegments {
		r.start += int64(r.segments[0].Len())
		r.segments = slices.Delete(r.segments, 0, 1)
	}
	e.RawMetadata, e.Closing = nil, nil
	newest := r.segments[len(r.segments)-1]
	newest.Events = append(newest.Events, e)
	newest.updateIndex() // here, since readers share the segment
	newest.sizeBytes += e.SizeBytes()
}

// since returns the events after cursor that match q, if it knows them all.
func (r *recentEvents) since(q eventlog.Query, cursor int64) (events []*eventlog.Event, covered bool) {
	if cursor < r.start {
		return nil, false
	}
	from := int(cursor - r.start)
	for _, s := range r.segments {
		events, from = s.AppendMatches(events, q, from), max(0, from-s.Len())
	}
	return events, true
}
