package eventstore

import "sync"

// room is the slices and maps of a unit. Most decisions are small, and making these anew for each
// would be a large part of its cost.
type room struct {
	events   []Event
	outcomes []pendingOutcome
	reads    []Condition
	statesAt []string
	closedAt map[string]int
	looked   map[string]*Event
	states   map[string]unitState
}

// maxRoomItems keeps the room of a large decision out of the pool.
const maxRoomItems = 512

var rooms = sync.Pool{New: func() any { return new(room) }}

func (u *Unit) borrowRoom() *room {
	r, _ := rooms.Get().(*room)
	u.pending.events, u.outcomes, u.reads, u.statesAt = r.events, r.outcomes, r.reads, r.statesAt
	u.closedAt, u.looked, u.states = r.closedAt, r.looked, r.states
	return r
}

// giveBack leaves u without its room, so that a caller who wrongly keeps u cannot touch another's.
func (r *room) giveBack(u *Unit) {
	*r = room{emptied(u.pending.events), emptied(u.outcomes), emptied(u.reads), emptied(u.statesAt), u.closedAt, u.looked, u.states}
	*u = Unit{ctx: u.ctx, book: u.book, db: u.db, epoch: u.epoch, now: u.now}
	if max(cap(r.events), cap(r.reads), cap(r.statesAt), len(r.looked)) <= maxRoomItems {
		clear(r.closedAt)
		clear(r.looked)
		clear(r.states)
		rooms.Put(r)
	}
}

func emptied[T any](items []T) []T {
	clear(items)
	return items[:0]
}
