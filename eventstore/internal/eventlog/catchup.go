package eventlog

import (
	"context"
	"errors"
	"slices"
)

// An inline projection falls behind when events are appended without it: from SQL, or by a program that
// lacks it. It must apply that backlog before it sees a new write, or it could not refuse that write.
//
// A short backlog is applied in the write's own transaction. If it is long, or if that transaction fails,
// the write gets a [BacklogError], and the backlog is applied apart by [Log.CatchUp]. An event that is stored
// cannot be refused any more, so a projection that rejects one is stopped just before it.

// BacklogError is the failure of a write that had a backlog to apply first. Nothing was stored.
// Pass it to [Log.ClearBacklog], which finds out whether the backlog was the cause.
type BacklogError struct {
	error
	projections []Projection
	head        int64
	tooLong     bool
	stopCount   int64 // the DB's, before the write
}

func (e *BacklogError) Unwrap() error { return e.error }

// ClearBacklog applies a backlog in transactions of its own. It returns nil if the write is worth another
// attempt, and the write's own error if the backlog was not at fault.
func (l Log) ClearBacklog(ctx context.Context, backlog *BacklogError) error {
	if err := l.catchUp(ctx, backlog.projections, backlog.head); err != nil {
		return Errorf(ErrUnavailable, "projection %s has not yet caught up with the ledger: %w", backlog.projections[0].Name, err)
	}
	if backlog.tooLong || l.db.stopCount.Load() != backlog.stopCount {
		return nil
	}
	return backlog.error
}

// CatchUp brings the inline projections up to position, or stops those that cannot get there. It locks the
// ledger for a page at a time.
func (l Log) CatchUp(ctx context.Context, position int64) error {
	return l.catchUp(ctx, l.db.Projections, position)
}

func (l Log) catchUp(ctx context.Context, projections []Projection, position int64) error {
	for limit := MaxPageEvents; ; {
		lock, err := l.Lock(ctx, LockOptions{})
		if err != nil {
			return err
		}
		if projections = lock.behind(projections, position); len(projections) == 0 {
			lock.Release(ctx)
			return nil
		}
		at := lock.state.Checkpoints.Of(projections[0])
		rejection, err := lock.commitPage(ctx, projections, limit)
		switch {
		case err != nil:
			return err
		case rejection == nil && len(lock.behind(projections, position)) == 0:
			return nil
		case rejection == nil:
		case len(projections) > 1: // find out whose it is
			for _, p := range projections {
				if err := l.catchUp(ctx, []Projection{p}, position); err != nil {
					return err
				}
			}
			return nil
		default: // narrow it down to one event
			if limit = int(min(int64(limit), lock.state.Head.Position-at.Position)) / 2; limit == 0 {
				l.Stop(projections[0], at, rejection)
				return nil
			}
		}
	}
}

// Resume gives an inline projection that has stopped the same event again. If it takes it, it is stopped
// no more, and catches up like any other. Otherwise Resume returns why.
func (l Log) Resume(ctx context.Context, p Projection) error {
	lock, err := l.Lock(ctx, LockOptions{})
	if err != nil {
		return err
	}
	stopped := l.Stopped(p, lock.state)
	if stopped == nil || !lock.state.Checkpoints.Behind(p, lock.state.Head.Position) { // or its rows are a newer program's
		lock.Release(ctx)
		return stopped
	}
	rejection, err := lock.commitPage(ctx, []Projection{p}, 1)
	if rejection != nil {
		return stopped
	}
	return err
}

// behind returns those of the projections that are inline and running, and have events up to position still to apply.
func (l *Locked) behind(projections []Projection, position int64) (behind []Projection) {
	position = min(position, l.state.Head.Position)
	for _, p := range projections {
		if !p.Background && l.state.Checkpoints.Behind(p, position) && l.log.Stopped(p, l.state) == nil {
			behind = append(behind, p)
		}
	}
	return behind
}

// commitPage applies up to limit events to each projection, commits, and releases the ledger.
// It tells a rejection of those events from a failure that says nothing about them.
func (l *Locked) commitPage(ctx context.Context, projections []Projection, limit int) (rejection, err error) {
	defer l.Release(ctx)
	err = l.queuePage(ctx, projections, limit)
	if _, rejected := errors.AsType[*ProjectionError](err); err != nil && !rejected {
		return nil, err
	} else if err == nil {
		err = l.Commit(ctx)
	}
	if errors.Is(err, ErrUnavailable) || ctx.Err() != nil {
		return nil, err
	}
	return err, nil
}

func (l *Locked) queuePage(ctx context.Context, projections []Projection, limit int) (err error) {
	pages := map[int64][]Event{}
	for _, p := range projections {
		after, head := l.state.Checkpoints.Of(p).Position, l.state.Head.Position
		if pages[after] == nil {
			if pages[after], err = l.log.NextPage(ctx, after, head, limit); err != nil {
				return err
			}
		}
		if err := l.project(l.batch, p, pages[after]); err != nil {
			return err
		}
	}
	return nil
}

// afterBacklog queues the backlog, if there is one, and calls write.
func (l *Locked) afterBacklog(ctx context.Context, write func() error) error {
	head, stopCount := l.state.Head.Position, l.db.stopCount.Load()
	behind := l.behind(l.db.Projections, head)
	if len(behind) == 0 {
		return write()
	}
	backlog := &BacklogError{projections: behind, head: head, stopCount: stopCount}
	if !slices.ContainsFunc(behind, func(p Projection) bool { return l.state.Checkpoints.Behind(p, head-MaxPageEvents) }) {
		if backlog.error = l.queuePage(ctx, behind, MaxPageEvents); backlog.error != nil {
			return backlog
		}
	}
	if backlog.tooLong = len(l.behind(behind, head)) > 0; backlog.tooLong {
		backlog.error = Errorf(ErrUnavailable, "projection %s is too far behind the ledger", behind[0].Name)
		return backlog
	}
	if backlog.error = write(); backlog.error == nil || errors.Is(backlog.error, ErrUnavailable) {
		return backlog.error
	}
	return backlog
}
