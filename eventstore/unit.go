package eventstore

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// maxUnitEvents bounds the events of one decision or transaction, all of which wait in memory.
const maxUnitEvents = 1_000_000

// Unit is a unit of work. It records what a decision reads and holds what it emits, so that the
// events can be stored on exactly the condition that nothing read has changed. Reads see the
// pending events on top of the stored ones.
//
// A unit is valid only inside the function that was given it, and only on that goroutine.
type Unit struct {
	ctx   context.Context
	book  *book
	db    querier
	epoch uint64
	now   time.Time

	// What the unit would store. The writer's unit holds a whole group, of which the decision now
	// running owns the events from index own on.
	pending  journal
	own      int
	closedAt map[string]int // entry id to the index of its last pending event
	outcomes []pendingOutcome
	entry    Metadata // of the innermost open call of Once

	// What that rests on.
	before   journal // of the commit that is under way, which the writer's unit reads as if it were stored
	reads    []Condition
	looked   map[string]*Event // entry id to its last stored event, or to nil if it is taken to have none
	hopeful  bool              // take ids to be new without asking: the writer asks once for a whole group
	locked   bool              // it is the writer's: the book is current, and the database may hold what is not yet committed
	unsure   bool              // a read failed, so whatever was decided must be decided again
	states   map[string]unitState
	statesAt []string // the keys of states, in the order that they took in pending events
}

func (b *book) newUnit(ctx context.Context, db querier) *Unit {
	return &Unit{ctx: ctx, book: b, db: db, epoch: b.head().epoch, now: b.store.Now()}
}

// Now returns the time of the unit. It does not move while the unit lasts.
func (u *Unit) Now() time.Time { return u.now }

// Ledger returns what the unit's ledger was created with.
func (u *Unit) Ledger() LedgerInfo { return u.book.info.clone() }

// Emit adds typed events to the unit, all or none.
func (u *Unit) Emit(payloads ...Payload) error {
	return u.add(len(payloads), func(i int) (Event, error) {
		e, err := NewEvent(payloads[i])
		if err == nil {
			err = cmp.Or(e.checkNames(), checkStorable("an event's data", e.Data))
		}
		return e, err
	})
}

// Append adds events to the unit, all or none. It takes their type, tags and data and, outside
// [Unit.Once], the actor and command of their metadata.
func (u *Unit) Append(events ...Event) error {
	return u.add(len(events), func(i int) (e Event, err error) {
		if e = events[i]; len(e.Data) == 0 {
			e.Data = jsontext.Value("{}")
		}
		e.Data, err = compactJSON("an event's data", e.Data)
		return e, cmp.Or(e.checkNames(), err)
	})
}

// add pushes n events, all or none. next returns each, checked and with data that is its own.
func (u *Unit) add(n int, next func(i int) (Event, error)) error {
	if total := u.pending.len() - u.own + n; total > maxUnitEvents {
		return errorf(ErrTooLarge, "one commit would hold %d events; the limit is %d", total, maxUnitEvents)
	}
	start := u.Savepoint()
	for i := range n {
		e, err := next(i)
		if err == nil {
			e, err = u.prepare(e)
		}
		if err != nil {
			u.RollbackTo(start)
			return err
		}
		u.push(e)
	}
	return nil
}

func (u *Unit) prepare(given Event) (Event, error) {
	e := Event{
		Type: given.Type, Tags: slices.Clone(given.Tags), Data: given.Data,
		Metadata: u.entry, RecordedAt: u.now, decoded: new(decodeMemo),
	}
	if u.entry.EntryID != "" {
		return e, nil // Once encodes the metadata, when it has the reply
	}
	if strings.HasPrefix(e.Type, ReservedPrefix) {
		return e, errorf(ErrInvalid, "the event type %q is reserved: types that start with %q are written by commands only", e.Type, ReservedPrefix)
	}
	e.Metadata = Metadata{Command: given.Metadata.Command, Actor: given.Metadata.Actor}
	return e, e.encodeMetadata()
}

