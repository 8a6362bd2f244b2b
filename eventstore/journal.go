package eventstore

import "slices"

// indexFromEvents is the length from which a journal is quicker to look up than to scan.
const indexFromEvents = 8

// journal is a run of events in memory that can be queried: the pending events of a unit, or the
// recent events of a ledger.
type journal struct {
	events []Event
	byTag  map[string][]int32 // indexes into events, ascending; nil while the journal is short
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
	case j.byTag != nil:
		j.index(j.len() - 1)
	case j.len() >= indexFromEvents:
		j.byTag = map[string][]int32{}
		for i := range j.events {
			j.index(i)
		}
	}
}

func (j *journal) index(i int) {
	for _, tag := range j.events[i].Tags {
		if list := j.byTag[tag]; len(list) == 0 || list[len(list)-1] != int32(i) {
			j.byTag[tag] = append(list, int32(i))
		}
	}
}

// truncate keeps the first n events.
func (j *journal) truncate(n int) {
	for _, e := range j.events[n:] {
		for _, tag := range e.Tags {
			if list, ok := j.byTag[tag]; ok {
				keep, _ := slices.BinarySearch(list, int32(n))
				j.byTag[tag] = list[:keep]
			}
		}
	}
	j.events = j.events[:n]
}

// appendMatches adds to found, in order, the events from index from on that match q.
func (j *journal) appendMatches(found []*Event, q Query, from int) []*Event {
	if from >= j.len() {
		return found
	}
	candidates, indexed := j.candidates(q, from)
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

// candidates lists the events that have the first tag of any item, if the index can tell.
func (j *journal) candidates(q Query, from int) (indexes []int32, indexed bool) {
	if j.byTag == nil || len(q) == 0 {
		return nil, false
	}
	for _, item := range q {
		if len(item.Tags) == 0 {
			return nil, false
		}
		list := j.byTag[item.Tags[0]]
		start, _ := slices.BinarySearch(list, int32(from))
		if len(q) == 1 {
			return list[start:], true
		}
		indexes = append(indexes, list[start:]...)
	}
	slices.Sort(indexes)
	return slices.Compact(indexes), true
}
