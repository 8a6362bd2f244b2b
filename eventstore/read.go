package eventstore

import (
	"context"
	"iter"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// ReadOptions says which part of a ledger to read. The zero value reads it all, oldest first.
type ReadOptions struct {
	From      int64 // the first position to consider, inclusive; 0 for the start, or the end if Backwards
	Backwards bool
	Limit     int // 0 for no limit
}

// Read streams the events that match q, up to the head as it is when the iteration starts.
// An error is the last thing yielded.
func (l *Ledger) Read(ctx context.Context, q Query, options ReadOptions) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		head, err := l.Head(ctx)
		if err != nil {
			yield(Event{}, err)
			return
		}
		readThrough(ctx, l.log(), q, options, head.Position)(yield)
	}
}

func readThrough(ctx context.Context, log eventlog.Log, q Query, options ReadOptions, head int64) iter.Seq2[Event, error] {
	span := eventlog.Span{Query: q.internal(), Through: head, Backwards: options.Backwards, Limit: options.Limit}
	if options.From > 0 && options.Backwards {
		span.Through = min(head, options.From)
	} else if options.From > 0 {
		span.After = options.From - 1
	}
	return func(yield func(Event, error) bool) {
		err := span.Query.Check()
		if options.From < 0 || options.Limit < 0 {
			err = errorf(ErrInvalid, "a read's position (%d) and limit (%d) cannot be negative", options.From, options.Limit)
		}
		if err != nil {
			yield(Event{}, err)
			return
		}
		for e, err := range log.Events(ctx, span) {
			if err != nil {
				yield(Event{}, err)
			} else if !yield(publicEvent(e), nil) {
				return
			}
		}
	}
}
