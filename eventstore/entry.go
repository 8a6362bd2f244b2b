package eventstore

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"math"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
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
	// Actor is who asked.
	Actor string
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
	var inputs string
	if entry.Key != "" {
		sum := sha256.Sum256(entry.Inputs)
		inputs = hex.EncodeToString(sum[:16])
		last, index, err := u.findEntry(id, u.hopeful)
		switch {
		case err != nil:
			return nil, err
		case last != nil && last.closing.Inputs != inputs:
			return nil, errorf(ErrIDReused, "the id %q was used for a %s with other inputs, in entry %s", entry.Key, entry.Command, id)
		case last != nil:
			return u.outcome(last, index, true), nil
		}
	}

	start, outer := u.Savepoint(), u.entry
	u.entry = Metadata{EntryID: id, Command: entry.Command, Actor: entry.Actor}
	defer func() { u.entry = outer }()
	reply, err := fn()
	if err == nil {
		err = u.closeEntry(&closing{Events: u.pending.len() - start.events, Inputs: inputs, Reply: reply})
	}
	if err != nil {
		u.RollbackTo(start)
		return nil, err
	}
	index := u.pending.len() - 1
	return u.outcome(&u.pending.events[index], index, false), nil
}

func (entry Entry) id() (string, error) {
	err := checkName("a command's name", entry.Command, maxTypeBytes)
	if err == nil && entry.Actor != "" {
		err = checkName("an actor", entry.Actor, maxActorBytes)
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

func (u *Unit) closeEntry(c *closing) error {
	events := u.pending.events[u.pending.len()-c.Events:]
	if len(events) == 0 || events[len(events)-1].Metadata.EntryID != u.entry.EntryID || events[len(events)-1].closing != nil {
		return errorf(ErrInvalid, "the command %s must end by emitting an event", u.entry.Command)
	}
	events[len(events)-1].closing = c
	for i := range events {
		if events[i].rawMetadata == nil {
			if err := events[i].encodeMetadata(); err != nil {
				return err
			}
		}
	}
	u.noteClosed(u.pending.len() - 1)
	return nil
}

func (u *Unit) noteClosed(index int) {
	if u.closedAt == nil {
		u.closedAt = map[string]int{}
	}
	u.closedAt[u.pending.events[index].Metadata.EntryID] = index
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
		return slices.Clone(u.pending.events[index+1-last.closing.Events : index+1]), nil
	}
	if err := u.reach(last.Position); err != nil {
		return nil, err
	}
	var events []Event
	_, err = u.eachStored(nil, last.Position-int64(last.closing.Events), last.Position, func(e *Event) error {
		events = append(events, *e)
		return nil
	})
	return events, err
}

func (u *Unit) outcome(last *Event, index int, replayed bool) *Outcome {
	outcome := &Outcome{EntryID: last.Metadata.EntryID, Reply: last.closing.Reply, Replayed: replayed}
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

func (u *Unit) mustFindEntry(entryID string) (last *Event, index int, err error) {
	if id, malformed := uuid.Parse(entryID); malformed == nil {
		last, index, err = u.findEntry(id.String(), false)
	}
	if err == nil && last == nil {
		err = errNoEntry(entryID)
	}
	return last, index, err
}

// findEntry returns the last event of an entry, or nil, and its index if it is pending, or -1.
func (u *Unit) findEntry(id string, assumeNew bool) (last *Event, index int, err error) {
	if index, ok := u.closedAt[id]; ok {
		return &u.pending.events[index], index, nil
	}
	if last, ok := u.looked[id]; ok {
		return last, -1, nil
	}
	if u.looked == nil {
		u.looked = map[string]*Event{}
	}
	// An open transaction caught up when it began, so in an empty ledger there is nothing to ask for.
	if empty := !u.hopeful && u.head() == 0; !assumeNew && !empty && u.db != nil {
		if err := u.book.store.findEntries(u.ctx, u.db, u.book.info.ID, entryIDs{uuid.MustParse(id)}, u.looked); err != nil {
			return nil, -1, u.failed(err)
		}
	}
	last = u.looked[id]
	u.looked[id] = last
	return last, -1, nil
}

type entryIDs = pgtype.FlatArray[[16]byte]

const findEntriesSQL = `SELECT ` + eventColumns + ` FROM tallystick.find_entries($1, $2)`

// findEntries adds to into the last event of each of the entries that exists.
func (s *Store) findEntries(ctx context.Context, db querier, ledger string, ids entryIDs, into map[string]*Event) error {
	rows, _ := db.Query(ctx, s.SQL(findEntriesSQL), ledger, ids)
	return collectEntries(rows, into)
}

func collectEntries(rows pgx.Rows, into map[string]*Event) error {
	events, _, err := span{pageBytes: math.MaxInt}.collect(rows)
	for i := range events {
		e := &events[i]
		if e.decodeClosing(); e.closing != nil {
			into[e.Metadata.EntryID] = e
		}
	}
	return err
}
