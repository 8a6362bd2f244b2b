package cache

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// ErrTooSlow is what a reader returns once it is past its deadline.
var ErrTooSlow = errors.New("the decision is too slow to run while other writes wait, and will run again")

// Reader is a ledger as one run of a decision sees it. It is for one goroutine.
type Reader struct {
	ledger *Ledger
	info   eventlog.Info
	log    eventlog.Log

	ctx      context.Context // the caller's
	queryCtx context.Context // another, if the connection is shared with other callers
	deadline time.Time       // zero if there is none

	limit       int64        // the last committed position that it may see
	pin         *pin         // set in a fixed reader
	uncommitted *Uncommitted // set in a reader of that
	ahead       *readAhead   // nil unless it was told what will be read
	assumesNew  bool         // see AssumeNewEntries

	reads      Reads
	failure    error
	cachedTime time.Duration
}

// Reads is what a decision rests on.
type Reads struct {
	Epoch      uint64
	Conditions []eventlog.Condition
	Entries    eventlog.Entries
	UsedInfo   bool
	// Void is set if they can never be confirmed: a read failed, or saw events that were not committed.
	Void bool
}

// Empty reports whether the decision rests on nothing stored.
func (r *Reads) Empty() bool {
	return len(r.Conditions) == 0 && len(r.Entries) == 0 && !r.UsedInfo && !r.Void
}

// Reader returns a reader that sees, at each read, the latest head that this process knows.
func (l *Ledger) Reader(ctx context.Context) *Reader { return l.reader(ctx, l.Known(), math.MaxInt64) }

func (l *Ledger) reader(ctx context.Context, known Known, limit int64) *Reader {
	return &Reader{ledger: l, info: known.Info, log: l.log, ctx: ctx, queryCtx: ctx, limit: limit, reads: Reads{Epoch: known.Epoch}}
}

// Context returns the context of the reader's caller.
func (r *Reader) Context() context.Context { return r.ctx }

// FixedReader returns a reader that sees the ledger at one position, no older than this call. It must be closed.
func (l *Ledger) FixedReader(ctx context.Context) (*Reader, error) {
	if err := l.Refresh(ctx); err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	r := l.reader(ctx, l.known, l.known.Position)
	r.pin = &pin{position: r.limit}
	l.pins = append(l.pins, r.pin)
	return r, nil
}

// Close ends a fixed reader. It returns an error if what it saw may not have been one state of the ledger.
func (r *Reader) Close() error {
	l := r.ledger
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pins = slices.DeleteFunc(l.pins, func(p *pin) bool { return p == r.pin })
	if l.known.Epoch != r.reads.Epoch {
		return r.Fail(errors.New("the ledger's history changed meanwhile, as in a failover"))
	}
	return r.failure
}

// Reads returns what has been read so far.
func (r *Reader) Reads() *Reads { return &r.reads }

// Info returns what the ledger was created with. Do not change it.
func (r *Reader) Info() eventlog.Info {
	r.reads.UsedInfo = true
	return r.info
}

// Head returns the position of the last event that the reader sees.
func (r *Reader) Head() int64 {
	if r.uncommitted != nil {
		return r.uncommitted.Head()
	}
	return min(r.limit, r.ledger.Known().Position)
}

// Log returns the log, for a read of the caller's own, and the context for it. Pass its error to [Reader.Fail].
func (r *Reader) Log() (eventlog.Log, context.Context) { return r.log, r.queryCtx }

// Detached reports whether the ledger is in no database.
func (r *Reader) Detached() bool { return r.ledger.cache == nil }

// CachedTime returns the time spent on filling the cache, which the next run will not need.
func (r *Reader) CachedTime() time.Duration { return r.cachedTime }

// Err returns why the decision must stop, if it must: its context has ended, or its deadline has passed.
func (r *Reader) Err() error {
	if err := r.ctx.Err(); err != nil {
		return r.Fail(err)
	}
	if !r.deadline.IsZero() && time.Until(r.deadline) < 0 {
		return r.Fail(ErrTooSlow)
	}
	return nil
}

// Fail notes that a read failed, unless err is nil, and returns the error for the decision. Whatever the
// decision then makes of that error, [Reader.Failure] overrules its result.
func (r *Reader) Fail(err error) error {
	if err == nil {
		return nil
	}
	if !errors.Is(err, eventlog.ErrUnavailable) && !errors.Is(err, ErrTooSlow) && r.ctx.Err() == nil {
		err = eventlog.Errorf(eventlog.ErrUnavailable, "the ledger could not be read: %w", err)
	}
	if r.reads.Void = true; r.failure == nil {
		r.failure = err
	}
	return err
}

