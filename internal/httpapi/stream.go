package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"sync"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	mediaEventStream = "text/event-stream"
	// defaultHeartbeat keeps proxies from closing a quiet stream, and finds clients that have gone.
	defaultHeartbeat = 10 * time.Second
	// streamBuffer events may wait for a client, and so share a packet.
	streamBuffer = 32
)

// streamEvents sends server-sent events whose ids are their positions. They
// have no event name, so that EventSource's onmessage gets them all.
func streamEvents(r *request, in eventFilter) error {
	q, after, err := r.streamStart(in)
	if err != nil {
		return err
	}
	ctx, cancel := r.untilDrained(r.ctx)
	var subscriber sync.WaitGroup
	defer subscriber.Wait()
	defer cancel()
	// A write to a client that has stopped reading must not hold up a shutdown.
	subscriber.Go(func() { <-ctx.Done(); r.hurry() })

	events := make(chan eventstore.Event, streamBuffer)
	var ended error
	subscriber.Go(func() {
		defer close(events)
		for e, err := range r.ledger.Subscribe(ctx, q, after) {
			if ended = err; err != nil {
				return
			}
			select {
			case events <- e:
			case <-ctx.Done():
				return
			}
		}
	})
	r.c.Response().Header().Set("X-Accel-Buffering", "no")
	out := flow{r, mediaEventStream}
	if err = r.relay(ctx, out, events); err == nil && ctx.Err() == nil {
		err = ended
	}
	if err != nil && ctx.Err() == nil {
		text, _ := json.Marshal(problemOf(err))
		_, _ = fmt.Fprintf(out, "event: error\ndata: %s\n\n", text)
	}
	return nil
}

// streamStart finds every reason to refuse before the stream has its 200.
func (r *request) streamStart(in eventFilter) (q eventstore.Query, after int64, err error) {
	if last := r.c.Request().Header.Get("Last-Event-ID"); last != "" { // a reconnection repeats the first URL
		position, err := strconv.ParseInt(last, 10, 64)
		if in.After = &position; err != nil {
			return nil, 0, domain.Refuse(domain.CodeInvalid, "Last-Event-ID must be an event's position, not %.80q", last)
		}
	}
	if q, err = in.query(); err != nil {
		return nil, 0, err
	}
	for _, err := range r.ledger.Read(r.ctx, q, eventstore.ReadOptions{From: math.MaxInt64}) {
		return nil, 0, err
	}
	if in.After == nil {
		return q, 0, nil
	}
	head, err := r.ledger.Head(r.ctx)
	if err == nil && *in.After > head.Position {
		err = fmt.Errorf("the ledger has not reached position %d: %w", *in.After, &eventstore.ConflictError{Cursor: head.Position})
	}
	return q, *in.After, err
}

// relay writes events and heartbeats until the channel closes or ctx ends.
func (r *request) relay(ctx context.Context, out io.Writer, events <-chan eventstore.Event) error {
	tick := time.NewTicker(cmp.Or(r.heartbeat, defaultHeartbeat))
	defer tick.Stop()
	for message := []byte("retry: 1000\n\n"); ctx.Err() == nil; {
		if _, err := out.Write(message); err != nil {
			return err
		}
		if len(events) == 0 {
			r.c.Response().Flush()
		}
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
			message = append(message[:0], ": heartbeat\n\n"...)
		case e, open := <-events:
			if !open {
				return nil
			}
			data, err := json.Marshal(&e)
			if err != nil {
				return err
			}
			message = fmt.Appendf(message[:0], "id: %d\ndata: %s\n\n", e.Position, data)
		}
		// A key that was revoked gets nothing more. An outage is no reason to stop.
		if _, err := r.admit(); domain.CodeOf(err) != "" {
			return err
		}
	}
	return nil
}
