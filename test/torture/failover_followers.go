package torture

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/eventstore"
)

// receiver is the webhook's other end.
type receiver struct {
	holding atomic.Bool // it keeps requests waiting
	mu      sync.Mutex
	got     map[string]bool // by ledger and hash
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	var event struct {
		Ledger string `json:"ledger"`
		Hash   string `json:"hash"`
	}
	if json.UnmarshalRead(request.Body, &event) != nil {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	for r.holding.Load() && request.Context().Err() == nil {
		time.Sleep(retryAfter)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.got[event.Ledger+" "+event.Hash] = true
}

func (r *receiver) missing(log []storedEvent) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(log), func(e storedEvent) bool { return r.got[e.Ledger+" "+e.Hash] }))
}

// stream is a client of the first ledger's event stream.
type stream struct {
	hashed bool // it resumes by position and hash
	mu     sync.Mutex
	kept   []string        // the hashes of the events that it takes to be the log
	ever   map[string]bool // and of all that it was sent
}

// followStream reconnects as a browser would. When it is told of a conflict, it drops its last event.
func (f *failover) followStream(ctx context.Context, from *server, s *stream) {
	for ; ctx.Err() == nil; time.Sleep(retryAfter) {
		last := fmt.Sprint(len(s.kept))
		if s.hashed && len(s.kept) > 0 {
			last += ":" + s.kept[len(s.kept)-1]
		}
		status := f.readStream(ctx, from, ledgerPath(0), last, func(e eventstore.Event) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.kept, s.ever[e.Hash.String()] = append(s.kept, e.Hash.String()), true
		})
		switch {
		case status == http.StatusConflict && len(s.kept) > 0:
			f.count("events that a stream was told to drop")
			s.mu.Lock()
			s.kept = s.kept[:len(s.kept)-1]
			s.mu.Unlock()
		case status != 0 && status != http.StatusOK:
			f.violation("stream ended: a reconnection got %d", status)
			return
		}
	}
}

// holds reports whether the stream has what it is promised: with hashes the very log, and without
// them every event that survived the failover.
func (s *stream) holds(log []string, survived int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hashed {
		return slices.Equal(s.kept, log)
	}
	return !slices.ContainsFunc(log[:survived], func(hash string) bool { return !s.ever[hash] })
}
