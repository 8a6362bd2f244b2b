package eventstore

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/internal/permit"
)

// maxUnitEvents bounds the events of one decision or transaction, all of which wait in memory.
const maxUnitEvents = 1_000_000

// Unit is a unit of work. It records what a decision reads and holds what it emits, so that the
// events can be stored on exactly the condition that nothing read has changed. Reads see the
// pending events on top of the stored ones.
//
// A unit is valid only inside the function that was given it, and only on that goroutine.
type Unit struct {
	reader *cache.Reader // notes what the unit rests on
	now    time.Time

	projected *[]Query // by the innermost open call of Since

	// What the unit would store.
	pending    cache.Buffer
	statements []eventlog.Statement
	closedAt   map[string]int // entry id to the index of its last pending event
	outcomes   []pendingOutcome
	entry      eventlog.Metadata // of the innermost open call of Once
	permit     permit.Permit     // of the same call
	replayed   bool              // some call was a repeat
	command    string            // of the latest outermost call, for the log

	// The keyed states that it has projected, with its pending events.
	states   map[cache.StateID]unitState
	statesAt []cache.StateID // in the order that they took in pending events
	watch    *stateWatch     // set in a simulation
}

// Now returns the time of the unit. It does not move while the unit lasts.
func (u *Unit) Now() time.Time { return u.now }

// Ledger returns what the unit's ledger was created with.
func (u *Unit) Ledger() LedgerInfo {
	info := LedgerInfo(u.reader.Info())
	info.Attributes = maps.Clone(info.Attributes)
	return info
}

// Err returns an error once the decision should stop: its context has ended, or it has kept other writes
// waiting too long and will be run again. Every read and emit checks it. Check it yourself in a long
// loop that does neither, and return it.
func (u *Unit) Err() error { return u.reader.Err() }

// ReadAhead says that the decision is about to read, in turn, the states of things with these ids, by
// tags such as "holder_id=" + id. If one is not cached, the same is then read for those that follow it,
// in one round trip. It is only a hint, and changes no result. Call it once for each series of ids.
func (u *Unit) ReadAhead(ids ...string) { u.reader.ReadAhead(ids) }

// Emit adds typed events to the unit, all or none.
func (u *Unit) Emit(payloads ...Payload) error {
	return u.add(len(payloads), func(i int) (Event, error) {
		e, err := NewEvent(payloads[i])
		if err == nil {
			err = eventlog.CheckJSON("an event's data", e.Data)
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
		return e, err
	})
}

// add adds n events, all or none. next returns each, with data that is checked and is its own.
func (u *Unit) add(n int, next func(i int) (Event, error)) error {
	if total := u.pending.Len() + n; total > maxUnitEvents {
		return errorf(ErrTooLarge, "one commit would hold %d events; the limit is %d", total, maxUnitEvents)
	}
	start := u.Savepoint()
	for i := range n {
		e, err := next(i)
		if err = cmp.Or(err, u.Err()); err == nil {
			err = u.push(e)
		}
		if err != nil {
			u.RollbackTo(start)
			return err
		}
	}
	return nil
}

func (u *Unit) push(given Event) error {
	e := eventlog.Event{
		Type: given.Type, Tags: slices.Clone(given.Tags), Data: given.Data,
		Metadata: u.entry, RecordedAt: u.now, Decoded: new(eventlog.Decoded),
	}
	if err := e.CheckNames(); err != nil {
		return err
	}
	if u.permit != permit.ReservedTypes && strings.HasPrefix(e.Type, ReservedPrefix) {
		return errorf(ErrInvalid, "the event type %q is reserved: types that start with %q are written by Tallystick's commands only", e.Type, ReservedPrefix)
	}
	if u.entry.EntryID == "" { // else Once encodes the metadata, when it has the reply
		var err error
		if e.Metadata, err = u.withOrigin(eventlog.Metadata{Command: given.Metadata.Command, Actor: given.Metadata.Actor}); err != nil {
			return err
		}
		if err := e.EncodeMetadata(); err != nil {
			return err
		}
	}
	u.pending.Events = append(u.pending.Events, e)
	return nil
}

// Unchanged returns a [ConflictError] if an event after cursor matches q, or if the ledger has
// never reached cursor. The unit's own events do not count. Like any read, it must still hold
// when the unit is stored.
func (u *Unit) Unchanged(q Query, cursor int64) error {
	if err := u.reach(cursor); err != nil {
		return err
	}
	return u.require(Condition{q, cursor})
}

// reach brings the unit's view up to a cursor, or returns a conflict if the ledger has not got that far.
func (u *Unit) reach(cursor int64) error {
	if err := u.reader.Reach(cursor); err != nil {
		return err
	}
	if head := u.reader.Head(); cursor > head {
		return &ConflictError{Cursor: head, reason: fmt.Sprintf("cursor %d is not one of this ledger's", cursor)}
	}
	return nil
}

func (u *Unit) require(c Condition) error {
	if c.After < 0 {
		return errorf(ErrInvalid, "the cursor %d is negative", c.After)
	}
	query := c.Query.internal()
	if err := query.Check(); err != nil {
		return err
	}
	changed, err := u.reader.Changed(eventlog.Condition{Query: query, After: c.After})
	if changed && err == nil {
		return &ConflictError{Cursor: u.reader.Head(), reason: fmt.Sprintf("what was read at %d has changed since", c.After)}
	}
	return err
}

// committed tells the unit's outcomes their cursors, once its events are stored after a position.
func (u *Unit) committed(after int64) {
	for _, p := range u.outcomes {
		p.outcome.Cursor = after + int64(p.index) + 1
	}
}

// Savepoint is a point in a unit that it can return to.
type Savepoint struct{ events, statements, states int }

// Savepoint marks the unit as it is now.
func (u *Unit) Savepoint() Savepoint {
	return Savepoint{u.pending.Len(), len(u.statements), len(u.statesAt)}
}

// RollbackTo drops what was emitted or queued since the savepoint, which must not itself have been rolled
// back. What was read stays part of the condition, since it may have been the reason to roll back.
func (u *Unit) RollbackTo(sp Savepoint) {
	u.statements = u.statements[:min(sp.statements, len(u.statements))]
	if sp.events >= u.pending.Len() {
		return
	}
	for _, e := range u.pending.Events[sp.events:] {
		if e.Closing != nil {
			delete(u.closedAt, e.Metadata.EntryID)
		}
	}
	u.pending.Truncate(sp.events)
	for n := len(u.outcomes); n > 0 && u.outcomes[n-1].index >= sp.events; n-- {
		u.outcomes = u.outcomes[:n-1]
	}
	for _, key := range u.statesAt[min(sp.states, len(u.statesAt)):] {
		if u.states[key].folded > sp.events {
			delete(u.states, key)
		}
	}
}