// Failure returns the error of the first read that failed.
func (r *Reader) Failure() error { return r.failure }

// Reach catches the cache up if position is beyond it, as one that another process gave out can be.
func (r *Reader) Reach(position int64) error {
	if r.limit != math.MaxInt64 || position <= r.Head() { // a reader with a limit started from the true head
		return nil
	}
	return r.Fail(r.ledger.Refresh(r.ctx))
}

// since is [Ledger.Since] within the reader's limit.
func (r *Reader) since(q eventlog.Query, cursor int64) (events []*eventlog.Event, through int64, covered bool) {
	events, through, covered = r.ledger.Since(q, cursor)
	through = min(through, r.limit)
	for len(events) > 0 && events[len(events)-1].Position > through {
		events = events[:len(events)-1]
	}
	return events, through, covered || cursor >= through
}

// Range returns the events in (after, through].
func (r *Reader) Range(after, through int64) (events []*eventlog.Event, err error) {
	if err := r.Reach(through); err != nil {
		return nil, err
	}
	events, stored, covered := r.since(nil, after)
	if !covered {
		for e, err := range r.log.Events(r.queryCtx, eventlog.Span{After: after, Through: min(stored, through)}) {
			if err != nil {
				return nil, r.Fail(err)
			}
			events = append(events, e)
		}
	}
	events = append(events, r.uncommitted.since(nil, after)...)
	return slices.DeleteFunc(events, func(e *eventlog.Event) bool { return e.Position > through }), nil
}

// AssumeNewEntries has [Reader.Entry] take a command's id to be new without asking, unless it is among
// those known. Nearly every id is new, and the commit checks those of a whole group at once.
func (r *Reader) AssumeNewEntries(known eventlog.Entries) {
	r.assumesNew = true
	for id, last := range known {
		if last != nil {
			r.noteEntry(id, last)
		}
	}
}

// Entry returns the last event of an entry, or nil, and notes the read. likelyNew is for the id of the
// command that is being run.
func (r *Reader) Entry(id string, likelyNew bool) (*eventlog.Event, error) {
	last, known := r.reads.Entries[id]
	if !known && r.uncommitted != nil {
		last, known = r.uncommitted.Entries[id]
	}
	assumed := likelyNew && r.assumesNew
	if !known && !assumed && min(r.limit, r.ledger.Known().Position) > 0 {
		found := eventlog.Entries{}
		if err := r.log.Entries(r.queryCtx, []string{id}, found); err != nil {
			return nil, r.Fail(err)
		}
		if last = found[id]; last != nil && last.Position > r.limit {
			last = nil
		} else if last != nil {
			// With the cache past it, a failover that loses the entry also begins a new epoch.
			if err := r.Reach(last.Position); err != nil {
				return nil, err
			}
		}
	}
	r.noteEntry(id, last)
	return last, nil
}

func (r *Reader) noteEntry(id string, last *eventlog.Event) {
	if r.reads.Entries == nil {
		r.reads.Entries = eventlog.Entries{}
	}
	r.reads.Entries[id] = last
}

// Changed reports whether an event after c.After matches c.Query, and notes the read.
func (r *Reader) Changed(c eventlog.Condition) (bool, error) {
	changed, through, err := r.changed(c)
	r.reads.Conditions = append(r.reads.Conditions, eventlog.Condition{Query: c.Query, After: max(c.After, through)})
	return changed, err
}

// changed also returns the committed position up to which it looked.
func (r *Reader) changed(c eventlog.Condition) (changed bool, through int64, err error) {
	events, through, covered := r.since(c.Query, c.After)
	if !covered {
		page, _, err := r.log.Page(r.queryCtx, eventlog.Span{Query: c.Query, After: c.After, Through: through, Limit: 1})
		if err != nil || len(page) > 0 {
			return true, through, r.Fail(err)
		}
	}
	return len(events) > 0 || len(r.uncommitted.since(c.Query, c.After)) > 0, through, nil
}

// Confirms reports whether what another run read is still true, as r sees the ledger. It moves the
// conditions that hold up to the committed head, so that the next check has less to look at.
// Entries are judged only by a reader of uncommitted events, which has them looked up.
func (r *Reader) Confirms(reads *Reads) (bool, error) {
	if reads.Void || reads.Epoch != r.reads.Epoch {
		return false, nil
	}
	for id, last := range reads.Entries {
		if last == nil && r.uncommitted != nil && r.uncommitted.Entries[id] != nil {
			return false, nil
		}
	}
	for i, c := range reads.Conditions {
		changed, through, err := r.changed(c)
		if changed || err != nil {
			return false, err
		}
		reads.Conditions[i].After = max(c.After, through)
	}
	return true, nil
}
