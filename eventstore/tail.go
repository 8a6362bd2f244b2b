package eventstore

// A ledger's tail is two halves, so that forgetting the older one is a single step.
const (
	tailHalfBytes  = 20 << 20
	storeTailBytes = 64 << 20 // for all the ledgers of a store
)

// tail is a ledger's latest stored events. It answers "what has changed since this cursor?"
// without a query, for any cursor from start on.
type tail struct {
	start                  int64 // the position before the first event held
	older, newer           journal
	olderBytes, newerBytes int
}

func (t *tail) sizeBytes() int { return t.olderBytes + t.newerBytes }

func (t *tail) push(e Event) {
	if t.newerBytes >= tailHalfBytes {
		*t = tail{start: t.start + int64(t.older.len()), older: t.newer, olderBytes: t.newerBytes}
		t.newer = journal{make([]Event, 0, t.older.len()+1), make(map[string][]int32, len(t.older.byTag))}
	}
	e.rawMetadata, e.closing = nil, nil
	t.newer.push(e)
	t.newerBytes += e.sizeBytes()
}

// since returns the events after cursor that match q, if the tail reaches back that far.
func (t *tail) since(q Query, cursor int64) (events []*Event, covered bool) {
	if cursor < t.start {
		return nil, false
	}
	from := int(cursor - t.start)
	events = t.older.appendMatches(nil, q, from)
	return t.newer.appendMatches(events, q, max(0, from-t.older.len())), true
}
