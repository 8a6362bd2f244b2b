package cache

import (
	"hash/maphash"
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// indexFromEvents is the length from which a buffer is quicker to look up than to scan.
const indexFromEvents = 8

// Buffer is a run of events in memory that can be queried: the pending events of a unit of work, those
// admitted to a commit, or some of a ledger's recent events.
type Buffer struct {
	Events []eventlog.Event // append freely, and shorten by Truncate

	index tagIndex
}

// tagIndex chains the uses of each tag, newest first. It knows tags by hash, so it holds no pointers
// for the collector to follow; an event that it finds must still be matched.
type tagIndex struct {
	events int              // how many are indexed
	newest map[uint64]int32 // into uses
	uses   []tagUse         // the first is no use, and ends every chain
}

type tagUse struct{ event, older int32 }

var tagSeed = maphash.MakeSeed()

func hashTag(tag string) uint64 { return maphash.String(tagSeed, tag) }

// Len returns the number of events.
func (b *Buffer) Len() int { return len(b.Events) }

// updateIndex indexes the events that were added. Until more are, queries change nothing, and so may run at once.
func (b *Buffer) updateIndex() {
	x := &b.index
	if b.Len() < indexFromEvents && x.newest == nil {
		return
	}
	if x.newest == nil {
		uses := 2 * cap(b.Events)
		x.newest, x.uses = make(map[uint64]int32, uses), make([]tagUse, 1, 1+uses)
	}
	for ; x.events < b.Len(); x.events++ {
		for _, tag := range b.Events[x.events].Tags {
			key := hashTag(tag)
			x.uses = append(x.uses, tagUse{int32(x.events), x.newest[key]})
			x.newest[key] = int32(len(x.uses) - 1)
		}
	}
}

// Truncate keeps the first n events.
func (b *Buffer) Truncate(n int) {
	for x := &b.index; x.events > n; x.events-- {
		for _, tag := range slices.Backward(b.Events[x.events-1].Tags) {
			last := len(x.uses) - 1
			x.newest[hashTag(tag)], x.uses = x.uses[last].older, x.uses[:last]
		}
	}
	b.Events = b.Events[:n]
}

// AppendMatches adds to found, in order, the events from index from on that match q.
func (b *Buffer) AppendMatches(found []*eventlog.Event, q eventlog.Query, from int) []*eventlog.Event {
	if from >= b.Len() {
		return found
	}
	if b.updateIndex(); b.index.newest == nil || !q.Tagged() {
		for i := from; i < b.Len(); i++ {
			if q.Matches(&b.Events[i]) {
				found = append(found, &b.Events[i])
			}
		}
		return found
	}
	var few [8]int32
	for _, i := range b.index.candidates(few[:0], q, from) {
		if q.Matches(&b.Events[i]) {
			found = append(found, &b.Events[i])
		}
	}
	return found
}

// candidates lists the events that may have the first tag of any item.
func (x *tagIndex) candidates(events []int32, q eventlog.Query, from int) []int32 {
	for _, item := range q {
		for at := x.newest[hashTag(item.Tags[0])]; at != 0 && int(x.uses[at].event) >= from; at = x.uses[at].older {
			events = append(events, x.uses[at].event)
		}
	}
	slices.Sort(events)
	return slices.Compact(events)
}