func (u *Unit) push(e Event) {
	u.pending.push(e)
	if e.closing != nil {
		u.noteClosed(u.pending.len() - 1)
	}
}

// Unchanged returns a [ConflictError] if an event after cursor matches q, or if the ledger has
// never reached cursor. The unit's own events do not count. Like any read, it must still hold
// when the unit is stored.
func (u *Unit) Unchanged(q Query, cursor int64) error {
	if err := u.reach(cursor); err != nil {
		return err
	}
	if head := u.head(); cursor > head {
		return &ConflictError{Cursor: head, reason: fmt.Sprintf("cursor %d is not one of this ledger's", cursor)}
	}
	return u.require(Condition{q, cursor})
}

// head is the position of the last event that the unit takes to be stored.
func (u *Unit) head() int64 { return max(u.book.head().Position, u.before.end()) }

// since is [book.since] for the events that the unit takes to be stored.
func (u *Unit) since(q Query, cursor int64) (events []*Event, through int64, covered bool) {
	events, through, covered = u.book.since(q, cursor)
	if end := u.before.end(); end > through {
		return u.before.appendMatches(events, q, u.before.len()-int(end-max(through, cursor))), end, covered
	}
	return events, through, covered
}

// reach catches the book up if position is beyond it, as one that another process gave out can be.
func (u *Unit) reach(position int64) error {
	if position <= u.book.head().Position || u.db == nil || u.locked {
		return nil
	}
	return u.failed(u.book.refresh(u.ctx, u.db))
}

func (u *Unit) require(c Condition) error {
	if c.After < 0 {
		return errorf(ErrInvalid, "the cursor %d is negative", c.After)
	}
	if err := c.Query.check(); err != nil {
		return err
	}
	changed, through, err := u.changed(c)
	if err != nil {
		return err
	}
	u.reads = append(u.reads, Condition{c.Query, max(through, c.After)})
	if changed {
		return &ConflictError{Cursor: through + int64(u.own), reason: fmt.Sprintf("what was read at %d has changed since", c.After)}
	}
	return nil
}

// changed reports whether c fails: on stored events up to through, or on those that come before
// the running decision in its group.
func (u *Unit) changed(c Condition) (changed bool, through int64, err error) {
	events, through, covered := u.since(c.Query, c.After)
	if !covered {
		sp := span{ledger: u.book.info.ID, query: c.Query, after: c.After, through: through, limit: 1}
		page, _, err := u.book.store.page(u.ctx, u.db, sp)
		if err != nil || len(page) > 0 {
			return true, through, u.failed(err)
		}
	}
	if len(events) > 0 || u.own == 0 {
		return len(events) > 0, through, nil
	}
	events = u.pending.appendMatches(nil, c.Query, int(max(0, c.After-through)))
	return len(events) > 0 && events[0].Position != 0, through, nil // only admitted events are numbered
}

// failed notes that a read failed, in case the decision swallows the error.
func (u *Unit) failed(err error) error {
	u.unsure = u.unsure || err != nil
	return err
}

// Savepoint is a point in a unit that it can return to.
type Savepoint struct{ events, states int }

// Savepoint marks the unit as it is now.
func (u *Unit) Savepoint() Savepoint {
	return Savepoint{u.pending.len(), len(u.statesAt)}
}

// RollbackTo drops what was emitted since the savepoint, which must not itself have been rolled
// back. What was read stays part of the condition, since it may have been the reason to roll back.
func (u *Unit) RollbackTo(sp Savepoint) {
	if sp.events < u.own || sp.events >= u.pending.len() {
		return
	}
	for _, e := range u.pending.events[sp.events:] {
		if e.closing != nil {
			delete(u.closedAt, e.Metadata.EntryID)
		}
	}
	u.pending.truncate(sp.events)
	for n := len(u.outcomes); n > 0 && u.outcomes[n-1].index >= sp.events; n-- {
		u.outcomes = u.outcomes[:n-1]
	}
	for _, key := range u.statesAt[min(sp.states, len(u.statesAt)):] {
		if u.states[key].folded > sp.events {
			delete(u.states, key)
		}
	}
}
