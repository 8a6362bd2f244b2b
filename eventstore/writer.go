package eventstore

import (
	"errors"
	"sync"
	"time"
)

// write commits the ledger's waiting requests, a group at a time, until none is left. It prepares
// each group while the database has the one before, where it can.
func (b *book) write() {
	var sent *group
	for {
		var next *group
		requests := b.gather(sent)
		if len(requests) > 0 {
			next = &group{requests: requests, open: true}
			b.sendBehind(next, sent)
		}
		if sent != nil {
			b.settle(sent)
			b.callers = len(sent.requests) + len(requests) + sent.leftWaiting
		}
		if sent = next; sent == nil && b.queue.rest() {
			return
		}
	}
}

// sendBehind sends next, and meanwhile answers sent, if there is one, as soon as it has committed.
// If sent fails, it is left until next is out of the way.
func (b *book) sendBehind(next, sent *group) {
	var answering sync.WaitGroup
	defer answering.Wait()
	if sent != nil {
		answering.Go(func() {
			if sent.lock.wait() == nil {
				b.settle(sent)
			}
		})
	}
	b.send(next, sent)
}

// gather takes the requests of the next group. While a commit is under way it waits for the callers
// who are not in it, but never beyond the end of that commit.
func (b *book) gather(sent *group) []*request {
	if sent != nil {
		others := b.callers - len(sent.requests)
		if others <= 0 || !b.canFollow(sent) || !b.queue.await(others, sent.lock.sending.landed) {
			return nil
		}
	}
	return b.queue.fill(nil)
}

// settle sees a sent group to its end, and answers its requests. No answer, not even a refusal, is
// given before the events that it may have seen are durable.
func (b *book) settle(g *group) {
	if g.answered {
		return
	}
	err := b.land(g)
	if g.hopeful && refused(err) { // perhaps only because an assumption was wrong: this time it looks
		b.send(g, nil)
		err = b.land(g)
	}
	g.answered, g.leftWaiting = true, b.queue.len()
	g.stats.Err, g.stats.Writes, g.stats.Duration = err, len(g.requests), time.Since(g.began)
	// What follows a commit is kept apart from it: no fault here may pass for the commit's, and have it tried again.
	if err := safely(func() error { b.afterGroup(g); return nil }); err != nil {
		b.store.log.Error("failure after a commit", "ledger", b.info.ID, "error", err)
	}

	if half := len(g.requests) / 2; refused(err) && half > 0 {
		// The database or a projection refused somebody's data, and nothing was stored. Halving
		// the group finds whose, and lets the neighbours through.
		for _, part := range []*group{{requests: g.requests[:half]}, {requests: g.requests[half:]}} {
			b.send(part, nil)
			b.settle(part)
		}
		return
	}
	for _, r := range g.requests {
		if err != nil {
			r.err = err
		}
		close(r.done)
	}
}

// refused reports whether a group failed in a way that cannot have stored it.
func refused(err error) bool { return err != nil && !errors.Is(err, ErrUnavailable) }

// land waits for the result of a group's commit.
func (b *book) land(g *group) error {
	defer g.cancel()
	b.last = lastTurn{}
	if g.err != nil {
		return g.err
	}
	if err := g.lock.wait(); err != nil {
		return err
	}
	b.last = lastTurn{g.streakAfter(), g.lock.headState, time.Now()}
	return nil
}

// afterGroup gives a committed group's outcomes their cursors and the book its events, and reports on any group.
func (b *book) afterGroup(g *group) {
	if u := g.unit; g.stats.Err == nil {
		g.stats.Events = u.pending.len()
		for _, p := range u.outcomes {
			p.outcome.Cursor = u.pending.events[p.index].Position
		}
		b.advance(u.epoch, u.pending.events, g.lock.head)
	}
	if onCommit := b.store.options.OnCommit; onCommit != nil {
		g.stats.Ledger = b.info.ID
		onCommit(g.stats)
	}
}
