package eventstore

import "slices"

// A ledger's tail is in segments, so that forgetting the oldest is a single step.
const (
	tailSegmentBytes = 12 << 20
	tailSegments     = 4
	storeTailBytes   = 64 << 20 // for all the ledgers of a store
)

// tail is a ledger's latest stored events. It answers "what has changed since this cursor?"
// without a query, for any cursor from start on.
type tail struct {
	start    int64 // the position before the first event held
	segments []*segment
}

type segment struct {
	journal
	sizeBytes int
}

func (t *tail) sizeBytes() (size int) {
	for _, s := range t.segments {
		size += s.sizeBytes
	}
	return size
}

func (t *tail) push(e Event) {
	if n := len(t.segments); n == 0 {
		t.segments = []*segment{{}}
	} else if full := t.segments[n-1]; full.sizeBytes >= tailSegmentBytes {
		t.segments = append(t.segments, &segment{journal: journal{events: make([]Event, 0, full.len()+1)}})
	}
	if len(t.segments) > tailSegments {
		t.start += int64(t.segments[0].len())
		t.segments = slices.Delete(t.segments, 0, 1)
	}
	e.rawMetadata, e.closing = nil, nil
	newest := t.segments[len(t.segments)-1]
	newest.push(e)
	newest.sizeBytes += e.sizeBytes()
}

// since returns the events after cursor that match q, if the tail reaches back that far.
func (t *tail) since(q Query, cursor int64) (events []*Event, covered bool) {
	if cursor < t.start {
		return nil, false
	}
	from := int(cursor - t.start)
	for _, s := range t.segments {
		events, from = s.appendMatches(events, q, from), max(0, from-s.len())
	}
	return events, true
}
