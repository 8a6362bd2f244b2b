package eventstore

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// Problem is something that a verification found wrong.
type Problem struct {
	Check    string `json:"check"`             // which check found it, such as "hash_chain"
	Position int64  `json:"position,omitzero"` // the event, if it is about one
	Detail   string `json:"detail"`
}

// chain follows a log from its start, and keeps the first problem of each kind.
type chain struct {
	head     Head
	noted    Hash // zero once it has been met
	problems []Problem
}

func (c *chain) report(check string, position int64, format string, args ...any) {
	for _, p := range c.problems {
		if p.Check == check {
			return
		}
	}
	c.problems = append(c.problems, Problem{check, position, fmt.Sprintf(format, args...)})
}

func (c *chain) follow(e *eventlog.Event) {
	if want := c.head.Position + 1; e.Position != want {
		c.report("positions", want, "event %d is missing: event %d comes after %d", want, e.Position, c.head.Position)
	} else if e.HashAfter(eventlog.Hash(c.head.Hash)) != e.Hash {
		c.report("hash_chain", e.Position, "event %d (%s) does not match its hash: it was changed after it was appended", e.Position, e.Type)
	}
	if Hash(e.Hash) == c.noted {
		c.noted = Hash{}
	}
	c.head = Head{e.Position, Hash(e.Hash)}
}

func (c *chain) finish() []Problem {
	if c.noted != (Hash{}) {
		c.report("noted_hash", 0, "no event has the noted hash %s: history was rewritten or cut short since it was noted", c.noted)
	}
	return c.problems
}

// VerifyLog checks that the log has no gaps, that its hash chain leads to the head, and that the
// indexes that decisions read list exactly its events. It returns the first problem of each kind.
//
// Whoever can edit the database can also recompute the chain. To rule that out, pass as noted the
// hash of an earlier head, kept somewhere else; otherwise pass the zero Hash.
//
// visit, unless nil, is given every event, in pages, for further checks in the same pass. It runs
// while the next page is being read, so it must not use the view.
func (v *View) VerifyLog(ctx context.Context, noted Hash, visit func([]Event) error) ([]Problem, error) {
	c := chain{noted: noted}
	stored, err := v.log.HeadRow(ctx)
	if err != nil {
		return nil, err
	}
	var early *int64
	if err := v.QueryRow(ctx, `SELECT min(position) FROM tallystick.events WHERE ledger = $1 AND position < 1`, v.Ledger.ID).Scan(&early); err != nil {
		return nil, databaseError(err)
	} else if early != nil {
		c.report("positions", *early, "there is an event %d, before the first", *early)
	}
	through := v.Head.Position
	if v.Head == publicHead(stored.Head) {
		through = math.MaxInt64 // so that events beyond the head are found too
	}
	indexes := indexAudit{seed: maphash.MakeSeed(), through: through}
	for page, err := range v.log.PagesAhead(ctx, eventlog.Span{Through: through}) {
		for i := range page {
			c.follow(&page[i])
			indexes.expect(&page[i])
		}
		if err == nil && visit != nil {
			err = visit(publicEvents(page))
		}
		if err != nil {
			return nil, err
		}
	}
	switch {
	case c.head.Position < v.Head.Position:
		c.report("positions", c.head.Position+1, "event %d is missing: the head is at %d", c.head.Position+1, v.Head.Position)
	case c.head != v.Head:
		c.report("head", c.head.Position, "the head (%d, %s) is not the last event (%d, %s)", v.Head.Position, v.Head.Hash, c.head.Position, c.head.Hash)
	}
	if err := indexes.check(ctx, v, &c); err != nil {
		return nil, err
	}
	return c.finish(), nil
}
