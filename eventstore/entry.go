package eventstore

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/internal/permit"
)

const (
	maxKeyBytes   = 1024
	maxActorBytes = 512
)

// Entry describes one command, whose events are stored as an entry.
type Entry struct {
	// Command names the kind of command. Each kind has keys of its own.
	Command string
	// Key makes the command repeatable. With none, every call is a new entry.
	Key string
	// Inputs is what the command was asked to do, in a form that is the same for a repeat.
	Inputs []byte
	// Actor is who asked. Inside another entry, it is that entry's by default.
	Actor string
	// Permit is for Tallystick's own commands, which alone may emit types with [ReservedPrefix]. Leave it out.
	Permit permit.Permit
}

// Outcome is the answer to a command.
type Outcome struct {
	EntryID  string
	Cursor   int64 // the position of the entry's last event; 0 until it is committed
	Reply    jsontext.Value
	Replayed bool // the entry was made by an earlier call
}

// pendingOutcome waits for the position of the pending event at index.
type pendingOutcome struct {
	outcome *Outcome
	index   int
}

// Once runs a command at most once for its key. The events that fn emits become one entry, which
// also keeps fn's reply. A later call with the same command, key and inputs gets that reply and
// stores nothing; one with other inputs gets [ErrIDReused]. If fn fails, its events are dropped and
// the key stays free.
//
// fn must emit at least one event. It may call Once itself, provided that it emits an event of its
// own after the last such call.
func (u *Unit) Once(entry Entry, fn func() (reply jsontext.Value, err error)) (*Outcome, error) {
	id, err := entry.id()
	if err != nil {
		return nil, err
	}
	if u.entry.EntryID == "" {
		u.command = entry.Command
	}
	var inputs string
	if entry.Key != "" {
		sum := sha256.Sum256(entry.Inputs)
		inputs = hex.EncodeToString(sum[:16])
		last, index, err := u.findEntry(id, true)
		switch {
		case err != nil:
			return nil, err
		case last != nil && last.Closing.Inputs != inputs:
			return nil, errorf(ErrIDReused, "the id %q was used for a %s with other inputs, in entry %s", entry.Key, entry.Command, id)
		case last != nil:
			u.replayed = true
			return u.outcome(last, index, true), nil
		}
	}

	start, outer, outerPermit := u.Savepoint(), u.entry, u.permit
	defer func() { u.entry, u.permit = outer, outerPermit }()
	u.permit = entry.Permit
	if u.entry, err = u.withOrigin(eventlog.Metadata{EntryID: id, Command: entry.Command, Actor: cmp.Or(entry.Actor, outer.Actor)}); err != nil {
		return nil, err
	}
	reply, err := fn()
	if err == nil {
		err = u.closeEntry(&eventlog.Closing{Events: u.pending.Len() - start.events, Inputs: inputs, Reply: reply})
	}
	if err != nil {
		u.RollbackTo(start)
		return nil, err
	}
	index := u.pending.Len() - 1
	return u.outcome(&u.pending.Events[index], index, false), nil
}

func (entry Entry) id() (string, error) {
	err := eventlog.CheckName("a command's name", entry.Command, eventlog.MaxTypeBytes)
	if err == nil && entry.Actor != "" {
		err = eventlog.CheckName("an actor", entry.Actor, maxActorBytes)
	}
	if err != nil {
		return "", err
	}
	if len(entry.Key) > maxKeyBytes {
		return "", errorf(ErrInvalid, "an id is %d bytes long; the limit is %d", len(entry.Key), maxKeyBytes)
	}
	if entry.Key == "" {
		id, err := uuid.NewV7()
		return id.String(), err
	}
	return EntryID(entry.Command, entry.Key), nil
}

// EntryID returns the id that [Unit.Once] gives the entry of a command with a key, in any ledger.
// Deriving it lets one index find both repeats and entries.
func EntryID(command, key string) string {
	sum := sha256.Sum256([]byte(command + "\n" + key))
	sum[6] = sum[6]&0x0f | 0x80 // version 8: a layout of the application's own
	sum[8] = sum[8]&0x3f | 0x80 // the variant of RFC 9562
	return uuid.UUID(sum[:16]).String()
}

func (u *Unit) closeEntry(c *eventlog.Closing) error {
	events := u.pending.Events[u.pending.Len()-c.Events:]
	if len(events) == 0 || events[len(events)-1].Metadata.EntryID != u.entry.EntryID || events[len(events)-1].Closing != nil {
		return errorf(ErrInvalid, "the command %s must end by emitting an event of its own, after any command that it runs", u.entry.Command)
	}
	events[len(events)-1].Closing = c
	for i := range events {
		if events[i].RawMetadata == nil {
			if err := events[i].EncodeMetadata(); err != nil {
				return err
			}
		}
	}
	if u.closedAt == nil {
		u.closedAt = map[string]int{}
	}
	u.closedAt[u.entry.EntryID] = u.pending.Len() - 1
	return nil
}

// PendingIndex returns where an entry ends among the unit's pending events, or false if it is not pending.
func (u *Unit) PendingIndex(entryID string) (int, bool) {
	index, pending := u.closedAt[entryID]
	return index, pending
}

// EntryID returns the id of the entry being made, inside [Unit.Once].
func (u *Unit) EntryID() string { return u.entry.EntryID }

// Recall returns the outcome of an earlier entry, or [ErrNotFound].
func (u *Unit) Recall(entryID string) (*Outcome, error) {
	last, index, err := u.mustFindEntry(entryID)
	if err != nil {
		return nil, err
	}
	return u.outcome(last, index, true), nil
}

// Entry returns the events of an earlier entry, or [ErrNotFound].
func (u *Unit) Entry(entryID string) ([]Event, error) {
	last, index, err := u.mustFindEntry(entryID)
	switch {
	case err != nil:
		return nil, err
	case index >= 0:
		return publicEvents(u.pending.Events[index+1-last.Closing.Events : index+1]), nil
	}
	stored, err := u.reader.Range(last.Position-int64(last.Closing.Events), last.Position)
	var events []Event
	for _, e := range stored {
		events = append(events, publicEvent(e))
	}
	return events, err
}

func (u *Unit) outcome(last *eventlog.Event, index int, replayed bool) *Outcome {
	outcome := &Outcome{EntryID: last.Metadata.EntryID, Reply: last.Closing.Reply, Replayed: replayed}
	if index >= 0 {
		u.expect(outcome, index)
	} else {
		outcome.Cursor = last.Position
	}
	return outcome
}

// expect keeps outcomes in order of index, so that a rollback drops a run at the end.
func (u *Unit) expect(outcome *Outcome, index int) {
	at := len(u.outcomes)
	for at > 0 && u.outcomes[at-1].index > index {
		at--
	}
	u.outcomes = slices.Insert(u.outcomes, at, pendingOutcome{outcome, index})
}

func (u *Unit) mustFindEntry(entryID string) (last *eventlog.Event, index int, err error) {
	if id, malformed := uuid.Parse(entryID); malformed == nil {
		last, index, err = u.findEntry(id.String(), false)
	}
	if err == nil && last == nil {
		err = errNoEntry(entryID)
	}
	return last, index, err
}

// findEntry returns the last event of an entry, or nil, and its index if it is pending, or -1.
func (u *Unit) findEntry(id string, likelyNew bool) (last *eventlog.Event, index int, err error) {
	if index, ok := u.closedAt[id]; ok {
		return &u.pending.Events[index], index, nil
	}
	last, err = u.reader.Entry(id, likelyNew)
	return last, -1, err
}
