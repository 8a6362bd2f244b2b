package eventstore

import (
	"hash/maphash"
	"slices"
)

// indexFromEvents is the length from which a journal is quicker to look up than to scan.
const indexFromEvents = 8

// journal is a run of events in memory that can be queried: the pending events of a unit, or the
// recent events of a ledger.
type journal struct {
	events []Event
	index  *tagIndex // nil while the journal is short
}

// tagIndex chains the uses of each tag, newest first. It knows tags by hash, so it holds no pointers
// for the collector to follow; an event that it finds must still be matched.
type tagIndex struct {
	newest map[uint64]int32 // into uses
	uses   []tagUse         // the first is no use, and ends every chain
}

type tagUse struct{ event, older int32 }

var tagSeed = maphash.MakeSeed()

func newTagIndex(uses int) *tagIndex {
	return &tagIndex{make(map[uint64]int32, uses), make([]tagUse, 1, 1+uses)}
}

func (j *journal) len() int { return len(j.events) }

// end is the position of the last event, or 0 if there is none.
func (j *journal) end() int64 {
	if j.len() == 0 {
		return 0
	}
	return j.events[j.len()-1].Position
}

func (j *journal) push(e Event) {
	j.events = append(j.events, e)
	switch {
	case j.index != nil:
		j.index.add(e.Tags, j.len()-1)
	case j.len() >= indexFromEvents:
		j.index = newTagIndex(2 * cap(j.events))
		for i := range j.events {
			j.index.add(j.events[i].Tags, i)
		}
	}
}

func (x *tagIndex) add(tags []string, event int) {
	for _, tag := range tags {
		key := maphash.String(tagSeed, tag)
		x.uses = append(x.uses, tagUse{int32(event), x.newest[key]})
		x.newest[key] = int32(len(x.uses) - 1)
	}
}

// truncate keeps the first n events.
func (j *journal) truncate(n int) {
	for i := j.len() - 1; i >= n && j.index != nil; i-- {
		for _, tag := range slices.Backward(j.events[i].Tags) {
			last := len(j.index.uses) - 1
			j.index.newest[maphash.String(tagSeed, tag)] = j.index.uses[last].older
			j.index.uses = j.index.uses[:last]
		}
	}
	j.events = j.events[:n]
}

// appendMatches adds to found, in order, the events from index from on that match q.
func (j *journal) appendMatches(found []*Event, q Query, from int) []*Event {
	if from >= j.len() {
		return found
	}
	var few [8]int32
	candidates, indexed := j.index.candidates(few[:0], q, from)
	if !indexed {
		for i := from; i < j.len(); i++ {
			if q.matches(&j.events[i]) {
				found = append(found, &j.events[i])
			}
		}
	}
	for _, i := range candidates {
		if q.matches(&j.events[i]) {
			found = append(found, &j.events[i])
		}
	}
	return found
}

// candidates lists the events that may have the first tag of any item, if the index can tell.
func (x *tagIndex) candidates(events []int32, q Query, from int) (_ []int32, indexed bool) {
	if x == nil || len(q) == 0 {
		return nil, false
	}
	for _, item := range q {
		if len(item.Tags) == 0 {
			return nil, false
		}
		for at := x.newest[maphash.String(tagSeed, item.Tags[0])]; at != 0 && int(x.uses[at].event) >= from; at = x.uses[at].older {
			events = append(events, x.uses[at].event)
		}
	}
	slices.Sort(events)
	return slices.Compact(events), true
}
