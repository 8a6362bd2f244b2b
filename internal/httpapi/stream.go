package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"strconv"
	"strings"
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
	streamBuffer       = 32
	streamStartTimeout = 10 * time.Second
	// streamOpening has an EventSource reconnect after a second.
	streamOpening = "retry: 1000\n\n"
)

type streamInput struct {
	eventFilter
	HashIDs bool `json:"hash_ids,omitzero" jsonschema:"Make each id POSITION:HASH, so that a reconnection gets 409 if a failover lost that event."`
}

// streamEvents sends server-sent events whose ids are their positions. They
// have no event name, so that EventSource's onmessage gets them all.
func streamEvents(r *request, in streamInput) error {
	if id := r.c.Request().Header.Get("Last-Event-ID"); id != "" {
		if err := in.resumeAt(id); err != nil {
			return err
		}
	}
	ctx, cancel := r.untilDrained(r.ctx)
	var subscriber sync.WaitGroup
	defer subscriber.Wait()
	defer cancel()
	subscription, err := r.subscribe(ctx, in.eventFilter)
	if err != nil {
		return err
	}
	// A write to a client that has stopped reading must not hold up a shutdown.
	subscriber.Go(func() { <-ctx.Done(); r.shortenWrite() })

	events := make(chan eventstore.Event, streamBuffer)
	var ended error
	subscriber.Go(func() {
		defer close(events)
		for e, err := range subscription {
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
	out := streamedBody{r, mediaEventStream}
	if err = r.relay(ctx, out, events, in.HashIDs); err == nil && ctx.Err() == nil {
		err = ended
	}
	if err != nil && ctx.Err() == nil {
		writeErrorEvent(out, err)
	}
	return nil
}

// askToReconnect answers a stream that cannot start during an outage. Any status but 200 would end
// an EventSource for good, while it comes back by itself to a stream that merely ends.
func (r *request) askToReconnect(cause error) {
	r.logProblem(r.c.Request(), problemOf(cause), cause)
	out := streamedBody{r, mediaEventStream}
	_, _ = io.WriteString(out, streamOpening)
	writeErrorEvent(out, cause)
}

func writeErrorEvent(out io.Writer, cause error) {
	text, _ := json.Marshal(problemOf(cause))
	_, _ = fmt.Fprintf(out, "event: error\ndata: %s\n\n", text) // the client may have gone
}

// resumeAt takes the position, and the hash if there is one, from the id of the last event that the
// client had. It overrides the URL, which a reconnection repeats as it first was.
func (in *streamInput) resumeAt(id string) error {
	text, hash, _ := strings.Cut(id, ":")
	position, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return domain.Refuse(domain.CodeInvalid, "Last-Event-ID must be an event's position, or POSITION:HASH, not %.80q", id)
	}
	if hash != "" || in.After != nil && *in.After != position {
		in.AfterHash = hash
	}
	in.After = &position
	return nil
}

// checkStream finds every reason to refuse before the stream has its 200.
func (r *request) checkStream(in eventFilter, q eventstore.Query) error {
	ctx, cancel := context.WithTimeout(r.ctx, streamStartTimeout)
	defer cancel()
	for _, err := range r.ledger.Read(ctx, q, eventstore.ReadOptions{From: math.MaxInt64}) {
		return err
	}
	if in.AfterHash != "" {
		return r.ledger.View(ctx, func(v *eventstore.View) error { return in.checkSeen(ctx, v) })
	}
	head, err := r.ledger.Head(ctx)
	if err == nil && in.After != nil && *in.After > head.Position {
		err = fmt.Errorf("the ledger has not reached position %d: %w", *in.After, &eventstore.ConflictError{Cursor: head.Position})
	}
	return err
}

// subscribe follows the log from where the client says.
func (r *request) subscribe(ctx context.Context, in eventFilter) (iter.Seq2[eventstore.Event, error], error) {
	q, err := in.query()
	if err != nil {
		return nil, err
	}
	if err := r.checkStream(in, q); err != nil {
		return nil, err
	}
	if seen, _ := in.seen(); seen != nil { // checkStream has read it
		return r.ledger.Resume(ctx, q, *seen), nil
	}
	return r.ledger.Subscribe(ctx, q, *cmp.Or(in.After, new(int64))), nil
}

// relay writes events and heartbeats until the channel closes or ctx ends.
func (r *request) relay(ctx context.Context, out io.Writer, events <-chan eventstore.Event, hashIDs bool) error {
	tick := time.NewTicker(cmp.Or(r.heartbeat, defaultHeartbeat))
	defer tick.Stop()
	for message := []byte(streamOpening); ctx.Err() == nil; {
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
			if message = fmt.Appendf(message[:0], "id: %d", e.Position); hashIDs {
				message = fmt.Appendf(message, ":%s", e.Hash)
			}
			message = fmt.Appendf(message, "\ndata: %s\n\n", data)
		}
		// A key that was revoked gets nothing more. An outage is no reason to stop.
		if _, err := r.admit(); domain.CodeOf(err) != "" {
			return err
		}
	}
	return nil
}
